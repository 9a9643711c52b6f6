//! An inverted pendulum, linearised, of which only the angle is measured. An observer estimates its
//! state, and an LQR holds it up. The build proves limits on the angle and on the torque, for every
//! first tilt, gust and sensor noise within their ranges.

hybrid::hybrid! {
    const DT = 0.02;

    /// The LQR weighs the squares of angle, spin and torque by 400, 10 and 1. The observer is a
    /// Kalman predictor, so the torque needs only the readings before this one.
    pub node Balance(reading: f64) -> f64 {
        let torque = -29.15 * angle - 8.083 * spin;
        let surprise = reading - angle;
        let angle = 0 fby 1.0018 * angle + 0.02001 * spin + 0.0002 * torque + 0.4502 * surprise;
        let spin = 0 fby 0.1801 * angle + 1.0018 * spin + 0.02001 * torque + 4.201 * surprise;
        torque
    }

    hybrid Pendulum(
        param tilt: {a: f64 | -0.05 <= a <= 0.05},
        gust: {g: f64 | -0.5 <= g <= 0.5},
        noise: {n: f64 | -0.002 <= n <= 0.002},
    ) {
        der (angle, spin) = (spin, 9 * angle + torque + gust) init (tilt, 0);
        let torque = present period(DT) -> Balance(angle + noise) init 0;
        invariant abs(angle) <= 0.06;
        invariant abs(torque) <= 4;
    }
}

fn main() -> Result<(), hybrid::Error> {
    let mut pendulum = Pendulum::new(0.05, 0.0, 0.0)?;
    for gust in [0.0, 0.5, -0.5] {
        pendulum.set_gust(gust)?;
        for _ in 0..4 {
            pendulum.advance(0.5)?;
            let (time, PendulumState { angle, torque, .. }) = (pendulum.time(), pendulum.state());
            println!("t = {time:.1}  gust = {gust:4}  angle = {angle:7.4}  torque = {torque:5.2}");
        }
    }
    Ok(())
}
