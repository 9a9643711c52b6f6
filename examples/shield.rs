//! Any Rust function steers a tank, behind a shield that has the last word. The build proves that
//! the level stays between its marks whatever the function answers.

/// Stands for a controller that nobody has verified. It would let the tank overflow.
fn policy(level: f64) -> f64 {
    3.0 + 2.0 * (7.0 * level).sin()
}

hybrid::hybrid! {
    // The refinement is checked on each call.
    extern fn policy(level: f64) -> {flow: f64 | -5 <= flow <= 5};

    node Shield(level: f64) -> f64 {
        if level >= 8.5 { -5 } else if level <= 1.5 { 5 } else { policy(level) }
    }

    hybrid Tank() {
        der level = flow init 5;
        let flow = present period(0.1) -> Shield(level) init 0;
        invariant 1 <= level <= 9;
    }
}

fn main() -> Result<(), hybrid::Error> {
    let (mut tank, mut highest, mut overruled) = (Tank::new()?, 0.0_f64, 0);
    while tank.next_event(60.0)?.is_some() {
        let TankState { level, flow } = tank.state();
        highest = highest.max(level);
        overruled += u32::from(flow < 0.0);
    }
    println!("the shield stepped in {overruled} times, and the level reached {highest:.3}");
    Ok(())
}
