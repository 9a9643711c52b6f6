hybrid::hybrid! {
    hybrid Tank() {
        der (level, flow) = (flow, 0.0) init (5.0, 5.0) reset
            | up(level - 9.0) -> (last level, 2.0)
            | up(1.0 - level) -> (last level, 5.0);
        invariant 1.0 <= level <= 9.0;
    }

    hybrid Touches() {
        der x = 1 init 0 reset up(x - 9) -> 0;
        hint x <= 8;
        invariant x < 9;
    }

    hybrid Ratio() {
        der x = -1 init 1;
        let r = 1 / x;
        invariant x <= 1;
    }

    hybrid Never(param a: {v: f64 | v > 1}) {
        requires a < 0;
        der x = 1 init a;
        invariant false;
    }

    fn half(x: f64) -> {h: f64 | h <= x} { x / 2 }
}

fn main() -> Result<(), hybrid::Error> {
    let mut tank = Tank::new()?;
    tank.advance_to(1.0)?;
    println!("{}", tank.state().level);
    Ok(())
}
