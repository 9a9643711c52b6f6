//! How the command spells the parts of an argument, and the values that it gives them.

use hybrid_lang::model::{ExprId, Layout, Model, Node, Value, VarId, Variable};

use crate::report::Failure;

pub fn variable_of(model: &Model, leaf: ExprId) -> Option<VarId> {
    if let Node::Var(id, _) = model.exprs.node(leaf) { Some(id) } else { None }
}

/// Whether the variable stands for an `event` argument, which occurs whenever it changes.
pub fn is_event(model: &Model, id: VarId) -> bool {
    let is_it = |value: &Value| matches!(value, Value::Event(leaf) if variable_of(model, *leaf) == Some(id));
    model.arguments.iter().any(|argument| is_it(&argument.value))
}

/// Whether `part` is `whole[1]`, `whole.kp` or the like.
pub fn is_part(part: &str, whole: &str) -> bool {
    part.strip_prefix(whole).is_some_and(|rest| rest.starts_with(['[', '.']))
}

/// The index of `Red` or `Light::Red`.
pub fn variant(text: &str, variable: &Variable) -> Result<usize, Failure> {
    let names = variable.enumeration.as_ref();
    let prefix = names.map(|it| format!("{}::", it.name)).unwrap_or_default();
    let (members, short) =
        (names.map_or(&[][..], |it| &it.members), text.strip_prefix(&prefix).unwrap_or(text));
    members.iter().position(|it| it == short).ok_or_else(|| {
        let wanted = members.join("`, `");
        Failure::new(format!("`{}` takes one of `{wanted}`, not `{text}`", variable.name))
    })
}

/// Splits at the commas that stand outside all brackets.
pub fn split(text: &str) -> Vec<&str> {
    let mut depth = 0_usize;
    let is_cut = |mark| {
        match mark {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        mark == ',' && depth == 0
    };
    text.split(is_cut).map(str::trim).collect()
}

/// The name and the text of each leaf that `name=text` sets. A name without parts is its own leaf.
pub fn spread<'t>(
    model: &Model,
    name: &str,
    text: &'t str,
) -> Result<Vec<(String, &'t str)>, Failure> {
    let mut leaves = Vec::new();
    match model.arguments.iter().find_map(|it| find(&it.name, &it.value, name)) {
        Some(value) => spread_over(value, name.into(), text.trim(), &mut leaves)?,
        None => leaves.push((name.into(), text.trim())),
    }
    Ok(leaves)
}

fn find<'a>(name: &str, value: &'a Value, wanted: &str) -> Option<&'a Value> {
    match value {
        _ if name == wanted => Some(value),
        Value::Parts(layout, parts) if is_part(wanted, name) => parts
            .iter()
            .enumerate()
            .find_map(|(at, it)| find(&layout.name_of_part(name, at), it, wanted)),
        _ => None,
    }
}

fn spread_over<'t>(
    value: &Value,
    name: String,
    text: &'t str,
    leaves: &mut Vec<(String, &'t str)>,
) -> Result<(), Failure> {
    let Value::Parts(layout, parts) = value else {
        leaves.push((name, text.trim_matches('"')));
        return Ok(());
    };
    let Some(texts) =
        texts_of_parts(layout, parts.len(), text).filter(|it| it.len() == parts.len())
    else {
        let wanted = match layout {
            Layout::Tuple => format!("a tuple `(…)` of {} values", parts.len()),
            Layout::Array => format!("an array `[…]` of {} values", parts.len()),
            Layout::Struct(fields) => format!("`{{{}: …}}`", fields.members.join(": …, ")),
        };
        let failure = Failure::new(format!("`{name}` takes {wanted}, not `{text}`"));
        return Err(match parts.len() {
            0 => failure,
            _ => failure
                .note(format!("or name one part, such as `{}`", layout.name_of_part(&name, 0))),
        });
    };
    let mut parts = parts.iter().zip(texts).enumerate();
    parts.try_for_each(|(at, (part, text))| {
        spread_over(part, layout.name_of_part(&name, at), text, leaves)
    })
}

fn texts_of_parts<'t>(layout: &Layout, count: usize, text: &'t str) -> Option<Vec<&'t str>> {
    let list = |text: &'t str, open, close| {
        let mut list = split(text.strip_prefix(open)?.strip_suffix(close)?);
        list.pop_if(|last| last.is_empty());
        Some(list)
    };
    match layout {
        Layout::Tuple => list(text, '(', ')'),
        Layout::Array => {
            let list = list(text, '[', ']')?;
            let repeated =
                list.first().and_then(|it| it.rsplit_once(';')).filter(|_| list.len() == 1);
            match repeated.filter(|it| it.1.trim().parse() == Ok(count)) {
                Some((element, _)) => Some(vec![element.trim(); count]),
                None => Some(list),
            }
        }
        Layout::Struct(fields) => {
            let list = list(text.strip_prefix(&fields.name).unwrap_or(text).trim(), '{', '}')?;
            let value_of = |field: &String| {
                let mut pairs = list.iter().filter_map(|it| it.split_once(':'));
                pairs.find(|it| it.0.trim().trim_matches('"') == field).map(|it| it.1.trim())
            };
            fields
                .members
                .iter()
                .map(value_of)
                .collect::<Option<_>>()
                .filter(|_| list.len() == count)
        }
    }
}

/// The arguments as JSON lists them: each part of a tuple on its own, and no event.
pub fn listed(model: &Model) -> Vec<(String, &Value)> {
    fn add<'a>(name: String, value: &'a Value, list: &mut Vec<(String, &'a Value)>) {
        match value {
            Value::Event(_) => {}
            Value::Parts(layout @ Layout::Tuple, parts) => {
                parts
                    .iter()
                    .enumerate()
                    .for_each(|(at, it)| add(layout.name_of_part(&name, at), it, list));
            }
            _ => list.push((name, value)),
        }
    }
    let mut list = Vec::new();
    model.arguments.iter().for_each(|it| add(it.name.clone(), &it.value, &mut list));
    list
}

/// A struct is an object, and an array or a tuple an array.
pub fn json(layout: &Layout, parts: impl Iterator<Item = serde_json::Value>) -> serde_json::Value {
    match layout {
        Layout::Struct(fields) => fields.members.iter().cloned().zip(parts).collect(),
        Layout::Tuple | Layout::Array => parts.collect(),
    }
}
