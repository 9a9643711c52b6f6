//! A tank that fills and drains between two marks. The build proves that it never leaves them.

hybrid::hybrid! {
    /// Turns the flow round at each mark.
    hybrid Tank() {
        der (level, flow) = (flow, 0.0) init (5.0, 5.0) reset
            | up(level - 9.0) -> (last level, -5.0)
            | up(1.0 - level) -> (last level, 5.0);
        invariant 1.0 <= level <= 9.0;
    }
}

fn main() -> Result<(), hybrid::Error> {
    let mut tank = Tank::new()?;
    while let Some(event) = tank.next_event(10.0)? {
        let TankState { level, flow } = tank.state();
        println!("t = {:5.2}  level = {level:.2}  the flow turns to {flow:+}", event.time);
    }
    println!("t = {:5.2}  level = {:.2}", tank.time(), tank.state().level);
    Ok(())
}
