//! The kernel must reject the saved proof of a loop after any one part of it is made untrue.

use hybrid_kernel::loops::LoopId;
use hybrid_kernel::{Obligation, Rejection};
use hybrid_lang::model::Model;

use crate::tests::{check as decided, models};
use crate::{Options, Verdict};

const SOURCE: &str = include_str!("../fixtures/version_2.hyb");
const PROOF: &str = include_str!("../fixtures/version_2.hyb.proof");
const COMPONENTS: [&str; 4] = ["Linear", "Pendulum", "Settling", "Filter"];
const MOST_WORK: usize = 5_000_000;
/// The fault must be found in the loop, and not only in a sum that cites its old numbers.
const BROKEN_LOOP: Rejection = Rejection::Loop(LoopId(0));

/// A window is `window STEPS SHORTEST LONGEST SCALES ;`, and then `fit SLOPE LOW HIGH ;`.
const FIRST_SCALE: usize = 4;

type Line = Vec<String>;

/// The proof of one component, as lines of words.
struct Saved {
    model: Model,
    lines: Vec<Line>,
}

impl Saved {
    fn of(name: &str) -> Self {
        let head = format!("component {name}");
        let entry = PROOF.lines().skip_while(|line| *line != head).skip(1);
        let lines = entry.take_while(|line| !line.starts_with("component ")).map(words);
        let saved = Self { model: component(SOURCE, name), lines: lines.collect() };
        assert_eq!(check(&saved.model, &saved.lines), None, "{name}");
        saved
    }

    /// The indices of the lines that begin with these words. There must be one.
    fn find(&self, head: &str) -> Vec<usize> {
        let begins = |at: &usize| self.lines[*at].join(" ").starts_with(&format!("{head} "));
        let found: Vec<_> = (0..self.lines.len()).filter(begins).collect();
        assert!(!found.is_empty(), "{} has no `{head}`", self.model.name);
        found
    }

    fn last_window(&self) -> usize {
        self.find("window").pop().unwrap()
    }

    #[track_caller]
    fn assert_rejects(&self, why: Rejection, change: impl FnOnce(&mut Vec<Line>)) {
        let mut lines = self.lines.clone();
        change(&mut lines);
        assert_eq!(check(&self.model, &lines), Some(why), "{}\n{}", self.model.name, text(&lines));
    }
}

/// The head of a window is one word, so that its parts have fixed places.
fn words(line: &str) -> Line {
    let line = line.replace("window endless", "window_endless");
    line.split_whitespace().map(|word| word.replace("window_", "window ")).collect()
}

fn component(source: &str, name: &str) -> Model {
    models(source).into_iter().find(|model| model.name == name).unwrap()
}

fn text(lines: &[Line]) -> String {
    lines.iter().map(|line| line.join(" ") + "\n").collect()
}

fn check(model: &Model, lines: &[Line]) -> Option<Rejection> {
    hybrid_kernel::check(model, &text(lines), MOST_WORK).err()
}

fn value(word: &str) -> f64 {
    let (above, below) = word.split_once('/').unwrap_or((word, "1"));
    above.parse::<f64>().unwrap() / below.parse::<f64>().unwrap()
}

fn word(value: f64) -> String {
    format!("{}/1000000000", (value * 1e9).round() as i64)
}

/// Moves one of the two ends towards the other, by a part of their distance.
fn narrow(range: &mut [String], end: usize, part: f64) {
    let (moved, other) = (value(&range[end]), value(&range[1 - end]));
    range[end] = word(moved + part * (other - moved));
}

fn position(line: &Line, word: &str) -> Option<usize> {
    line.iter().position(|it| it == word)
}

#[test]
fn a_narrower_bound_is_rejected() {
    for saved in COMPONENTS.map(Saved::of) {
        for (at, end) in saved.find("bound").into_iter().flat_map(|at| [(at, 0), (at, 1)]) {
            saved.assert_rejects(BROKEN_LOOP, |lines| narrow(&mut lines[at][2..], end, 0.005));
        }
    }
}

#[test]
fn each_given_must_be_there_and_be_shown() {
    for saved in ["Linear", "Pendulum", "Filter"].map(Saved::of) {
        for (index, at) in saved.find("given").into_iter().enumerate() {
            let open = || Rejection::Open(Obligation::Given(LoopId(0), index));
            for end in 0..2 {
                saved.assert_rejects(open(), |lines| narrow(&mut lines[at][2..], end, 0.005));
            }
            // Each takes three lines: its head, its premises, and a clash.
            let shown = saved.find("show given");
            let unshow = |lines: &mut Vec<Line>, at: usize| drop(lines.drain(at..at + 3));
            saved.assert_rejects(open(), |lines| unshow(lines, shown[index]));
            saved.assert_rejects(BROKEN_LOOP, |lines| {
                unshow(lines, shown[shown.len() - 1]);
                lines.remove(at);
            });
        }
    }
}

#[test]
fn no_state_can_be_left_out() {
    for saved in COMPONENTS.map(Saved::of) {
        for (index, at) in saved.find("state").into_iter().enumerate() {
            saved.assert_rejects(BROKEN_LOOP, |lines| {
                for window in saved.find("window") {
                    lines[window].remove(FIRST_SCALE + index);
                }
                lines.remove(at);
            });
        }
    }
}

#[test]
fn nor_can_a_timer_or_the_clock() {
    let parts = ["Linear", "Pendulum", "Settling"].map(|name| (name, "sequencer"));
    for (name, head) in parts.into_iter().chain([("Settling", "time")]) {
        let saved = Saved::of(name);
        saved.assert_rejects(BROKEN_LOOP, |lines| drop(lines.remove(saved.find(head)[0])));
    }
}

#[test]
fn nor_can_a_defect() {
    let saved = Saved::of("Pendulum");
    saved.assert_rejects(BROKEN_LOOP, |lines| {
        for at in saved.find("window") {
            let fit = position(&lines[at], "fit").unwrap();
            lines[at].truncate(fit);
        }
        lines.remove(saved.find("defect")[0]);
    });
}

#[test]
fn a_narrower_probe_or_another_slope_is_rejected() {
    let saved = Saved::of("Pendulum");
    let at = saved.last_window();
    let slope = position(&saved.lines[at], "fit").unwrap() + 1;
    for end in 0..2 {
        saved.assert_rejects(BROKEN_LOOP, |lines| narrow(&mut lines[at][slope + 1..], end, 0.1));
    }
    // Any slope is sound, but a worse one leaves a larger defect than the bounds have room for.
    for factor in [0.9, 1.1] {
        let other = word(factor * value(&saved.lines[at][slope]));
        saved.assert_rejects(BROKEN_LOOP, |lines| lines[at][slope] = other);
    }
}

#[test]
fn a_scale_that_its_state_exceeds_is_rejected() {
    for saved in COMPONENTS.map(Saved::of) {
        let at = saved.last_window();
        for index in 0..saved.find("state").len() {
            // Every state of these loops passes a quarter.
            saved.assert_rejects(BROKEN_LOOP, |lines| lines[at][FIRST_SCALE + index] = "-2".into());
        }
    }
}

#[test]
fn the_windows_must_cover_all_time() {
    for saved in COMPONENTS.map(Saved::of) {
        for steps in ["0", "1"] {
            saved.assert_rejects(BROKEN_LOOP, |lines| lines[saved.last_window()][1] = steps.into());
        }
        for at in saved.find("window") {
            saved.assert_rejects(BROKEN_LOOP, |lines| drop(lines.remove(at)));
        }
    }
}

#[test]
fn each_slice_needs_windows_of_its_own() {
    let saved = Saved::of("Linear");
    let at = saved.last_window();
    let slice = |lines: &mut Vec<Line>| lines[at][0] = "window slices 2 endless".into();
    saved.assert_rejects(BROKEN_LOOP, slice);
    saved.assert_rejects(BROKEN_LOOP, |lines| lines[at][0] = "window".into());
    let mut both = saved.lines.clone();
    both.insert(at, both[at].clone());
    slice(&mut both);
    assert_eq!(check(&saved.model, &both), None);
}

/// The other timer moves the guard past the clock, so it never fires.
#[test]
fn a_wait_cannot_read_what_another_event_changes() {
    let source = "hybrid G() {
        let d = present period(1.5 | 100) -> 1 init 2;
        der (t, x) = (1, 1) init (0, 0) reset up(t - min(max(LIMIT, 1), 2)) -> (0, 0);
        invariant x <= 3;
    }";
    let proof = "let e0 true let e1 var x let e2 var d let e3 number 1 let e4 number 2
        let e5 max e2 e3 let e6 min e5 e4
        loop 0 e0 state x sequencer t defect e6 ; bound e1 -3 3 precision 100 3 12 48
        window 1 0 3 2 ; fit ; window endless 5 0 3 2 ; fit ;
        show claim invariant denial loop 0 by clash end";
    let verdict = |limit| {
        let model = component(&source.replace("LIMIT", limit), "G");
        hybrid_kernel::check(&model, proof, MOST_WORK).err()
    };
    assert_eq!((verdict("2"), verdict("d")), (None, Some(BROKEN_LOOP)));
}

#[test]
fn a_timed_bound_cannot_be_stretched() {
    let saved = Saved::of("Settling");
    for (limit, shift) in [("from", -0.2), ("until", 0.3)] {
        let mut bounds = saved.find("bound").into_iter();
        let (at, place) =
            bounds.find_map(|at| Some((at, position(&saved.lines[at], limit)?))).unwrap();
        let moved = word(value(&saved.lines[at][place + 1]) + shift);
        saved.assert_rejects(BROKEN_LOOP, |lines| lines[at][place + 1] = moved);
        saved.assert_rejects(BROKEN_LOOP, |lines| drop(lines[at].drain(place..place + 2)));
    }
}

/// Each twin has other dynamics under the same claim, so the loop is what must give it away.
#[test]
fn damage_neither_panics_nor_proves_a_false_twin() {
    const ODD_WORDS: [&str; 12] = [
        "",
        "0",
        "1",
        "-1",
        "1/0",
        "e0",
        ";",
        "4096",
        "67108864",
        "2147483647",
        "-2147483648",
        "x",
    ];
    let mut random = fastrand::Rng::with_seed(2);
    for (name, right, wrong) in [
        ("Linear", "level + push", "level + 2 * push"),
        ("Pendulum", "torque + push", "torque + 6 * push"),
        ("Settling", "Pi(1 - level) init", "Pi(1.03 - level) init"),
        ("Filter", "0.5 * (0 fby", "0.6 * (0 fby"),
    ] {
        let (saved, twin) = (Saved::of(name), component(&SOURCE.replace(right, wrong), name));
        assert!(matches!(decided(&twin, &Options::default()), Verdict::Refuted(..)), "{name}");
        assert_eq!(check(&twin, &saved.lines), Some(BROKEN_LOOP), "{name}");
        let (first, last, words) =
            (saved.find("loop")[0], saved.last_window(), saved.lines.concat());
        for _ in 0..300 {
            let (mut lines, at) = (saved.lines.clone(), random.usize(first..=last));
            let place = random.usize(..lines[at].len());
            match random.u8(..8) {
                0 => drop(lines.remove(at)),
                1 => lines.insert(at, lines[at].clone()),
                2 => lines.swap(at, random.usize(first..=last)),
                3 | 4 => lines[at][place] = random.choice(&words).unwrap().clone(),
                _ => lines[at][place] = random.choice(ODD_WORDS).unwrap().into(),
            }
            assert!(check(&twin, &lines).is_some(), "{name}\n{}", text(&lines));
            check(&saved.model, &lines);
        }
    }
}
