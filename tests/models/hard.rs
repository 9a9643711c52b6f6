//! Hard runs, in the interpreter alone, which keeps so many of them cheap to build.

use std::f64::consts::PI;

use hybrid::Options;
use hybrid::Outcome::{self, Assumption, Error, Horizon, Zeno};
use hybrid_lang::tape::{Reading, Simulation, Tape};

#[derive(Debug)]
struct End {
    outcome: Outcome,
    time: f64,
    events: u64,
    last_event: f64,
    fields: Vec<(String, Reading)>,
}

impl End {
    fn of(equations: &str, horizon: f64) -> Self {
        let model = crate::harness::model(&format!("hybrid M() {{ {equations} }}"));
        let tape = Tape::new(&model);
        let mut run = Simulation::new(&tape, &[], Options::default()).unwrap();
        let outcome = run.advance_to(horizon).map_or_else(|stop| stop.outcome, |()| Horizon);
        Self {
            outcome,
            time: run.time(),
            events: run.progress().reactions(),
            last_event: run.progress().last_reaction().unwrap_or(f64::NAN),
            fields: model.fields.iter().map(|it| it.name.clone()).zip(run.fields()).collect(),
        }
    }

    fn get(&self, name: &str) -> f64 {
        match self.fields.iter().find(|field| field.0 == name) {
            Some((_, Reading::Real(value))) => *value,
            other => panic!("`{name}` is {other:?}"),
        }
    }
}

fn near(value: f64, wanted: f64, tolerance: f64) -> bool {
    (value - wanted).abs() <= tolerance
}

#[test]
fn each_ends_as_it_should() {
    let failure = |&(name, horizon, equations, is_right): &Case| {
        let end = End::of(equations, horizon);
        (!is_right(&end)).then(|| format!("{name}: {end:?}"))
    };
    let failures: Vec<String> = CASES.iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// A name, a horizon, the equations, and what must hold at the end.
type Case = (&'static str, f64, &'static str, fn(&End) -> bool);

#[rustfmt::skip]
const CASES: &[Case] = &[
    ("abs_osc", 20.0 * PI, "der x = v init 1; der v = -x - 0*abs(v) init 0; der s = abs(v) init 0;",
        |end| near(end.get("s"), 40.0, 1e-10)),
    ("abs_touch", 3.0, "der t = 1 init 0; let n = present up(-abs(t-1)) -> last n + 1 init 0;",
        |end| end.get("n") == 0.0),
    ("abs_touch2", 3.0, "der t = 1 init 0; let n = present up(abs(t-1)) -> last n + 1 init 0;",
        |end| end.get("n") == 0.0),
    ("asin_edge", 2.0, "der t = 1 init 0; der x = asin(t) init 0;",
        |end| end.outcome == Error && near(end.time, 1.0, 1e-9)),
    ("asymptote", 200.0, "der x = 1 - x init 0; let n = present up(x-1) -> last n + 1 init 0;",
        |end| end.outcome == Horizon && end.get("n") == 0.0),
    ("asymptote2", 2000.0, "der x = 0.3*(22.1 - x) init 0; let n = present up(x-22.1) -> last n + 1 init 0;",
        |end| end.outcome == Horizon && end.get("n") == 0.0),
    ("at_horizon", 0.3, "der t = 1 init 0; let n = present up(t-0.3) -> last n + 1 init 0;",
        |end| end.get("n") == 1.0),
    ("atan2_wrap", 20.0, "der t = 1 init 0; let n = present | up(atan2(sin(t),cos(t))) -> last n + 1 | down(atan2(sin(t),cos(t))) -> last n + 1 init 0;",
        |end| end.get("n") == 3.0),
    ("ball_001", 10.0, "der y = v init 1; der v = -2 init 0 reset down(y) -> -0.01*last v;",
        |end| end.outcome == Zeno && near(end.time, 1.0 + 0.02 / 0.99, 1e-6)),
    ("ball_099", 1000.0, "der y = v init 1; der v = -2 init 0 reset down(y) -> -0.99*last v;",
        |end| end.outcome == Zeno && near(end.time, 199.0, 1e-6)),
    ("ball_0999", 1e5, "der y = v init 1; der v = -2 init 0 reset down(y) -> -0.9999*last v;",
        |end| end.outcome == Zeno && near(end.time, 19999.0, 0.001)),
    ("ball_drag", 20.0, "der y = v init 1; der v = -2 - 0.1*v init 0 reset down(y) -> -0.5*last v;",
        |end| end.outcome == Zeno && end.get("y") >= 0.0),
    ("ball_floor1", 20.0, "der y = v init 6; der v = -2 init 0 reset down(y - 5) -> -0.8*last v;",
        |end| end.outcome == Zeno && near(end.time, 9.0, 1e-6) && end.get("y") >= 5.0),
    ("ball_floor1000", 20.0, "der y = v init 1001; der v = -2 init 0 reset down(y - 1000) -> -0.5*last v;",
        |end| end.outcome == Zeno && near(end.time, 3.0, 1e-6) && end.get("y") >= 1000.0),
    ("ball_with_ticks", 20.0, "der y = v init 1; der v = -2 init 0 reset down(y) -> -0.5*last v; let n = present period(0.7) -> last n + 1 init 0;",
        |end| end.outcome == Zeno && near(end.time, 3.0, 1e-6)),
    ("big_time", 2e15, "der x = 1e-9 init 0; let n = present up(x - 1e6) -> last n + 1 init 0;",
        |end| end.events == 1 && near(end.last_event / 1e15, 1.0, 1e-9)),
    ("blow_exp", 2.0, "der x = exp(x) init 0;",
        |end| end.outcome == Error && near(end.time, 1.0, 1e-6)),
    ("blow_overflow", 1000.0, "der x = x init 1;",
        |end| end.outcome == Error && end.time > 700.0),
    ("cbrt", 8.0, "der t = 1 init 0; der x = t^(1/3) init 0;",
        |end| near(end.get("x"), 12.0, 1e-10)),
    ("clock_vs_tick", 100.05, "der x = 1 init 0 reset up(x-0.1) -> 0; let n = present period(0.1|0.1) -> last n + 1 init 0;",
        |end| end.events == 1000),
    ("close_not_twin", 2.0, "der t = 1 init 0; let a = present up(t-1) -> last a + 1 init 0; let n = present up(t-1.000000000001) -> last n + 1 init 0;",
        |end| end.events == 2),
    ("cube_series", 1.3, "der t = 1 init 0; der x = 7*t^6*x init 1;",
        |end| near(end.get("x") / f64::exp(f64::powi(1.3, 7)), 1.0, 1e-12)),
    ("elastic_apex", 3000.0, "der y = v init 10; der v = -9.81 init 0 reset down(y) -> -last v; let n = present up(y-10) -> last n + 1 init 0;",
        |end| end.get("n") == 0.0),
    ("fast_osc", 1e-19, "der x = v init 1; der v = -1e40*x init 0; let n = present down(x) -> last n + 1 init 0;",
        |end| end.get("n") == 2.0 && near(end.last_event * 1e20, 2.5 * PI, 1e-9)),
    ("flat_expanded", 3.0, "der t = 1 init 0; let n = present up(t^3-3*t^2+3*t-1) -> last n + 1 init 0;",
        |end| end.get("n") == 1.0 && near(end.last_event, 1.0, 0.0001)),
    ("flat_sin", 20.0, "der t = 1 init 0; let n = present up(sin(t)^3) -> last n + 1 init 0;",
        |end| end.get("n") == 3.0 && near(end.last_event, 6.0 * PI, 1e-7)),
    ("flat_state", 3.0, "der (x,v,a) = (v,a,6) init (-1,3,-6); let n = present up(x) -> last n + 1 init 0;",
        |end| end.get("n") == 1.0 && near(end.last_event, 1.0, 0.0001)),
    ("floor_flow", 10.5, "der t = 1 init 0; der x = floor(t) init 0;",
        |end| near(end.get("x"), 50.0, 1e-9) && end.events == 0),
    ("floor_self", 1.75, "der x = floor(x) init 1;",
        |end| near(end.get("x"), 3.75, 1e-9)),
    ("fuller_kinks", 20.0, "der x = v init 1; der v = (if x > 0 {-1} else {1}) - (if v > 0 {0.5} else {-0.5}) init 0;",
        |end| end.outcome == Horizon && end.get("x") == 0.0 && end.get("v") == 0.0),
    ("gauss_pulse", 100.0, "der t = 1 init 0; der x = exp(-((t-50)/0.5)^2) init 0;",
        |end| near(end.get("x"), 0.5 * f64::sqrt(PI), 1e-9)),
    ("huge_scale", 10.0, "der x = v init 1e200; der v = -x init 0; let n = present down(x) -> last n + 1 init 0;",
        |end| end.get("n") == 2.0 && near(end.last_event, 2.5 * PI, 1e-9)),
    ("late_ball", 2e6, "der t=1 init 0; der y = v init 1; der v = a init 0 reset down(y) -> -0.5*last v; let a = present up(t-1e6) -> -2 init 0;",
        |end| end.outcome == Zeno && near(end.time, 1000000.0 + 3.0, 1e-5)),
    ("late_narrow", 2e6, "der t = 1 init 0; let n = present | up((t-1e6)^2 - 1e-6) -> last n + 1 | down((t-1e6)^2 - 1e-6) -> last n + 1 init 0;",
        |end| end.events == 2),
    ("mixed_scale", 100.0, "der big = 0*x+1 init 1e15; der x = v init 1e-12; der v = -x init 0;",
        |end| near(end.get("x") * 1e12, f64::cos(100.0), 1e-11)),
    ("mod_down", 10.0, "der t = 1 init 0; let n = present down(t % 1 - 0.5) -> last n + 1 init 0;",
        |end| end.get("n") == 0.0),
    ("monitor_ball", 100.0, "der y = v init 1; der v = -2 init 0 reset down(y) -> -last v; monitor y >= 0;",
        |end| end.outcome == Horizon && end.events == 50),
    ("monitor_dip", 10.0, "der t = 1 init 0; monitor (t-5)^2 > 1e-8;",
        |end| end.outcome == Assumption && near(end.time, 4.9999, 1e-9)),
    ("monitor_touch", 10.0, "der t = 1 init 0; monitor (t-5)^2 >= 0; monitor sin(t) <= 1;",
        |end| end.outcome == Horizon),
    ("near_miss", 100.0, "der (x,v) = (v,-x) init (0,1); let n = present up(x-1.0000000001) -> last n + 1 init 0;",
        |end| end.get("n") == 0.0),
    ("near_touch", 100.0, "der (x,v) = (v,-x) init (0,1); let n = present up(x-0.9999999999) -> last n + 1 init 0;",
        |end| end.get("n") == 16.0),
    ("norm_through_zero", 3.0, "der t = 1 init 0; der x = sqrt((t-1)^2) init 0;",
        |end| near(end.get("x"), 2.5, 1e-10)),
    ("odd_series", 1.5, "der x = 1 + x^2 init 0;",
        |end| near(end.get("x"), f64::sin(1.5) / f64::cos(1.5), 1e-10)),
    ("offset_osc", 100.0, "der x = v init 1e8+1; der v = 1e8-x init 0; let n = present down(x-1e8) -> last n + 1 init 0;",
        |end| end.get("n") == 16.0),
    ("plateau_back", 4.0, "der t = 1 init 0; let n = present up(min(t-1,0) - max(t-2,0)) -> last n + 1 init 0;",
        |end| end.get("n") == 0.0),
    ("plateau_reset", 4.0, "der t = 1 init 0; let m = present up(t-1.5) -> 1 init 0; let n = present up(min(t-1,0)+max(t-2,0)) -> last n + 1 init 0;",
        |end| end.get("n") == 0.0),
    ("plateau_start", 4.0, "der t = 1 init 0; let n = present up(max(t-2,0)) -> last n + 1 init 0;",
        |end| end.get("n") == 0.0),
    ("pole_let", 2.0, "der t = 1 init 0; let r = 1/(t-1);",
        |end| end.outcome == Error && near(end.time, 1.0, 1e-9)),
    ("pole_touch", 2.0, "der t = 1 init 0; let r = 1/(t-1)^2;",
        |end| end.outcome == Error && near(end.time, 1.0, 1e-6)),
    ("product_roots", 3.0, "der t = 1 init 0; let n = present up((t-1)*(t-1.000001)*(t-1.000002)) -> last n + 1 init 0;",
        |end| end.get("n") == 2.0),
    ("relay_no_hyst", 3.0, "der x = u init -1; let u = present | up(x) -> -1 | down(x) -> 1 init 1;",
        |end| end.events == 1 && near(end.get("x"), -2.0, 1e-9)),
    ("round_flow", 3.0, "der t = 1 init 0; der x = round(t) + ceil(-t) init 0;",
        |end| near(end.get("x"), 1.5, 1e-9)),
    ("saturate_cross", 4.0, "der t = 1 init 0; der x = if t < 1 {1} else if t < 2 {0} else {1} init -1; let n = present up(x) -> last n + 1 init 0;",
        |end| end.get("n") == 1.0 && near(end.last_event, 2.0, 1e-9)),
    ("sliding_start", 3.0, "der x = if x >= 0 {-1} else {1} init 0;",
        |end| end.outcome == Horizon && end.get("x") == 0.0),
    ("slow_osc", 1e21, "der x = v init 1; der v = -1e-40*x init 0; let n = present down(x) -> last n + 1 init 0;",
        |end| end.get("n") == 2.0 && near(end.last_event / 1e20, 2.5 * PI, 1e-9)),
    ("sqrt_drain", 3.0, "der h = -sqrt(h) init 1;",
        |end| end.outcome == Horizon && near(end.get("h"), 0.0, 1e-9)),
    ("sqrt_fill", 4.0, "der h = 1 - sqrt(h) init 0; let n = present up(h-0.25) -> last n + 1 init 0;",
        |end| near(end.last_event, -2.0 * (0.5 + f64::ln(0.5)), 1e-10)),
    ("sqrt_neg", 3.0, "der h = -1-sqrt(h) init 1;",
        |end| end.outcome == Error && near(end.time, 2.0 * (1.0 - f64::ln(2.0)), 1e-7)),
    ("sqrt_refill", 80.0, "der h = q - sqrt(h) init 1; let q = present period(3|100) -> 1 init 0;",
        |end| end.outcome == Horizon && near(end.get("h"), 1.0, 1e-9)),
    ("sqrt_start", 4.0, "der t = 1 init 0; der x = sqrt(t) init 0;",
        |end| near(end.get("x"), 16.0 / 3.0, 1e-11)),
    ("stick", 3.0, "der v = if v > 0 {-1} else {0} init 1; der x = v init 0;",
        |end| end.outcome == Horizon && near(end.get("x"), 0.5, 1e-9) && near(end.get("v"), 0.0, 1e-9)),
    ("stick3", 3.0, "der v = if v > 0 {-1} else if v < 0 {1} else {0} init 1; der x = v init 0;",
        |end| end.outcome == Horizon && near(end.get("x"), 0.5, 1e-9)),
    ("tan_guard", 3.0, "der t = 1 init 0; let n = present up(tan(t)-1) -> last n + 1 init 0;",
        |end| end.outcome == Error && end.get("n") == 1.0 && near(end.time, PI / 2.0, 1e-7)),
    ("tanh_step", 12.0, "der t = 1 init 0; der x = tanh(100*(t-5)) init 0;",
        |end| near(end.get("x"), 2.0, 1e-9)),
    ("tiny_ball", 1.0, "der y = v init 1e-20; der v = -2e10 init 0 reset down(y) -> -0.5*last v;",
        |end| end.outcome == Zeno && near(end.time / 3e-15, 1.0, 1e-6)),
    ("tiny_scale", 10.0, "der x = v init 1e-200; der v = -x init 0; let n = present down(x) -> last n + 1 init 0;",
        |end| end.get("n") == 2.0 && near(end.last_event, 2.5 * PI, 1e-9)),
    ("touch_above", 3.0, "der t = 1 init 0; let n = present | up((t-1)^2) -> last n + 1 | down((t-1)^2) -> last n + 1 init 0;",
        |end| end.get("n") == 0.0),
    ("touch_osc", 1000.0, "der (x,v) = (v,-x) init (0,1); let n = present up(x-1) -> last n + 1 init 0;",
        |end| end.get("n") == 0.0),
    ("touch_sin", 100.0, "der t = 1 init 0; let n = present up(sin(t)-1) -> last n + 1 init 0;",
        |end| end.get("n") == 0.0),
    ("two_balls", 20.0, "der y = v init 1; der v = -2 init 0 reset down(y) -> -0.5*last v; der z = w init 1.1; der w = -2 init 0 reset down(z) -> -0.5*last w;",
        |end| end.outcome == Zeno && near(end.time, 3.0, 1e-6)),
    ("two_periods", 300.0, "let a = present period(0.1) -> last a + 1 init 0; let n = present period(0.3) -> last n + 1 init 0;",
        |end| end.events == 3001 && end.get("n") == 1001.0),
    ("underflow", 2000.0, "der x = -x init 1; let n = present down(x) -> last n + 1 init 0;",
        |end| end.outcome == Horizon && end.get("n") == 0.0),
    ("zeno_beyond", 2.999999, "der y = v init 1; der v = -2 init 0 reset down(y) -> -0.5*last v;",
        |end| end.outcome == Horizon),
    ("zeno_harmonic", 1.6, "der x = 1 init 0 reset up(x - 1/k^2) -> 0; let k = present up(x - 1/k^2) -> last k + 1 init 1;",
        |end| end.outcome == Horizon && end.get("k") == 22.0),
    ("zeno_harmonic2", 2.0, "der x = 1 init 0 reset up(x - 1/k^2) -> 0; let k = present up(x - 1/k^2) -> last k + 1 init 1;",
        |end| end.outcome == Zeno && near(end.time, PI * PI / 6.0, 0.0001)),
    ("zeno_tanks", 10.0, "der a = (if s {1.5} else {0}) - 1 init 2; der b = (if s {0} else {1.5}) - 1 init 2; let s = present | down(b-1) -> false | down(a-1) -> true init true;",
        |end| end.outcome == Zeno && near(end.time, 4.0, 1e-6)),
    ("zeros25_nl", 1.5, "der t = 1 init 0; der x = t^25*exp(-x) init 0;",
        |end| near(end.get("x"), f64::ln(1.0 + f64::powi(1.5, 26) / 26.0), 1e-11)),
    ("zeros40", 2.0, "der t = 1 init 0; der x = t^40 init 0;",
        |end| near(end.get("x") / (f64::powi(2.0, 41) / 41.0), 1.0, 1e-12)),
    ("zeros_sin", PI, "der t = 1 init 0; der x = sin(t)^30 init 0; let n = present up(x-0.1) -> last n + 1 init 0;",
        |end| near(end.get("x"), PI * 155117520.0 / f64::powi(2.0, 30), 1e-11) && end.get("n") == 1.0),
];
