//! A DC motor whose angle is under PID. The build proves how far it can overshoot a step, at and
//! between the samples, whatever the load and the sensor's noise do.

hybrid::hybrid! {
    const DT = 0.01;
    const KP = 12;
    const KI = 10;
    const KD = 1;

    /// Differentiates the reading and not the error, so that a new target gives no kick.
    pub node Pid(target: f64, reading: f64) -> f64 {
        let error = target - reading;
        let integral = (0 fby integral) + DT * error;
        let rate = (reading - (0 fby reading)) / DT;
        KP * error + KI * integral - KD * rate
    }

    hybrid Motor(load: {t: f64 | -0.01 <= t <= 0.01}, noise: {n: f64 | -0.001 <= n <= 0.001}) {
        der angle = speed init 0;
        der speed = (0.1 * current - 0.01 * speed - load) / 0.005 init 0;
        der current = (volts - 2 * current - 0.1 * speed) / 0.02 init 0;
        let volts = present period(DT) -> Pid(1, angle + noise) init 0;
        invariant angle <= 1.3;
    }
}

fn main() -> Result<(), hybrid::Error> {
    let mut motor = Motor::new(0.0, 0.0)?;
    for load in [0.0, 0.01, -0.01] {
        motor.set_load(load)?;
        for _ in 0..4 {
            motor.advance(0.25)?;
            let (time, MotorState { angle, volts, .. }) = (motor.time(), motor.state());
            println!("t = {time:4.2}  load = {load:5.2}  angle = {angle:.3}  volts = {volts:5.2}");
        }
    }

    // The same controller on its own, as firmware would call it.
    let mut pid = Pid::new()?;
    println!("a step of one radian asks for {:.1} V", pid.step(1.0, 0.0)?);
    Ok(())
}
