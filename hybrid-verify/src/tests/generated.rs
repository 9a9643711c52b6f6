//! Random models: no claim that is proved may be broken by a run.

use fastrand::Rng;

use super::{models, prover_unscreened};
use crate::Verdict;
use crate::refute::{Refuter, Scenarios};
use crate::solver::OpenCase;
use hybrid_kernel::Theory;

struct Writer(Rng);

impl Writer {
    fn one_of(&mut self, choices: &[&str]) -> String {
        choices[self.0.usize(..choices.len())].to_owned()
    }

    /// Replaces each `#` by a small constant and each `@` by a comparison. Few constants make
    /// coincidences, which is where the rules are subtle.
    fn fill(&mut self, template: &str) -> String {
        let fill = |letter| match letter {
            '#' => self.one_of(&["(-2)", "(-1)", "(-1)", "0", "0", "0.5", "1", "1", "2"]),
            '@' => self.one_of(&["<=", ">=", "<=", ">=", "<", ">"]),
            _ => letter.to_string(),
        };
        template.chars().map(fill).collect()
    }

    fn handlers(&mut self, values: &[&str]) -> String {
        let guards = [
            "x - #",
            "x - #",
            "x - #",
            "v - #",
            "x + v - #",
            "x^2 - #",
            "abs(x) - #",
            "floor(x) - #",
        ];
        let handler = |_| {
            format!(
                "| {}({}) -> {} ",
                self.one_of(&["up", "down"]),
                self.one_of(&guards),
                self.one_of(values)
            )
        };
        (0..2).map(handler).collect()
    }

    fn event_driven(&mut self) -> String {
        let slope = self.one_of(&[
            "v",
            "v",
            "v",
            "a",
            "# - x",
            "v * x",
            "abs(v)",
            "if x @ # { v } else { # }",
        ]);
        let force = self.one_of(&["0", "0", "#", "a", "-x", "-v", "-x - v"]);
        let resets = self.handlers(&[
            "(last x, #)",
            "(last x, -last v)",
            "(#, last v)",
            "(last x, # * last v)",
            "(last x, p)",
        ]);
        let switches = self.handlers(&["#", "-last a", "0 fby #"]);
        let assumption = self.one_of(&["", "", "", "assume x @ # + v;"]);
        format!(
            "hybrid Random(param p: {{q: f64 | q @ #}}) {{ der (x, v) = ({slope}, {force}) init (#, #) reset {resets};
             let a = present {switches} init #; {assumption} CLAIM }}"
        )
    }

    fn sampled(&mut self) -> String {
        let slope = self.one_of(&["a", "a + u", "v", "a - x", "a * u"]);
        let law = self.one_of(&[
            "if x @ # { # } else { # }",
            "if x @ # { # } else if x @ # { # } else { # fby out }",
            "max(min(# - x, 1), -1)",
        ]);
        let event = self.one_of(&[
            "period(0.5)",
            "period(0.25 | 0.5)",
            "period(0.5) on v @ #",
            "up(x - #) on u @ #",
            "down(x - u)",
        ]);
        let reset = self.one_of(&["", "", "reset up(x - #) -> #", "reset period(1) on x @ # -> #"]);
        format!(
            "node Law(x: f64) -> f64 {{ let out = {law}; out }}
             hybrid Random(u: {{q: f64 | -1 <= q <= # + 1}}) {{ der x = {slope} init # {reset}; der v = a init #;
             let a = present {event} -> Law(x) init #; CLAIM }}"
        )
    }

    fn automaton(&mut self) -> String {
        let mut mode = |name, next| {
            let flow = self.one_of(&[
                "der x = #;",
                "der x = # + u;",
                "der x = # - x;",
                "der (x, v) = (v, #);",
                "",
            ]);
            let event = self.one_of(&[
                "up(x - #)",
                "down(x - #)",
                "up(x - #) on u @ #",
                "period(1 | 1)",
                "period(1)",
            ]);
            let block = self.one_of(&[";", ";", "{ x = #; }", "{ v = -last v; }"]);
            format!("{name} {{ {flow} until {event} then {next} {block} }}")
        };
        let modes = [
            mode("B", "C"),
            mode("C", "A"),
            "A { der (x, v) = (#, 0); until up(x - #) then B; until down(x - #) then C; }"
                .to_owned(),
        ];
        format!(
            "hybrid Random(u: {{q: f64 | 0 <= q <= 1}}) {{ init (x, v) = (#, #); let a = x - v; automaton {{ {} }} CLAIM }}",
            modes.join(" ")
        )
    }

    fn relays(&mut self) -> String {
        let surface = self.one_of(&["x @ 1", "x @ 0", "x + v @ 0", "v @ 0", "floor(x) @ 0"]);
        let other =
            self.one_of(&[&surface, &surface, "2 * x @ 2", "v @ #", "x @ # && v @ #", "x == 0"]);
        let slope = self.one_of(&["if S { # } else { # }", "if S { # - x } else { # }", "v"]);
        let force = self.one_of(&["if S { # } else { # }", "-x + (if S { # } else { # })", "#"]);
        let extra = self.one_of(&["", "", "assume S;", "hint S;", "hint a == 0;"]);
        format!(
            "hybrid Random() {{ der (x, v) = ({slope}, {force}) init (#, #);
             der a = if {other} {{ 0 }} else {{ # }} init 0; {extra} CLAIM }}"
        )
        .replace('S', &surface)
    }

    fn condition(&mut self) -> String {
        self.one_of(&["x @ #", "x @ #", "x @ # && v @ 0", "x @ # || v @ #", "x @ # + u", "x == #"])
    }

    fn conditions(&mut self) -> String {
        let slope = self.one_of(&["v", "v", "a", "# - x", "# + u"]);
        let force = self.one_of(&["0", "#", "a", "-x"]);
        let mut handler = |values: &[&str]| {
            let (holds, filter) =
                (self.condition(), self.one_of(&["", "", "", "on v @ 0", "on a @ #"]));
            format!("| when({holds}) {filter} -> {}", self.one_of(values))
        };
        let resets = ["(last x, #)", "(last x, -last v)", "(#, last v)", "(last x, -0.5 * last v)"];
        let (first, second, switch) =
            (handler(&resets), handler(&resets), handler(&["#", "-last a"]));
        format!(
            "hybrid Random(u: {{q: f64 | 0 <= q <= 1}}) {{ der (x, v) = ({slope}, {force}) init (#, #)
             reset {first} {second}; let a = present {switch} init #; CLAIM }}"
        )
    }

    fn conditional_edges(&mut self) -> String {
        let mut mode = |name, next| {
            let flow = self.one_of(&[
                "der x = #;",
                "der x = # + u;",
                "der x = # - x;",
                "der (x, v) = (v, #);",
            ]);
            let event = self.one_of(&["C", "C", "when(C)"]).replace('C', &self.condition());
            let block = self.one_of(&[";", ";", "{ x = #; }", "{ v = -last v; }"]);
            format!("{name} {{ {flow} until {event} then {next} {block} }}")
        };
        let (first, second) = (mode("A", "B"), mode("B", "R"));
        format!(
            "hybrid Random(u: {{q: f64 | 0 <= q <= 1}}) {{ init (x, v) = (#, #); let a = x - v;
             automaton {{ {first} {second} R {{ der v = 0; until period(1 | 1) then A; }} }} CLAIM }}"
        )
    }

    fn polynomial(&mut self) -> String {
        let terms = ["# * x", "# * v", "# * x * v", "-x^3", "-v^3", "# * v^2", "# * sin(x)", "#"];
        let [first, second] =
            [(); 2].map(|()| format!("{} + {}", self.one_of(&terms), self.one_of(&terms)));
        format!(
            "hybrid Random(param p: {{q: f64 | q^2 <= 0.01}}) {{ der (x, v) = ({first}, {second}) init (# + p, #); let a = x * v; CLAIM }}"
        )
    }

    fn program(&mut self) -> String {
        let flows = [
            "der x = # for 1;",
            "der (x, v) = (v, #) for 0.5;",
            "der x = # while x @ #;",
            "der x = v until up(x - #);",
            "der v = -v for abs(x);",
        ];
        let others = [
            "x = #;",
            "v = -v;",
            "a = x;",
            "wait(1);",
            "hint x @ #;",
            "while v @ # { v = v + #; }",
        ];
        let [first, second] =
            [(); 2].map(|()| format!("{} {}", self.one_of(&flows), self.one_of(&others)));
        let shape = self.one_of(&[
            "loop { A B }",
            "loop { if x @ # { A } else { B } }",
            "while x @ # { A } B",
            "A B",
        ]);
        format!(
            "program Random() {{ let (x, v, a) = (#, #, #); CLAIM {} }}",
            shape.replace('A', &first).replace('B', &second)
        )
    }

    fn node(&mut self) -> String {
        let updates = [
            "v",
            "a",
            "x + #",
            "0.5 * x + u",
            "-x",
            "if x @ # { x + 1 } else { # }",
            "min(x + u, #)",
            "(x + 1) % 2",
            "if u @ # { v } else { x }",
        ];
        let [x, v, a] = [(); 3].map(|()| self.one_of(&updates));
        format!(
            "node Random(u: {{q: f64 | -1 <= q <= # + 1}}) {{ let x = # fby {x}; let v = # fby {v}; let a = # fby {a}; CLAIM }}"
        )
    }
}

const CLAIMS: [&str; 6] =
    ["x @ #", "x @ 2 * #", "v @ #", "x^2 + v^2 @ #", "x @ # || v @ #", "a @ #"];

/// Gives how many claims were proved.
fn proved_claims_survive(
    seed: u64,
    count: usize,
    model: fn(&mut Writer) -> String,
    claims: &[&str],
) -> usize {
    let (mut writer, mut proved) = (Writer(Rng::with_seed(seed)), 0);
    for _ in 0..count {
        let template =
            model(&mut writer).replace("CLAIM", &format!("invariant {};", writer.one_of(claims)));
        let text = writer.fill(&template);
        let model = models(&text).pop().unwrap();
        match prover_unscreened(&model, 1) {
            Verdict::Proved(_) => {
                let claims = Theory::new(&model).claims_to_prove();
                let found = Refuter::new(&model, Scenarios::new(&model, OpenCase::default()), 30)
                    .refute(&claims, 4, 200);
                assert!(found.is_empty(), "{text}\nwas proved, but {found:?}");
                proved += 1;
            }
            Verdict::Unknown(why) => {
                assert!(why[0].message.starts_with("cannot prove"), "{text}\n{why:?}")
            }
            _ => {}
        }
    }
    proved
}

/// `HYBRID_FUZZ=100` makes each test a hundred times as long.
fn scaled(count: usize) -> usize {
    count * std::env::var("HYBRID_FUZZ").ok().and_then(|factor| factor.parse().ok()).unwrap_or(1)
}

#[test]
fn event_driven_models() {
    let proved = proved_claims_survive(1, scaled(200), Writer::event_driven, &CLAIMS);
    assert!(proved >= 25, "only {proved} claims were proved");
}

#[test]
fn sampled_models() {
    let proved = proved_claims_survive(2, scaled(80), Writer::sampled, &CLAIMS);
    assert!(proved >= 8, "only {proved} claims were proved");
}

#[test]
fn automata() {
    let proved = proved_claims_survive(3, scaled(80), Writer::automaton, &CLAIMS);
    assert!(proved >= 8, "only {proved} claims were proved");
}

#[test]
fn relays() {
    let proved = proved_claims_survive(8, scaled(80), Writer::relays, &CLAIMS);
    assert!(proved >= 8, "only {proved} claims were proved");
}

#[test]
fn conditions() {
    let proved = proved_claims_survive(9, scaled(60), Writer::conditions, &CLAIMS)
        + proved_claims_survive(10, scaled(60), Writer::conditional_edges, &CLAIMS);
    assert!(proved >= 12, "only {proved} claims were proved");
}

#[test]
fn nodes() {
    let proved = proved_claims_survive(4, scaled(80), Writer::node, &CLAIMS);
    assert!(proved >= 8, "only {proved} claims were proved");
}

/// Each is true with `?` as 1, and tight. `$` is drawn from positive numbers.
const TIGHT: [&str; 12] = [
    "der x = $ * x * (1 - x) init 0.2; invariant x <= ?;",
    "der (x, y) = ($ * x * y, -y) init (1, 0); invariant x <= ?;",
    "der (x, v) = (v, -x^3) init (1, 0); invariant 2 * v^2 <= ?;",
    "der (x, y) = (y + x * (1 - x^2 - y^2), -x + y * (1 - x^2 - y^2)) init (0.1 * $, 0); invariant x <= ?;",
    "der (x, y) = (-x + u, $ * (x - y)) init (0, 0); invariant y <= ?;",
    "der (x, v) = (v, -x - 2 * v + u) init (0, 0); invariant x <= ?;",
    "der (x, v) = (v, -x) init (1, 0); invariant x <= ? || v <= -2;",
    "der x = $ init 0; assume x <= 1; invariant 27 / 4 * x^2 * (1 - x) <= ?;",
    "der x = $ init 0; invariant sin(x) <= ?;",
    "der x = -$ * x init 1; invariant exp(x) <= 2.7183 * ?;",
    "der x = $ init 1; assume x <= 2; invariant ln(x) <= 0.69315 * ?;",
    "der h = 1 - sqrt(h) init 0.1 * $; invariant h / (2 - h) <= ?;",
];

#[test]
fn claims_that_miss_by_a_thousandth_are_not_proved() {
    let (mut writer, mut proved) = (Writer(Rng::with_seed(5)), 0);
    for template in TIGHT.into_iter().cycle().take(scaled(TIGHT.len())) {
        let body = template.replace('$', &writer.one_of(&["0.5", "1", "2", "3"]));
        let verdict = |bound| {
            let text = format!(
                "hybrid Tight(u: {{u: f64 | -1 <= u <= 1}}) {{ {} }}",
                body.replace('?', bound)
            );
            prover_unscreened(&models(&text)[0], 10)
        };
        let Verdict::Unknown(why) = verdict("0.999") else {
            panic!("{body} was proved with 0.999")
        };
        assert!(why[0].message.starts_with("cannot prove"), "{body}\n{why:?}");
        proved += usize::from(matches!(verdict("1.001"), Verdict::Proved(_)));
    }
    assert!(proved >= scaled(10), "only {proved} of the true twins were proved");
}

#[test]
fn polynomial_flows() {
    let proved = proved_claims_survive(6, scaled(40), Writer::polynomial, &CLAIMS);
    assert!(proved >= 8, "only {proved} claims were proved");
}

#[test]
fn programs() {
    let proved = proved_claims_survive(7, scaled(80), Writer::program, &CLAIMS);
    assert!(proved >= 8, "only {proved} claims were proved");
}
