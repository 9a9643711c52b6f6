//! Whether the arms of a `match` cover every value, by Maranget's search for one that they miss.

use crate::component::Shape;
use crate::model::Layout;

/// The search is exponential at worst, so it gives up after looking at this many patterns.
const MOST_WORK: usize = 2_000_000;

#[derive(Clone)]
pub(super) enum Cover {
    All,
    /// Of an enum, or false and true.
    Variant(usize),
    /// Some of the numbers.
    Few,
    Parts(Vec<Cover>),
    Any(Vec<Cover>),
}

pub(super) enum Verdict {
    Exhaustive,
    Misses(String),
    TooHard,
}

/// The patterns that a row has yet to match, with the next one last.
type Row = Vec<Cover>;

struct TooHard;

pub(super) fn check(rows: Vec<Row>, shape: &Shape) -> Verdict {
    match missed(rows, vec![shape], &mut 0) {
        Ok(None) => Verdict::Exhaustive,
        Ok(Some(case)) => Verdict::Misses(case.concat()),
        Err(TooHard) => Verdict::TooHard,
    }
}

/// A value of each of the shapes that no row matches, with that of the next shape last.
fn missed(
    rows: Vec<Row>,
    mut shapes: Vec<&Shape>,
    work: &mut usize,
) -> Result<Option<Vec<String>>, TooHard> {
    *work += (1 + rows.len()) * (1 + shapes.len());
    if rows.iter().any(|row| row.iter().all(|cover| matches!(cover, Cover::All))) {
        return Ok(None);
    }
    if *work > MOST_WORK {
        return Err(TooHard);
    }
    let Some(shape) = shapes.pop() else { return Ok(Some(Vec::new())) };
    let mut heads = Vec::new();
    rows.into_iter().for_each(|mut row| split(row.pop().unwrap_or(Cover::All), &row, &mut heads));
    let is_examined = heads.iter().any(|head| !matches!(head.0, Cover::All));
    if let Some((layout, parts)) = shape.parts().filter(|_| is_examined) {
        let count = parts.len();
        let rows = heads.into_iter().map(|(head, mut rest)| {
            let covers =
                if let Cover::Parts(covers) = head { covers } else { vec![Cover::All; count] };
            rest.extend(covers.into_iter().rev());
            rest
        });
        shapes.extend(parts.into_iter().rev());
        return Ok(missed(rows.collect(), shapes, work)?.map(|mut values| {
            let parts: Vec<_> = values.drain(values.len() - count..).rev().collect();
            values.push(match &layout {
                Layout::Tuple => format!("({})", parts.join(", ")),
                Layout::Array => format!("[{}]", parts.join(", ")),
                Layout::Struct(it) => {
                    let fields =
                        it.members.iter().zip(parts).map(|(name, part)| format!("{name}: {part}"));
                    format!("{} {{ {} }}", it.name, Vec::from_iter(fields).join(", "))
                }
            });
            values
        }));
    }
    let variants = match shape {
        Shape::Enum(it) if is_examined => {
            it.members.iter().map(|name| format!("{}::{name}", it.name)).collect()
        }
        Shape::Bool if is_examined => vec!["false".into(), "true".into()],
        _ => vec!["_".to_owned()],
    };
    for (index, variant) in variants.into_iter().enumerate() {
        *work += heads.len();
        let matches = |head: &Cover| {
            matches!(head, Cover::All) || matches!(head, Cover::Variant(at) if *at == index)
        };
        let rows = heads.iter().filter(|head| matches(&head.0)).map(|head| head.1.clone());
        if let Some(mut values) = missed(rows.collect(), shapes.clone(), work)? {
            values.push(variant);
            return Ok(Some(values));
        }
    }
    Ok(None)
}

/// Adds a row for each alternative of its first pattern.
fn split(head: Cover, rest: &Row, heads: &mut Vec<(Cover, Row)>) {
    match head {
        Cover::Any(covers) => covers.into_iter().for_each(|cover| split(cover, rest, heads)),
        head => heads.push((head, rest.clone())),
    }
}
