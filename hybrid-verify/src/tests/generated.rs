//! Random models: no claim that is proved may be broken by a run.

use fastrand::Rng;

use super::{models, prover_alone};
use crate::Verdict;
use crate::kernel::Theory;
use crate::search::OpenCase;
use crate::trials::{Refuter, Scenarios};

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
}

const CLAIMS: [&str; 6] = ["x @ #", "x @ #", "v @ #", "x^2 + v^2 @ #", "x @ # || v @ #", "a @ #"];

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
        match prover_alone(&model) {
            Verdict::Proved(_) => {
                let claims = Theory::new(&model).claims_to_prove();
                let found = Refuter::new(&model, Scenarios::new(&model, OpenCase::default()))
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
