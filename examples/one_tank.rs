//! The one-tank system of Bouissou and Martel (2008): a plant in the macro, and its controller as a
//! plain Rust loop that senses, acts and waits. The build proves that the tank neither runs dry nor
//! overflows, whatever the loop does with the valve.

hybrid::hybrid! {
    const INFLOW = 2;
    const PIPE_HEIGHT = 3;

    /// Drains through a valve at the bottom, and through an open pipe higher up.
    hybrid Tank(is_open: bool) {
        let valve = if is_open { 1.5 * sqrt(level) } else { 0 };
        let pipe = if level >= PIPE_HEIGHT { sqrt(level - PIPE_HEIGHT) } else { 0 };
        der level = INFLOW - valve - pipe init 2;
        invariant 1 <= level <= 7.5;
    }
}

const PERIOD: f64 = 0.01;

fn main() -> Result<(), hybrid::Error> {
    let (mut tank, mut is_open) = (Tank::new(false)?, false);
    while tank.time() < 20.0 {
        let level = tank.state().level;
        let is_due = if is_open { level < 2.5 } else { level > 4.0 };
        if is_due {
            is_open = !is_open;
            tank.set_is_open(is_open)?;
            println!("t = {:5.2}  level = {level:.3}  open = {is_open}", tank.time());
        }
        tank.advance(PERIOD)?;
    }
    Ok(())
}
