//! Proved models, run for a long time from the edges of what they allow.

use hybrid::{Cause, Error};

hybrid::hybrid! {
    hybrid Heater(param start: f64, param goal: f64, param idle: {t: f64 | t > 0}) {
        requires start < goal;
        init temp = start;
        automaton {
            Idle { der temp = goal - temp; until period(idle | idle) then Heat; }
            Heat { der temp = 1; until up(temp - goal) then Cool; }
            Cool { der temp = -1; until down(temp - goal + 5) then Idle; }
        }
        invariant temp <= goal;
    }

    hybrid Tank(param start: f64, param goal: f64) {
        requires start < goal;
        der level = 1 init start reset up(level - goal) -> goal - 9;
        invariant level <= goal;
    }

    hybrid Relay(param start: f64, param goal: f64) {
        requires start <= goal;
        der temp = if temp <= goal { 1 } else { -0.3 } init start;
        invariant temp <= goal;
    }

    program Filler(param start: f64, param goal: f64, param idle: {t: f64 | t > 0}) {
        requires start < goal;
        let level = start;
        invariant level <= goal;
        der level = goal - level for idle;
        der level = 1 until up(level - goal);
    }

    /// Its guard rounds twice, so a start next to it cannot be told from one on it.
    hybrid Scaled(param start: f64, param goal: f64) {
        requires start < goal;
        der level = 1 init start reset up(0.1 * level - 0.1 * goal) -> goal - 9;
        invariant level <= goal;
    }

    hybrid Saddle(param start: {x: f64 | x <= 0}) {
        der (x, v) = (v, 0.09 * x) init (start, -0.3 * start);
        hint v + 0.3 * x == 0;
        invariant x <= 0;
    }
}

const HORIZON: f64 = 2000.0;

/// A goal, a start below it, and a time for which the state settles.
fn draw(random: &mut fastrand::Rng) -> (f64, f64, f64) {
    let goal = [20.0, 0.1, -3.0, 1e4, 100.0 * random.f64()][random.usize(..5)];
    let start = match random.usize(..3) {
        0 => (0..random.usize(1..4)).fold(goal, |start, _| start.next_down()),
        1 => goal - 1e-11 * (1.0 + random.f64()),
        _ => goal - 5.0 * random.f64() - 0.1,
    };
    (goal, start, [30.0, 36.0, 60.0, 1.0 + 900.0 * random.f64()][random.usize(..4)])
}

/// Follows a run, and fails if a state that it shows is past the goal. Gives what stopped it.
fn follow(goal: f64, mut value_at: impl FnMut(f64) -> Result<f64, Error>) -> Option<Cause> {
    for sample in 1..=200 {
        match value_at(HORIZON * f64::from(sample) / 200.0) {
            Ok(value) => assert!(value - goal <= 1e-5 * (goal.abs() + 10.0), "{value} > {goal}"),
            Err(stop) => return Some(stop.cause()),
        }
    }
    None
}

macro_rules! follow {
    ($model:expr, $field:ident, $goal:expr) => {{
        let mut run = $model.unwrap();
        follow($goal, |time| run.advance_to(time).map(|()| run.state().$field))
    }};
}

#[test]
fn a_guard_that_the_reals_have_not_reached_stays_armed() {
    let mut random = fastrand::Rng::with_seed(14);
    for _ in 0..60 {
        let (goal, start, idle) = draw(&mut random);
        let stops = [
            follow!(Heater::new(start, goal, idle), temp, goal),
            follow!(Tank::new(start, goal), level, goal),
            follow!(Relay::new(start, goal), temp, goal),
            follow!(Filler::new(start, goal, idle), level, goal),
        ];
        assert_eq!(stops, [None; 4], "from {start} to {goal}, idle for {idle}");
    }
}

#[test]
fn no_run_leaves_its_claim_unreported() {
    let (mut random, mut reported) = (fastrand::Rng::with_seed(15), [0; 2]);
    for _ in 0..60 {
        let (goal, start, _) = draw(&mut random);
        let stops = [
            follow!(Scaled::new(start, goal), level, goal),
            follow!(Saddle::new(start - goal), x, 0.0),
        ];
        for (count, stop) in reported.iter_mut().zip(stops) {
            *count += usize::from(stop == Some(Cause::LeftInvariant));
        }
    }
    assert!(reported.iter().all(|&count| count > 0), "{reported:?}");
}

#[test]
fn the_stop_is_where_the_claim_is_left_however_the_run_is_paused() {
    let times = [1.0, 500.0].map(|stride| {
        let mut run = Scaled::new(3_f64.next_down(), 3.0).unwrap();
        let stop = (0..).find_map(|_| run.advance(stride).err()).unwrap();
        assert!(stop.to_string().contains("`level <= goal`"), "{stop}");
        assert_near!(run.state().level, 3.0, 1e-5);
        stop.time()
    });
    assert_near!(times[0], times[1]);
}

#[test]
fn noise_on_a_variable_that_stays_at_zero_stops_nothing() {
    let run = run!(until 1e4, gain = 3.0;
        der gap = 3 * (0.1 * gain) - 0.3 * gain init 0;
        der (x, v) = (v, -x) init (1, 0);
        invariant gap == 0 && x^2 + v^2 == 1;
    );
    assert!(run.stop.is_none() && run.end.gap != 0.0);
}

#[test]
fn a_kept_side_ends_when_a_reaction_moves_the_goal_onto_the_state() {
    let run = run!(until 500.0;
        let lead = present period(50 | 1000) -> last x init 1;
        let same = present period(1) -> 1 init 1;
        der (x, z) = (lead - x, same - z) init (0, 0);
        der below = (if x < lead { 1 } else { 0 }, if z < same { 1 } else { 0 }) init (0, 0);
    );
    assert_near!(&<[f64; 2]>::from(run.end.below)[..], &[50.0, 500.0][..]);
}
