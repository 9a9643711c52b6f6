//! An inverted pendulum, linearised, of which only the angle is measured. An observer estimates its
//! state, and an LQR holds it up. The build proves limits on the angle and on the torque, for every
//! first tilt, gust and sensor noise within their ranges.

hybrid::hybrid! {
    const DT = 0.02;

    // The state is the angle and the spin.
    const A = [[0, 1], [9, 0]];
    const B = [0, 1];
    const C = [1, 0];
    // The same plant from one sample to the next.
    const AD = [[1.0018, 0.02001], [0.1801, 1.0018]];
    const BD = [0.0002, 0.02001];
    // The LQR weighs the squares of angle, spin and torque by 400, 10 and 1.
    const K = [29.15, 8.083];
    const L = [0.4502, 4.201];

    /// The observer is a Kalman predictor, so the torque needs only the readings before this one.
    pub node Balance(reading: f64) -> f64 {
        let torque = -dot(K, estimate);
        let surprise = reading - dot(C, estimate);
        let estimate: [f64; 2] = [0, 0] fby AD * estimate + BD * torque + L * surprise;
        torque
    }

    hybrid Pendulum(
        param tilt: {a: f64 | -0.05 <= a <= 0.05},
        gust: {g: f64 | -0.5 <= g <= 0.5},
        noise: {n: f64 | -0.002 <= n <= 0.002},
    ) {
        der x: [f64; 2] = A * x + B * (torque + gust) init [tilt, 0];
        let angle = dot(C, x);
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
