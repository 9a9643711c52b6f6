//! The Rust interface of a component.
#![forbid(unsafe_code)]
#![warn(clippy::pedantic, missing_docs)]

use hybrid::{Cause, Options, Outcome};

hybrid::hybrid! {
    /// Grows or decays.
    pub hybrid Growth(param rate: {r: f64 | r < 10}, param start: (f64, bool)) {
        let (size, is_negative) = start;
        der x = rate * x init (if is_negative { -size } else { size });
        der clock = 1 init 0 reset up(clock - 0.1) -> 0;
        let ticks = present up(clock - 0.1) -> last ticks + 1 init 0;
    }

    hybrid Plan(param values: f64) {
        der (rows, run) = (values, 1) init (0, 0);
        let r#type = rows > 1;
    }
}

hybrid::include_hybrid!("tests/models/decay.hyb");

/// Takes the name that the state of `Plan` would have.
struct PlanState;

fn growth() -> Growth {
    Growth::new(1.0, (2.0, true)).unwrap()
}

#[test]
fn arguments_are_checked() {
    let refusal = Growth::new(10.0, (1.0, false)).unwrap_err();
    assert_eq!((refusal.cause(), refusal.outcome()), (Cause::Requirement, Outcome::Error));
    assert!(refusal.to_string().contains("r < 10"), "{refusal}");
    assert_eq!(Growth::new(1.0, (f64::NAN, false)).unwrap_err().cause(), Cause::NotFinite);
}

#[test]
fn many_short_advances_meet_every_tick() {
    let mut growth = growth();
    for n in 1..=3000 {
        growth.advance(0.1).unwrap();
        assert_near!(growth.state().ticks, f64::from(n));
    }
    assert_near!(growth.state().x, -2.0 * 300_f64.exp());
}

#[test]
fn a_bad_time_is_refused_and_the_run_goes_on() {
    let mut growth = growth();
    growth.advance_to(1.0).unwrap();
    for time in [0.5, f64::NAN, f64::INFINITY] {
        assert_eq!(growth.advance_to(time).unwrap_err().cause(), Cause::InvalidTime);
    }
    assert_eq!(growth.advance(-1.0).unwrap_err().cause(), Cause::InvalidTime);
    assert_near!(growth.next_event(2.0).unwrap().unwrap().time, 1.1);
}

#[test]
fn a_stop_is_final_and_keeps_the_state() {
    let options = Options::default().with_max_work(10);
    let mut growth = Growth::with_options(1.0, (1.0, false), options).unwrap();
    let stop = growth.advance_to(5.0).unwrap_err();
    assert_eq!((stop.cause(), growth.outcome()), (Cause::WorkLimit, Outcome::Error));
    assert_near!(growth.state().x, growth.time().exp());
    assert_eq!(growth.advance(1.0), Err(stop));
}

#[test]
fn a_looser_tolerance_is_still_met() {
    let options = Options::default().with_tolerance(1e-6);
    let mut decay = Decay::with_options(options).unwrap();
    assert_near!(decay.next_event(9.0).unwrap().unwrap().time, 100_f64.ln(), 1e-6);
}

#[test]
fn a_clone_runs_on_its_own_and_names_do_not_clash() {
    let (mut plan, PlanState) = (Plan::new(2.0).unwrap(), PlanState);
    let start = plan.clone();
    plan.advance(1.0).unwrap();
    assert!(plan.state().r#type && !start.state().r#type);
    assert!(format!("{plan:?}").starts_with("Plan { time: 1.0, state: PlanState { rows: 2.0"));
}
