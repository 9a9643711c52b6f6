//! A ball that loses speed at each bounce. The build proves that it stays between the floor and
//! its first height, and the run ends at the Zeno point, where the bounces pile up.

hybrid::hybrid! {
    const G = 9.81;

    /// Dropped from 10 m.
    hybrid Ball() {
        der y = v init 10;
        der v = -G init 0 reset down(y) -> -0.8 * last v;
        invariant 0 <= y <= 10;
    }
}

fn main() -> Result<(), hybrid::Error> {
    let mut ball = Ball::new()?;
    for _ in 0..5 {
        ball.next_event(20.0)?;
        println!("t = {:.3}  the ball leaves the floor at {:.3} m/s", ball.time(), ball.state().v);
    }
    match ball.advance_to(20.0) {
        Err(stop) if stop.outcome() == hybrid::Outcome::Zeno => println!("{stop}"),
        other => other?,
    }
    Ok(())
}
