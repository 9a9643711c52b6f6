//! The message for a value that depends on itself.

use super::draft::{Cell, Content};
use crate::diagnostic::{Diagnostic, Place};
use crate::model::Phase;

/// Each step is a cell and the place where the step before it, round the circle, reads it.
pub(super) fn describe(mut circle: Vec<(&Cell, Place)>, phase: Phase) -> Diagnostic {
    const SHOWN: usize = 8;
    let is_state = |cell: &Cell| matches!(cell.content, Content::State { .. });
    let state = circle.iter().position(|(cell, _)| is_state(cell));
    circle.rotate_left(state.unwrap_or(0));
    let (cell, (read, place)) = (circle[0].0, circle[1 % circle.len()]);
    let name = &cell.name;
    let mut error = Diagnostic::error(
        place,
        match (state, phase) {
            (Some(_), Phase::Start) => format!("the first value of `{name}` depends on itself"),
            (Some(_), _) => format!("the new value of `{name}` depends on itself"),
            (None, _) => format!("`{name}` depends on itself"),
        },
    );
    if circle.len() > 1 {
        let mut path: Vec<_> =
            circle.iter().take(SHOWN).map(|(it, _)| format!("`{}`", it.name)).collect();
        path.extend((circle.len() > SHOWN).then(|| "…".into()));
        error = error.note(format!("{} needs `{name}`", path.join(" needs ")));
    }
    let read = if read.is_visible() { &read.name } else { name };
    let read = read.split('.').next().unwrap_or(read);
    error.note(match (state, phase) {
        (Some(_), Phase::Start) => "give it an `init` that does not read it".into(),
        (Some(_), _) => format!(
            "in a handler `{read}` is the value after the reaction; for the one before, write `last {read}`"
        ),
        (None, Phase::Reaction) => format!("delay it by one step, as in `first fby {read}`"),
        (None, _) => "a cycle must pass through a derivative, a guard, the right of a `fby`, or a \
                      `last` in a handler; for a value that is remembered, write `present when(…) -> … init …`"
            .into(),
    })
}
