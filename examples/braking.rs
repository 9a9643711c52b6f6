//! A car that brakes at the last safe moment. The build proves that it stops short of an obstacle.

hybrid::hybrid! {
    const OBSTACLE = 5.0;
    const MARGIN = 0.1;
    const BRAKE = 0.2;

    /// Speeds up until its stopping point reaches the margin, then brakes to a halt.
    hybrid Car() {
        let stopping_point = x + v^2 / (2 * BRAKE);
        der (x, v, a) = (v, a, 0) init (0, 1, 1) reset
            | up(stopping_point + MARGIN - OBSTACLE) -> (last x, last v, -BRAKE)
            | down(v) -> (last x, last v, 0);
        invariant x < OBSTACLE;
    }
}

fn main() -> Result<(), hybrid::Error> {
    let mut car = Car::new()?;
    while let Some(event) = car.next_event(20.0)? {
        let CarState { x, v, a, .. } = car.state();
        let action = if a < 0.0 { "brakes" } else { "stands" };
        println!("t = {:.3}  x = {x:.3}  v = {v:.3}  the car {action}", event.time);
    }
    Ok(())
}
