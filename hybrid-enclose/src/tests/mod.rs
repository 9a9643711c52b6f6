//! Enclosures against known values and against sampled runs.

mod conditions;
mod sampled;
mod wide;

use hybrid_core::Outcome;
use hybrid_lang::model::{Model, VarId};
use hybrid_lang::model_of;
use hybrid_lang::tape::{Options, Simulation, Tape};

use crate::{DEFAULT_TOLERANCE, Enclosure, Halt, Interval};

const BALL: &str = "hybrid Ball(param h: f64) {
    der y = v init h;
    der v = -9.81 init 0 reset down(y) -> -0.8 * last v;
    invariant y >= 0;
    invariant y >= 1;
}";

struct Run(Model, Enclosure);

impl Run {
    fn new(text: &str, ranges: &[(f64, f64)], tolerance: f64) -> Self {
        let model = model_of(text).unwrap();
        let ranges: Vec<_> = ranges.iter().map(|it| Interval::new(it.0, it.1)).collect();
        let enclosure = Enclosure::new(&model, &ranges, tolerance).unwrap();
        Self(model, enclosure)
    }

    fn until(text: &str, ranges: &[(f64, f64)], time: f64) -> (Self, Result<(), Halt>) {
        let mut run = Self::new(text, ranges, DEFAULT_TOLERANCE);
        let result = run.1.advance_to(time, &mut |_| {});
        (run, result)
    }

    fn id(&self, name: &str) -> VarId {
        VarId(self.0.variables.iter().position(|it| it.name == name).expect(name))
    }

    #[track_caller]
    fn assert(&self, name: &str, (lo, hi): (f64, f64), width: f64) {
        let found = self.1.variable(self.id(name));
        assert!(found.encloses(Interval::new(lo, hi)), "{name} is {found:?}");
        assert!(found.width() <= width, "{name} is {found:?}");
    }
}

#[track_caller]
fn reach(text: &str, ranges: &[(f64, f64)], time: f64) -> Run {
    let (run, result) = Run::until(text, ranges, time);
    result.unwrap();
    run
}

#[test]
fn decay_is_tight() {
    let exact = (-1f64).exp();
    reach("hybrid Decay() { der x = -x init 1; }", &[], 1.0).assert("x", (exact, exact), 1e-13);
}

#[test]
fn a_hundred_turns_do_not_wrap() {
    let text = "hybrid Spring(param a: f64) { der x = v init a; der v = -x init 0; }";
    let run = reach(text, &[(0.9, 1.1)], 200.0 * std::f64::consts::PI);
    run.assert("x", (0.9 + 1e-9, 1.1 - 1e-9), 0.2001);
    run.assert("v", (0.0, 0.0), 1e-4);
}

#[test]
fn a_set_bounces() {
    let run = reach(BALL, &[(9.99, 10.01)], 2.0);
    run.assert("y", (4.8049142832, 4.8064885690), 0.0017);
    assert_eq!(run.1.invariants().iter().map(|it| it.1).collect::<Vec<_>>(), [true, false]);
}

#[test]
fn a_root_starts_at_zero() {
    let text = "hybrid Tank() {
        der x = 2 - valve * sqrt(x) - (if x >= 3 { sqrt(x - 3) } else { 0 }) init 2;
        let valve = present period(1) -> (if x > 2.9 { 1 } else { 0 }) init 0;
    }";
    let run = reach(text, &[], 6.0);
    let level = run.1.variable(run.id("x"));
    assert!(Interval::new(3.0625257645978, 3.0625257645998).encloses(level), "{level:?}");
}

#[test]
fn laub_loomis_stays_narrow() {
    let text = "hybrid Enzymes(param a0: f64, param b0: f64, param c0: f64, param d0: f64,
                               param e0: f64, param f0: f64, param g0: f64) {
        der a = 1.4 * c - 0.9 * a init a0;
        der b = 2.5 * e - 1.5 * b init b0;
        der c = 0.6 * g - 0.8 * b * c init c0;
        der d = 2 - 1.3 * c * d init d0;
        der e = 0.7 * a - d * e init e0;
        der f = 0.3 * a - 3.1 * f init f0;
        der g = 1.8 * f - 1.5 * b * g init g0;
    }";
    let centre = [1.2, 1.05, 1.5, 2.4, 1.0, 0.1, 0.45];
    let run = reach(text, &centre.map(|it| (it - 0.01, it + 0.01)), 20.0);
    let tape = Tape::new(&run.0);
    let mut sample = Simulation::new(&tape, &centre, Options::default()).unwrap();
    sample.advance_to(20.0).unwrap();
    for name in ["a", "b", "c", "d", "e", "f", "g"] {
        let value = sample.variables()[run.id(name).0];
        run.assert(name, (value, value), 0.05);
    }
}

#[test]
fn an_input_may_vary_within_its_range() {
    let mut run = reach("hybrid Lag(u: f64) { der x = u - x init 0; }", &[(-1.0, 1.0)], 10.0);
    run.assert("x", (-0.9999, 0.9999), 2.2);
    run.1.set_inputs(&[(run.id("u"), Interval::point(2.0))]).unwrap();
    run.1.advance_to(30.0, &mut |_| {}).unwrap();
    run.assert("x", (2.0 - 5e-9, 2.0 - 3e-9), 1e-7);
    // Resonance takes the spring further than any constant force could.
    let text = "hybrid Pushed(u: f64) { der x = v init 0; der v = u - x init 0; }";
    reach(text, &[(-1.0, 1.0)], 2.0 * std::f64::consts::PI).assert("x", (-3.99, 3.99), 9.0);
}

#[test]
fn a_program_runs_to_its_end() {
    let text = "program Stages(param a: f64) {
        let x = a;
        der x = 1 while x <= 2;
        wait(0.1);
        if x > 1 { x = x + 1; }
        der x = -1 for 0.5;
        der x = -x until down(x - 1);
    }";
    let run = reach(text, &[(0.0, 0.1)], 10.0);
    assert!(run.1.is_finished());
    run.assert("x", (1.0, 1.0), 1e-9);
}

#[test]
fn modes_switch_at_their_guards() {
    let text = "hybrid Saw(param a: f64) {
        init x = a;
        automaton {
            Rise { der x = 1; until up(x - 1.1) then Fall; }
            Fall { der x = -2; until down(x - 0.1) then Rest; }
            Rest { der x = 0; until period(0.3 | 9) then Rise; }
        }
    }";
    reach(text, &[(0.1, 0.1)], 18.5).assert("x", (0.6, 0.6), 1e-6);
    reach(text, &[(0.099, 0.101)], 4.1).assert("x", (0.5991, 0.6009), 0.00201);
    // Some runs have turned by now, and others have not.
    reach(text, &[(0.0, 0.2)], 1.0).assert("x", (0.901, 1.099), 0.4);
}

#[test]
fn both_sides_of_an_undecided_choice_are_followed() {
    let text = "hybrid Fork(param a: f64) {
        let rate = present period(1) -> (if x > 0 { 1 } else { -1 }) init 0;
        der x = rate init a;
        invariant x * x > 1 || t < 2;
        der t = 1 init 0;
    }";
    let run = reach(text, &[(-0.1, 0.1)], 3.0);
    run.assert("x", (-3.099, 3.099), 6.21);
    assert!(run.1.invariants()[0].1);
}

#[test]
fn a_sampled_controller_contracts() {
    let text = "hybrid Loop(param a: f64) {
        let force = present period(0.1) -> -2 * x - v init 0;
        der x = v init a;
        der v = force init 0;
    }";
    reach(text, &[(-1.0, 1.0)], 30.0).assert("x", (0.0, 0.0), 1e-4);
}

#[test]
fn an_extern_result_is_anything_that_its_refinement_allows() {
    let text = |result| {
        format!(
            "extern fn noise() -> {result};
            hybrid Walk() {{ let v = present period(1) -> noise() init 0; der x = v init 0; }}"
        )
    };
    reach(&text("{ r: f64 | -1 <= r && r <= 2 }"), &[], 3.0).assert("x", (-3.0, 6.0), 9.001);
    assert!(Run::until(&text("f64"), &[], 3.0).1.unwrap_err().reason.contains("`noise`"));
}

#[test]
fn it_halts_where_it_cannot_go_on() {
    let cases = [
        ("hybrid Blow() { der x = x * x init 1; }", Outcome::Error, 1.0),
        ("hybrid Root() { der x = -1 init 1; der y = sqrt(x) init 0; }", Outcome::Error, 1.0),
        ("hybrid Ends() { der x = 1 init 0; assume x <= 2; }", Outcome::Assumption, 2.0),
        ("program Open() { let x = 0; der x = 1 while x < 1; }", Outcome::Diverged, 1.0),
    ];
    for (text, outcome, time) in cases {
        let halt = Run::until(text, &[], 5.0).1.unwrap_err();
        assert!(halt.outcome == outcome && halt.time <= time && halt.time > time - 1e-3, "{halt}");
    }
    let halt = Run::until(BALL, &[(10.0, 10.0)], 20.0).1.unwrap_err();
    assert!(halt.outcome == Outcome::Zeno && (11.0..12.86).contains(&halt.time), "{halt}");
}

#[test]
fn widths_shrink_with_the_tolerance() {
    let text = "hybrid Swing() {
        der x = v init 1;
        der v = -sin(x) - abs(v) * v init 0 reset down(x) -> 0.5 * last v;
    }";
    let widths = [1e-4, 1e-8, 1e-12].map(|tolerance| {
        let mut run = Run::new(text, &[], tolerance);
        run.1.advance_to(3.0, &mut |_| {}).unwrap();
        run.1.variable(run.id("x")).width()
    });
    assert!(widths[0] > 10.0 * widths[1] && widths[1] > 10.0 * widths[2], "{widths:?}");
}

#[test]
fn an_invariant_is_checked_at_the_end_of_its_block() {
    for (bound, holds) in [(3, true), (1, false)] {
        let text = format!(
            "program Block() {{
                let x = 0;
                der x = 1 for 1;
                if x > 0 {{ invariant x <= {bound}; x = x + 1; }}
                x = 0;
                wait(1);
            }}"
        );
        assert_eq!(reach(&text, &[], 3.0).1.invariants()[0].1, holds);
    }
}

#[test]
fn a_guard_that_levels_off_at_a_tick_has_not_fired() {
    let text = "hybrid Level() {
        der t = 1 init 0;
        let k = present period(1 | 10) -> 1 init 0;
        der x = (if t <= 1 { 1 } else { k }) init 0 reset up(x - 1) -> -5;
    }";
    let (run, end) = Run::until(text, &[], 2.0);
    assert!(end.is_err() || run.1.variable(run.id("x")).contains(2.0));
}

#[test]
fn a_flow_may_end_at_a_kink_as_it_starts_at_the_horizon() {
    let text = "program Exit() {
        let (x, r, done) = (0, 0, 0);
        wait(1);
        der (x, r) = (2, 1) while abs(x) <= r;
        done = 1;
        wait(1);
    }";
    let run = reach(text, &[], 1.0);
    assert!(run.1.variable(run.id("done")).contains(1.0));
}

#[test]
fn a_model_may_have_no_state() {
    assert_eq!(reach("hybrid Empty() {}", &[], 1.0).1.time(), 1.0);
}
