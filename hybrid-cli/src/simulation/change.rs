//! A change of inputs, and the input that a name stands for.

use hybrid_lang::model::{Model, Role, VarId};

use crate::file::choices;
use crate::report::Failure;

/// Inputs that change together.
pub struct Change {
    /// In a node, the number of steps that are done.
    pub time: f64,
    pub values: Vec<(VarId, f64)>,
}

pub fn input(model: &Model, name: &str) -> Result<VarId, Failure> {
    let with_role =
        |role| model.variables.iter().enumerate().filter(move |(_, it)| it.role == role);
    if let Some((index, _)) = with_role(Role::Input).find(|(_, it)| it.name == name) {
        return Ok(VarId(index));
    }
    let names: Vec<_> = with_role(Role::Input).map(|(_, it)| it.name.as_str()).collect();
    let help = match with_role(Role::Param).any(|(_, it)| it.name == name) {
        true => format!("it is a `param`, which is constant for a run: write `--set {name}=…`"),
        false => choices(name, &names),
    };
    Err(Failure::new(format!("`{}` has no input `{name}`", model.name)).note(help))
}
