//! Runs of random models, against their tubes.

use fastrand::Rng;
use hybrid_lang::model::{Model, Role, VarId};
use hybrid_lang::model_of;
use hybrid_lang::tape::{Options, Simulation, Tape};

use crate::{Cover, Interval, Piece};

const UNTIL: f64 = 3.05;
/// A sample has errors of its own.
const SLACK: Interval = Interval::new(-1e-9, 1e-9);

fn pick<'a>(random: &mut Rng, options: &[&'a str]) -> &'a str {
    options[random.usize(..options.len())]
}

fn term(random: &mut Rng) -> String {
    let terms = "x * y; sin(x); cos(y); tanh(y); abs(x); min(x, y); atan(x); exp(-x^2); k; p; \
        sqrt(1 + y^2); ln(2 + x^2); 1 / (2 + y^2); atan2(x, 2 + y^2); asin(sin(x) / 2); \
        (if x > 0.2 { 1 } else { 0.5 }); (2 + x^2)^0.3; tan(x / 9); u; u * x; sin(u + y); \
        max(u, x); (if p > 1 { x } else { y }); (if u > 0.5 { x } else { 1 }); y / p";
    let terms: Vec<_> = terms.split("; ").collect();
    format!("0.{} * {}", random.u8(1..4), pick(random, &terms))
}

fn oscillator(random: &mut Rng) -> String {
    let resets = [
        "",
        "reset down(x - 0.3) -> -0.7 * last y",
        "reset up(y + 0.4) -> last y - 0.3",
        "reset down(x + y) -> last y + last k",
        "reset period(0.7) -> 0.9 * last y",
        "reset down(x) on y < -0.8 -> 0.1",
        "reset up(0.7 - x^2 - y^2 / 4) -> last y * p | down(x + 0.2) -> u",
        "reset down(x - u) -> 0.5 * last y",
        "reset period(p | 0.9) -> last y + last x",
        "reset when(x <= 0.3 && y < 0) -> -0.7 * last y",
        "reset when(x < 0 || k > 0.1) -> last y + 0.2",
        "reset when(k < 0) -> last y - 0.1 | when(x + y == 0.2) -> 0.9 * last y",
        "reset when(x^2 + y^2 <= 0.9) on p > 1 -> last y + u",
        "reset when(y < -0.5 && !(p < 1)) -> 0",
    ];
    let [a, b, c] = [(); 3].map(|()| term(random));
    let (reset, period) = (pick(random, &resets), random.u8(3..9));
    format!(
        "der x = y + {a} init p;
        der y = -x - {b} + {c} init 0 {reset};
        let k = present period(0.{period}) -> (if x > 0.5 {{ y }} else {{ 0.2 }}) init 0;"
    )
}

fn relay(random: &mut Rng) -> String {
    let [a, b, c] = [(); 3].map(|()| term(random));
    let high = "up(x - 1.3); up(x - 1.01); up(x + y - 2); up(x * p - 1.4); x >= 1.01; x > 1.3 && y > 0.2; \
        x + y >= 2 || u > 0.6; when(x >= 1.1)";
    let low = "down(x - 0.7); period(0.4 | 1); down(x - y); period(p | 1); x <= u + 0.2; x == 0.7; \
        when(x < 1.2); k > 0.3 || x < 0.6";
    let [high, low] = [high, low].map(|it| pick(random, &Vec::from_iter(it.split("; "))));
    let rest =
        pick(random, &["period(0.3 | 1)", "up(y - 0.9)", "period(0.2 | 0.2) on x < u + 0.3"]);
    format!(
        "init x = p; init k = 0;
        der y = x - y + {c} init 0;
        automaton {{
            On {{ der x = 2 - x + {a}; until {high} then Off {{ k = last y; }} }}
            Off {{ der x = -x + {b}; until {low} then Rest; }}
            Rest {{ until {rest} then On; }}
        }}"
    )
}

fn program(random: &mut Rng) -> String {
    let [a, b, c] = [(); 3].map(|()| term(random));
    let stop = pick(
        random,
        &[
            "while x <= 1.9",
            "until up(x + y - 2)",
            "for 0.3 * p",
            "until x >= 1 && y > 0.1",
            "until x > 1 || u > 0.5",
            "until when(x + y >= 1.5)",
        ],
    );
    let again = pick(random, &["true", "k < 1.5", "y < 0.8"]);
    format!(
        "while {again} {{
            der (x, y) = (2 + {a}, x - y + {b}) {stop};
            if y > 0.6 {{ k = k + y; }} else {{ k = k + 0.5; }}
            der x = -2 + {c} for 0.4 + 0.1 * y^2;
        }}"
    )
}

/// Dry friction, a relay that holds a level, and one that follows a moving goal.
fn sliding(random: &mut Rng) -> String {
    let [a, b] = [(); 2].map(|()| term(random));
    let flows = [
        "der x = y + @a init p; der y = -x + @b + (if y > 0 { -0.7 } else { 0.7 }) init 0;",
        "der x = @a + (if x >= 1.2 { -1 } else { 1 }) init p; der y = @b + (if x >= 1.2 { 1 } else { 0 }) init 0;",
        "der x = (if x >= 1.2 { 0 } else { 1 }) init p; der y = @a + (if x > 1.2 { 1 } else { @b }) init 0;",
        "der x = @a + (if x > y { -2 } else { 2 }) init p; der y = 0.3 + @b init 0;",
    ];
    let flows = pick(random, &flows).replace("@a", &a).replace("@b", &b);
    format!("{flows} let k = present period(0.8) -> x init 0;")
}

fn random_model(random: &mut Rng) -> String {
    let claim =
        pick(random, &["x <= 1.3", "x^2 + y^2 <= 1.6", "x - y <= 1.2", "x >= 0.3", "y < 1"]);
    let head = "Random(param p: f64, u: f64)";
    match random.u8(..6) {
        0 | 1 => format!("hybrid {head} {{ invariant {claim}; {} }}", oscillator(random)),
        2 | 3 => format!("hybrid {head} {{ invariant {claim}; {} }}", relay(random)),
        4 => format!("hybrid {head} {{ invariant {claim}; {} }}", sliding(random)),
        _ => format!(
            "program {head} {{ let (x, y, k) = (p, 0, 0); invariant {claim}; {} }}",
            program(random)
        ),
    }
}

/// Mostly the ends, where a tube is likeliest to be too narrow.
fn draw(random: &mut Rng, range: Interval) -> f64 {
    let inside = range.lo() + random.f64() * (range.hi() - range.lo());
    [range.lo(), range.hi(), inside.min(range.hi())][random.usize(..3)]
}

/// Checks runs whose inputs change at random. Returns the cover, and whether it reached `until`.
pub(super) fn check(
    text: &str,
    ranges: &[Interval],
    until: f64,
    divides: bool,
    random: &mut Rng,
) -> (Cover, bool) {
    let model = model_of(text).unwrap_or_else(|_| panic!("{text}"));
    let (mut cover, mut pieces) = (Cover::new(&model, ranges, 1e-11).unwrap(), Vec::new());
    if divides {
        cover.divide(until);
    }
    let result = cover.advance_to(until, &mut |piece| pieces.push(piece.clone()));
    let tape = Tape::new(&model);
    for _ in 0..6 {
        let start: Vec<_> = ranges.iter().map(|range| draw(random, *range)).collect();
        let mut sample = Simulation::new(&tape, &start, Options::default()).unwrap();
        let (restless, context) =
            (random.f64().powi(4), format!("{start:?} in {ranges:?}: {text}"));
        // The shortest pieces are within a sample's own error in time.
        for piece in pieces.iter().filter(|piece: &&Piece| piece.to - piece.from > 1e-6 * until) {
            let share = [0.01, 0.5, 0.99][random.usize(..3)];
            if sample.advance_to(piece.from + share * (piece.to - piece.from)).is_err() {
                break;
            }
            assert_inside(&model, &sample, |id| piece.variable(id), &context);
            assert_invariants(&model, &cover, &sample, &context);
            for (at, range) in ranges.iter().enumerate() {
                if model.variables[at].role == Role::Input && random.f64() < restless {
                    let _ = sample.set_inputs(&[(VarId(at), draw(random, *range))]);
                }
            }
        }
        if result.is_ok() && sample.advance_to(cover.time()).is_ok() {
            assert_inside(&model, &sample, |id| cover.variable(id), &context);
        }
    }
    (cover, result.is_ok())
}

fn assert_inside(
    model: &Model,
    sample: &Simulation,
    range: impl Fn(VarId) -> Interval,
    text: &str,
) {
    for (id, _) in model.states().filter(|it| !model.is_timer(it.0)) {
        let (name, range, value) = (&model.variable(id).name, range(id), sample.variables()[id.0]);
        let time = sample.time();
        assert!(
            (range + SLACK).contains(value),
            "at {time}, {name} = {value} is not in {range:?}, from {text}"
        );
    }
}

fn assert_invariants(model: &Model, cover: &Cover, sample: &Simulation, text: &str) {
    let near = |(at, value): (usize, &f64)| {
        let is_flowing = matches!(model.variables[at].role, Role::State(it) if it.flow.is_some());
        (VarId(at), Interval::point(*value) + if is_flowing { SLACK } else { 0.0.into() })
    };
    let state =
        sample.variables().iter().take(model.variables.len()).enumerate().map(near).collect();
    for (id, _) in cover.invariants().into_iter().filter(|it| it.1) {
        let (claim, value) = (&model.claims[id.0], |id| crate::range_of(&model.exprs, id, &state));
        let holds = value(claim.when).lo() == 0.0 || value(claim.holds).hi() == 1.0;
        assert!(holds, "at {}, `{}` fails, from {text}", sample.time(), claim.text);
    }
}

#[test]
fn sampled_runs_lie_in_their_tubes() {
    const MODELS: u64 = 60;
    let mut complete = 0;
    for seed in 1..=MODELS {
        let random = &mut Rng::with_seed(seed);
        let text = random_model(random);
        let ranges = [1.0, 0.5].map(|middle| {
            let radius = [0.0, 1e-4, 1e-2, 0.15][random.usize(..4)];
            Interval::new(middle - radius, middle + radius)
        });

        complete += u64::from(check(&text, &ranges, UNTIL, seed % 13 == 0, random).1);
    }
    // Some resets leave a run on its guard, and some guards read an input that varies.
    assert!(complete >= MODELS * 8 / 10, "only {complete} enclosures reach the end");
}
