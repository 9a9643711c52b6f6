//! `examples/pi_controller.rs`, with an integral that still winds up at full power.

hybrid::hybrid! {
    const DT = 0.5;
    const KP = 0.05;
    const KI = 0.004;

    pub node Pi(error: f64) -> {power: f64 | 0 <= power <= 1} {
        let wanted = KP * error + (0 fby integral);
        let is_saturated = wanted < 0;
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

fn main() {
    let _: f64 = Pi::new().unwrap().step(1.0).unwrap();
}
