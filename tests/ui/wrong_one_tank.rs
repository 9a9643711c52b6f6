//! `examples/one_tank.rs`, with a rim that the level passes if the valve stays shut.

hybrid::hybrid! {
    const INFLOW = 2;
    const PIPE_HEIGHT = 3;

    hybrid Tank(is_open: bool) {
        let valve = if is_open { 1.5 * sqrt(level) } else { 0 };
        let pipe = if level >= PIPE_HEIGHT { sqrt(level - PIPE_HEIGHT) } else { 0 };
        der level = INFLOW - valve - pipe init 2;
        invariant 1 <= level <= 6.5;
    }
}

fn main() {
    Tank::new(false).unwrap().set_is_open(true).unwrap();
}
