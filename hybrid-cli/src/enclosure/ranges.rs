//! The range of each argument: from `--set`, or else its refinement, or else its default.

use std::collections::{BTreeMap, BTreeSet};

use hybrid_core::Number;
use hybrid_enclose::{Interval, around, range_of};
use hybrid_lang::List;
use hybrid_lang::model::{
    ClaimKind, ExprId, Exprs, Model, Node, Phase, Rational, Relation, Role, Sort, Unary, VarId,
    Variable,
};

use crate::file::choices;
use crate::parts::{is_event, spread, variant};
use crate::report::Failure;

type Ranges = BTreeMap<VarId, Interval>;

/// The variable and the default of each leaf of each argument.
fn leaves(model: &Model) -> impl Iterator<Item = (VarId, Option<ExprId>)> {
    model.arguments.iter().flat_map(move |argument| {
        let mut defaults = argument.default.iter().flat_map(|default| default.leaves());
        argument.value.leaves().into_iter().filter_map(move |leaf| match model.exprs.node(leaf) {
            Node::Var(id, _) => Some((id, defaults.next())),
            _ => None,
        })
    })
}

/// The range of each leaf, and the leaves that were given one value, or take their default.
pub fn arguments(
    model: &Model,
    assignments: &[String],
    lists: &[List],
) -> Result<(Vec<Interval>, Vec<VarId>), Failure> {
    let (mut known, mut constants) = assigned(model, assignments, lists)?;
    let mut arguments = Vec::new();
    for (index, (id, default)) in leaves(model).enumerate() {
        let range = (known.get(&id).copied())
            .or_else(|| lists.get(index).and_then(spanned))
            .or_else(|| refinement(model, id, &known))
            .or_else(|| {
                let range = range_of(&model.exprs, default?, &known);
                let mut read = model.exprs.reachable(default).into_iter();
                let is_fixed = read.all(|it| match model.exprs.node(it) {
                    Node::Var(other, _) => {
                        model.variable(other).role == Role::Param || constants.contains(&other)
                    }
                    _ => true,
                });
                constants.extend(is_fixed.then_some(id));
                Some(range)
            });
        let Some(range) = range.filter(|it| it.magnitude().is_finite()) else {
            let Variable { name, sort, .. } = model.variable(id);
            let help = match sort {
                _ if let Some(variants) = &model.variable(id).enumeration => {
                    format!("write `--set {name}=` and one of `{}`", variants.members.join("`, `"))
                }
                Sort::Real => format!("write `--set {name}=LO..HI`, or bound it by a refinement"),
                Sort::Bool => format!("write `--set {name}=true`, or `--set {name}=false..true`"),
            };
            let message = format!("`{}` needs a range for `{name}`", model.name);
            return Err(Failure::new(message).note(help));
        };
        known.insert(id, range);
        arguments.push(range);
    }
    Ok((arguments, constants))
}

fn assigned(
    model: &Model,
    assignments: &[String],
    lists: &[List],
) -> Result<(Ranges, Vec<VarId>), Failure> {
    let (ids, names): (Vec<_>, Vec<_>) =
        leaves(model).map(|(id, _)| (id, model.variable(id).name.as_str())).unzip();
    let (mut ranges, mut constants) = (Ranges::new(), Vec::new());
    let mut given = Vec::new();
    for assignment in assignments {
        let Some((name, text)) = assignment.split_once('=') else {
            let failure = Failure::new(format!("`--set {assignment}` gives no range"));
            return Err(failure.note("write `--set NAME=LO..HI` or `--set NAME=VALUE`"));
        };
        given.extend(spread(model, name.trim(), text)?);
    }
    for (name, text) in &given {
        let name = name.as_str();
        let listed = lists.iter().position(|list| list.variable.as_deref() == Some(name));
        let Some(index) = listed.or_else(|| names.iter().position(|it| *it == name)) else {
            let message = format!("`{}` has no argument `{name}`", model.name);
            return Err(Failure::new(message).note(choices(name, &names)));
        };
        let (lo, hi) = parse(text, model.variable(ids[index]))?;
        if is_event(model, ids[index]) && hi != Rational::integer(0) {
            return Err(Failure::new(format!("`{name}` is an event, and has no value")).note(
                format!(
                    "here it never occurs; in Rust, `{}Enclosure` has `fire_{name}`",
                    model.name
                ),
            ));
        }
        constants.extend((lo == hi).then_some(ids[index]));
        if ranges.insert(ids[index], around(&lo).hull(around(&hi))).is_some() {
            return Err(Failure::new(format!("`{name}` is set twice")));
        }
    }
    Ok((ranges, constants))
}

/// The values of a Lince list have been rounded.
fn spanned(list: &List) -> Option<Interval> {
    let widened = |&it: &f64| {
        if it.fract() == 0.0 && it.abs() < 1e15 { it.into() } else { Interval::nearest(it) }
    };
    let computed = list.computed.iter().flat_map(|model| {
        let leaves = model.fields.iter().flat_map(|field| field.value.leaves());
        leaves.map(|leaf| range_of(&model.exprs, leaf, &Ranges::new()))
    });
    list.values.iter().map(widened).chain(computed).reduce(Interval::hull)
}

fn parse(
    text: &str,
    variable @ Variable { name, sort, .. }: &Variable,
) -> Result<(Rational, Rational), Failure> {
    let bound = |text: &str| match sort {
        Sort::Real => decimal(&text.trim().replace('_', "")),
        Sort::Bool => text.trim().parse::<bool>().ok().map(|it| Rational::integer(it.into())),
    };
    let ends = text.split_once("..=").or_else(|| text.split_once("..")).unwrap_or((text, text));
    let index = |text: &str| variant(text.trim(), variable).map(|it| Rational::integer(it as i32));
    let bounds = match variable.enumeration {
        Some(_) => Some((index(ends.0)?, index(ends.1)?)),
        None => bound(ends.0).zip(bound(ends.1)),
    };
    let Some((lo, hi)) = bounds.filter(|_| !text.contains("...")) else {
        let wanted = match sort {
            Sort::Real => "a finite number or a range such as `0.9..1.1`",
            Sort::Bool => "`true`, `false` or `false..true`",
        };
        return Err(Failure::new(format!("`{name}` takes {wanted}, not `{text}`")));
    };
    if lo > hi {
        let failure = Failure::new(format!("the range `{text}` of `{name}` is empty"));
        return Err(failure.note("write the lower bound first"));
    }
    Ok((lo, hi))
}

/// The exact value of a decimal.
fn decimal(text: &str) -> Option<Rational> {
    text.parse::<f64>().ok().filter(|it| it.is_finite())?;
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let places = i32::try_from(fraction.len()).ok()?;
    Rational::decimal(
        &format!("{whole}{fraction}"),
        i32::from(exponent.parse::<i16>().ok()?) - places,
    )
}

/// What the requirements leave of an argument, if they bound it on both sides.
fn refinement(model: &Model, id: VarId, known: &Ranges) -> Option<Interval> {
    let exprs = &model.exprs;
    let requirements = model.claims.iter().filter(|claim| {
        (claim.kind, claim.phase, claim.when) == (ClaimKind::Requires, Phase::Always, Exprs::TRUE)
    });
    let is_argument = |expr| exprs.node(expr) == Node::Var(id, Sort::Real);
    let (mut lo, mut hi) = (f64::NEG_INFINITY, f64::INFINITY);
    for (small, large) in orderings(exprs, requirements.map(|claim| claim.holds).collect()) {
        let ceiling = || range_of(exprs, large, known).hi();
        match exprs.node(small) {
            _ if is_argument(small) => hi = hi.min(ceiling()),
            _ if is_argument(large) => lo = lo.max(range_of(exprs, small, known).lo()),
            Node::Unary(Unary::Abs, inner) if is_argument(inner) => {
                (lo, hi) = (lo.max(-ceiling()), hi.min(ceiling()));
            }
            _ => {}
        }
    }
    Some(Interval::new(lo, hi)).filter(|range| range.magnitude().is_finite())
}

/// Pairs of which the first is at most the second, wherever all the conditions hold.
fn orderings(exprs: &Exprs, mut conditions: Vec<ExprId>) -> Vec<(ExprId, ExprId)> {
    let (mut seen, mut pairs) = (BTreeSet::new(), Vec::new());
    while let Some(condition) = conditions.pop() {
        match exprs.node(condition) {
            _ if !seen.insert(condition) => {}
            Node::And(a, b) => conditions.extend([a, b]),
            Node::Compare(Relation::Equal, a, b) => pairs.extend([(a, b), (b, a)]),
            Node::Compare(_, a, b) => pairs.push((a, b)),
            Node::Not(inner) => {
                if let Node::Compare(Relation::Less | Relation::AtMost, a, b) = exprs.node(inner) {
                    pairs.push((b, a));
                }
            }
            _ => {}
        }
    }
    pairs
}
