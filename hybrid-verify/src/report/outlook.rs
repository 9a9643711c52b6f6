//! What can be proved in place of an open claim, and what runs reach, in words.

use hybrid_lang::model::Relation;

use super::number;
use crate::bound::{Form, Outlook, Shortfall, Side};
use crate::methods::loops::Estimate;

pub fn notes(outlook: &Outlook) -> Vec<String> {
    match outlook {
        Outlook::Unstable(estimate) => Vec::from_iter(instability(*estimate)),
        Outlook::Shortfalls(shortfalls) => shortfalls.iter().filter_map(shortfall).collect(),
    }
}

pub fn instability(estimate: Estimate) -> Option<String> {
    let Estimate::Unstable { growth, period } = estimate else { return None };
    let span = period.map_or("step".to_owned(), |it| format!("{} units of time", number(it)));
    // Five digits of the factor itself may all be those of 1.
    Some(match growth {
        ..=1.0 => "the loop is at the edge of stability: a deviation does not die away".to_owned(),
        ..2.0 => {
            let percent = number(crate::refute::rounded(100.0 * (growth - 1.0), 3));
            format!("the loop is unstable: a deviation grows by {percent} % in each {span}")
        }
        _ => format!(
            "the loop is unstable: a deviation grows by a factor of {} in each {span}",
            number(growth)
        ),
    })
}

fn shortfall(Shortfall { limit, provable, reached }: &Shortfall) -> Option<String> {
    let (end, extreme) = match limit.side {
        Side::Lower => ("lower", "lowest"),
        Side::Upper => ("upper", "highest"),
    };
    let proofs = provable.map(|it| format!("the best that could be proved is {it}"));
    let runs =
        reached.map(|it| format!("the {extreme} value that a run reached is {}", number(it)));
    let subject = match limit.form {
        Form::Constant => "",
        Form::Difference => "of the side that should be less, minus the other, ",
    };
    let strictly = if limit.relation == Relation::Less { ", exclusive" } else { "" };
    let claimed = format!("the claimed {end} bound is {}{strictly}", number(limit.value));
    let facts = Vec::from_iter(proofs.into_iter().chain(runs)).join(", and ");
    (!facts.is_empty()).then(|| format!("{subject}{claimed}; {facts}"))
}
