//! The words of the format. They are fixed here, whatever the language comes to call things.

use hybrid_lang::model::{Binary, ClaimKind, Model, Relation, Trigger, Unary};
use rustc_hash::FxHashMap;

use crate::{Readiness, Sign};

pub const UNARY: [(&str, Unary); 18] = {
    use Unary::*;
    [
        ("neg", Neg),
        ("abs", Abs),
        ("sqrt", Sqrt),
        ("exp", Exp),
        ("ln", Ln),
        ("log10", Log10),
        ("sin", Sin),
        ("cos", Cos),
        ("tan", Tan),
        ("asin", Asin),
        ("acos", Acos),
        ("atan", Atan),
        ("sinh", Sinh),
        ("cosh", Cosh),
        ("tanh", Tanh),
        ("floor", Floor),
        ("ceil", Ceil),
        ("round", Round),
    ]
};
pub const BINARY: [(&str, Binary); 9] = {
    use Binary::*;
    [
        ("+", Add),
        ("-", Sub),
        ("*", Mul),
        ("/", Div),
        ("%", Rem),
        ("pow", Pow),
        ("min", Min),
        ("max", Max),
        ("atan2", Atan2),
    ]
};
pub const RELATIONS: [(&str, Relation); 3] =
    [("<", Relation::Less), ("<=", Relation::AtMost), ("==", Relation::Equal)];
pub const SIGNS: [(&str, Sign); 3] =
    [("positive", Sign::Positive), ("nonnegative", Sign::NonNegative), ("zero", Sign::Zero)];
pub const READINESS: [(&str, Readiness); 2] =
    [("armed", Readiness::Armed), ("clear", Readiness::Clear)];

pub fn word<T: PartialEq>(table: &[(&'static str, T)], value: &T) -> &'static str {
    table.iter().find(|entry| entry.1 == *value).map_or("?", |entry| entry.0)
}

pub fn meaning<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table.iter().find(|entry| entry.0 == word).map(|entry| entry.1)
}

/// One word for each variable, event and claim of a model, by index.
pub struct Names {
    pub variables: Vec<String>,
    pub events: Vec<String>,
    pub claims: Vec<String>,
}

impl Names {
    pub fn of(model: &Model) -> Self {
        let variables = model.variables.iter().map(|it| it.name.split_whitespace().collect());
        let events = model.events.iter().map(|event| match event.trigger {
            Trigger::Crossing { .. } => "crossing",
            Trigger::Timer { .. } => "timer",
            Trigger::Exit { .. } => "exit",
            Trigger::Until { .. } => "until",
            Trigger::When { .. } => "when",
        });
        let claims = model.claims.iter().map(|claim| match claim.kind {
            ClaimKind::Invariant => "invariant",
            ClaimKind::Precondition => "precondition",
            ClaimKind::Defined(_) => "defined",
            ClaimKind::Hint => "hint",
            ClaimKind::Requires => "requires",
            ClaimKind::Assume => "assume",
            ClaimKind::While => "while",
            ClaimKind::Monitor => "monitor",
        });
        Self {
            variables: numbered(variables),
            events: numbered(events.map(String::from)),
            claims: numbered(claims.map(String::from)),
        }
    }
}

fn numbered(words: impl Iterator<Item = String>) -> Vec<String> {
    let mut counts = FxHashMap::default();
    let number =
        |word: String| match *counts.entry(word.clone()).and_modify(|n| *n += 1).or_insert(1) {
            1 if !word.is_empty() => word,
            count => format!("{word}#{count}"),
        };
    words.map(number).collect()
}
