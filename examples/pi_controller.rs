//! A PI controller with anti-windup. The build proves that its integral stays bounded, although
//! nothing clamps it, and that the oven stays within the range of its heater.

hybrid::hybrid! {
    const DT = 0.5;
    const KP = 0.05;
    const KI = 0.004;

    /// Stops integrating while the output is saturated.
    pub node Pi(error: f64) -> {power: f64 | 0 <= power <= 1} {
        let wanted = KP * error + (0 fby integral);
        let is_saturated = wanted < 0 || wanted > 1;
        let integral = (0 fby integral) + (if is_saturated { 0 } else { KI * DT * error });
        invariant 0 <= integral <= 1;
        min(max(wanted, 0), 1)
    }

    hybrid Oven(target: f64) {
        der temp = 6 * power - 0.02 * (temp - 20) init 20;
        let power = present period(DT) -> Pi(target - temp) init 0;
        invariant 20 <= temp <= 320;
    }
}

fn main() -> Result<(), hybrid::Error> {
    // The oven cannot reach its first target. With windup it would overshoot the second for long.
    let mut oven = Oven::new(400.0)?;
    for minute in 1..=8 {
        oven.advance(60.0)?;
        let OvenState { temp, power, .. } = oven.state();
        println!("minute {minute}  temp = {temp:6.2}  power = {power:.2}");
        if minute == 4 {
            oven.set_target(180.0)?;
        }
    }

    // The same controller on its own, as firmware would call it.
    let mut pi = Pi::new()?;
    println!("an error of 10 asks for a power of {:.2}", pi.step(10.0)?);
    Ok(())
}
