//! `examples/cruise_control.rs`, with a car ahead that can brake harder than this one.

hybrid::hybrid! {
    const ACCEL = 2;
    const BRAKE = 4;
    const DT = 0.1;
    const MARGIN = 2;
    const SET_SPEED = 30;

    fn stopping_distance(v: f64) -> f64 { v^2 / (2 * BRAKE) }

    pub node Cruise(gap: f64, v: f64, lead_v: f64) -> {a: f64 | -BRAKE <= a <= ACCEL} {
        let reaction = (ACCEL / BRAKE + 1) * (ACCEL / 2 * DT^2 + DT * v);
        let room = gap + stopping_distance(lead_v) - stopping_distance(v) - MARGIN;
        if room < reaction { -BRAKE } else if v < SET_SPEED { ACCEL } else { 0 }
    }

    fn effective(a: f64, v: f64) -> f64 { if v > 0 { a } else { max(a, 0) } }

    hybrid Road(lead_a: {a: f64 | -1.5 * BRAKE <= a <= ACCEL}) {
        der (lead_x, lead_v) = (lead_v, effective(lead_a, lead_v)) init (50, 20);
        der (x, v) = (v, effective(a, v)) init (0, 20);
        let a = present period(DT) -> Cruise(lead_x - x, v, lead_v) init 0;
        hint lead_v >= 0;
        hint x + stopping_distance(v) + MARGIN <= lead_x + stopping_distance(lead_v);
        invariant x <= lead_x;
    }
}

fn main() {
    Road::new(0.0).unwrap().set_lead_a(-6.0).unwrap();
}
