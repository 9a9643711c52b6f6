//! The truth of the predicates of `#[cfg]` and `#[cfg_attr]`.

use crate::component::Attribute;
use crate::diagnostic::Diagnostic;
use crate::syntax::attribute::{Meta, text_of};
use crate::syntax::token::{Class, Token};

#[derive(Clone, Debug)]
pub enum Configuration {
    /// These options are set, each a name with or without a value, and no others.
    Options(Vec<(String, Option<String>)>),
    /// Only the compiler knows, and has given an answer for each of the first predicates that were
    /// `met`. If one more is met, nothing is lowered.
    Asked { answers: Vec<bool>, met: Vec<Attribute> },
}

impl Default for Configuration {
    fn default() -> Self {
        Self::Options(Vec::new())
    }
}

impl Configuration {
    /// The first predicate that the compiler has yet to answer.
    pub fn question(&self) -> Option<&Attribute> {
        match self {
            Self::Options(_) => None,
            Self::Asked { answers, met } => met.get(answers.len()),
        }
    }

    pub(crate) fn holds(&mut self, predicate: &[Token]) -> Result<bool, Diagnostic> {
        match self {
            Self::Options(options) => evaluate(predicate, options),
            Self::Asked { answers, met } => {
                evaluate(predicate, &[])?;
                let text = text_of(predicate);
                let index = met.iter().position(|it| it.text == text).unwrap_or(met.len());
                if index == met.len() && index <= answers.len() {
                    met.push(Attribute { text, place: predicate[0].place });
                }
                Ok(answers.get(index).copied().unwrap_or(false))
            }
        }
    }
}

fn evaluate(predicate: &[Token], options: &[(String, Option<String>)]) -> Result<bool, Diagnostic> {
    let is_set =
        |name: &Token, value: Option<String>| options.contains(&(name.text.clone(), value));
    let malformed = || {
        Diagnostic::error(predicate[0].place, "this is not a condition of `cfg`")
            .note("write `NAME`, `NAME = \"value\"`, `not(…)`, `all(…)` or `any(…)`")
    };
    match predicate {
        [name] if name.class == Class::Word => Ok(name.text == "true" || is_set(name, None)),
        [name, equals, value] if name.class == Class::Word && equals.text == "=" => {
            let value = syn::parse_str::<syn::LitStr>(&value.text).map_err(|_| malformed())?;
            Ok(is_set(name, Some(value.value())))
        }
        _ => {
            let Meta { name, list } = Meta::of(predicate);
            let parts = list.ok_or_else(malformed)?.into_iter().map(|it| evaluate(it, options));
            match (name, &parts.collect::<Result<Vec<_>, _>>()?[..]) {
                ("not", [part]) => Ok(!part),
                ("all", parts) => Ok(!parts.contains(&false)),
                ("any", parts) => Ok(parts.contains(&true)),
                _ => Err(malformed()),
            }
        }
    }
}
