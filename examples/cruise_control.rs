//! Adaptive cruise control. The build proves that the car never reaches the one ahead, however and
//! whenever that one brakes.

hybrid::hybrid! {
    const ACCEL = 2;
    const BRAKE = 4;
    const DT = 0.1;
    const MARGIN = 2;
    const SET_SPEED = 30;

    fn stopping_distance(v: f64) -> f64 { v^2 / (2 * BRAKE) }

    /// Brakes unless it could still stop in time after one more period at full throttle.
    pub node Cruise(gap: f64, v: f64, lead_v: f64) -> {a: f64 | -BRAKE <= a <= ACCEL} {
        let reaction = (ACCEL / BRAKE + 1) * (ACCEL / 2 * DT^2 + DT * v);
        let room = gap + stopping_distance(lead_v) - stopping_distance(v) - MARGIN;
        if room < reaction { -BRAKE } else if v < SET_SPEED { ACCEL } else { 0 }
    }

    /// Brakes stop a car, and do not drive it backwards.
    fn effective(a: f64, v: f64) -> f64 { if v > 0 { a } else { max(a, 0) } }

    hybrid Road(lead_a: {a: f64 | -BRAKE <= a <= ACCEL}) {
        der (lead_x, lead_v) = (lead_v, effective(lead_a, lead_v)) init (50, 20);
        der (x, v) = (v, effective(a, v)) init (0, 20);
        let a = present period(DT) -> Cruise(lead_x - x, v, lead_v) init 0;
        hint x + stopping_distance(v) + MARGIN <= lead_x + stopping_distance(lead_v);
        invariant x <= lead_x;
    }
}

fn main() -> Result<(), hybrid::Error> {
    let mut road = Road::new(0.0)?;
    for (lead_a, duration) in [(0.0, 20.0), (-4.0, 10.0), (2.0, 10.0), (-4.0, 2.0), (0.0, 10.0)] {
        road.set_lead_a(lead_a)?;
        road.advance(duration)?;
        let RoadState { x, v, lead_x, lead_v, .. } = road.state();
        let (time, gap) = (road.time(), lead_x - x);
        println!("t = {time:4.1}  lead = {lead_v:5.2} m/s  car = {v:5.2} m/s  gap = {gap:.2} m");
    }
    Ok(())
}
