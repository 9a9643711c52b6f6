//! The numbers that a table or a plot can show, and the bounds that the invariants put on them.

use std::collections::BTreeMap;

use hybrid_lang::model::{
    ClaimKind, ExprId, Exprs, Kind, Model, Node, Role, Sort, Unary, Value, VarId,
};
use hybrid_lang::tape::{Reading, Simulation};

use crate::file::choices;
use crate::parts::{is_event, is_part};
use crate::report::Failure;
use crate::simulation::settings::evaluate;

/// How many variables are drawn over time, unless the user names them.
pub const MOST_CHARTS: usize = 24;
/// The column of the time.
pub const TIME: usize = 0;

/// The time, each leaf of the fields and of a node's result, and the inputs.
pub struct Columns<'a> {
    pub model: &'a Model,
    pub list: Vec<Column>,
    inputs: Vec<VarId>,
}

#[derive(Clone)]
pub struct Column {
    pub name: String,
    /// For a mode, a variant or a truth value, the name of each index.
    pub labels: Vec<String>,
    pub expr: Option<ExprId>,
    pub mode: Option<VarId>,
}

/// The columns on the two or three axes of one chart.
pub type View = Vec<usize>;

pub struct Bound {
    pub column: usize,
    pub value: f64,
    pub claim: String,
}

impl<'a> Columns<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut columns = Self { model, list: Vec::new(), inputs: Vec::new() };
        columns.push(if model.kind == Kind::Node { "step" } else { "time" }.into(), &[], None);
        model.fields.iter().for_each(|field| columns.add(field.name.clone(), &field.value));
        if let (Some(result), Kind::Node) = (&model.result, model.kind) {
            columns.add("result".into(), result);
        }
        for leaf in model.arguments.iter().flat_map(|argument| argument.value.leaves()) {
            if let Node::Var(id, sort) = model.exprs.node(leaf)
                && model.variable(id).role == Role::Input
                && !is_event(model, id)
                && !columns.list.iter().any(|column| column.expr == Some(leaf))
            {
                let value = match (sort, &model.variable(id).enumeration) {
                    (_, Some(variants)) => Value::Variant(leaf, variants.clone()),
                    (Sort::Bool, _) => Value::Bool(leaf),
                    _ => Value::Real(leaf),
                };
                columns.add(model.variable(id).name.clone(), &value);
                columns.inputs.push(id);
            }
        }
        columns
    }

    fn add(&mut self, name: String, value: &Value) {
        match value {
            Value::Real(leaf) => _ = self.push(name, &[], Some(*leaf)),
            Value::Variant(leaf, variants) => _ = self.push(name, &variants.members, Some(*leaf)),
            Value::Bool(leaf) | Value::Event(leaf) => {
                _ = self.push(name, &["false".into(), "true".into()], Some(*leaf))
            }
            Value::Mode(id) => {
                self.push(name, &self.model.variable(*id).labels, None).mode = Some(*id)
            }
            Value::Parts(layout, parts) => {
                parts
                    .iter()
                    .enumerate()
                    .for_each(|(at, it)| self.add(layout.name_of_part(&name, at), it));
            }
        }
    }

    fn push(&mut self, name: String, labels: &[String], expr: Option<ExprId>) -> &mut Column {
        let is_taken = self.list.iter().any(|column| column.name == name);
        let name = if is_taken { format!("model.{name}") } else { name };
        self.list.push_mut(Column { name, labels: labels.to_vec(), expr, mode: None })
    }

    /// The phase plots, and then the variables over time.
    pub fn views(&self, axes: &[String], show: &[String]) -> Result<Vec<View>, Failure> {
        let mut views = Vec::new();
        for names in axes {
            let view: View = names.split(',').map(|it| self.find(it)).collect::<Result<_, _>>()?;
            if !(2..=3).contains(&view.len()) {
                return Err(Failure::new(format!("`--axes {names}` needs two or three names"))
                    .note("write `--axes x,y` or `--axes x,y,z`"));
            }
            views.push(view);
        }
        for name in show {
            let parts =
                (0..self.list.len()).filter(|&it| is_part(&self.list[it].name, name.trim()));
            let found = self.find(name).map(|column| vec![column]).or_else(|failure| {
                Some(Vec::from_iter(parts)).filter(|parts| !parts.is_empty()).ok_or(failure)
            })?;
            views.extend(found.into_iter().map(|column| vec![TIME, column]));
        }
        if show.is_empty() {
            views.extend((1..self.list.len()).take(MOST_CHARTS).map(|it| vec![TIME, it]));
        }
        match views.is_empty() {
            true => Err(Failure::new(format!("`{}` has no variable to plot", self.model.name))),
            false => Ok(views),
        }
    }

    fn find(&self, name: &str) -> Result<usize, Failure> {
        let names: Vec<_> = self.list.iter().map(|column| column.name.as_str()).collect();
        names.iter().position(|known| *known == name.trim()).ok_or_else(|| {
            Failure::new(format!("`{}` has no variable `{name}`", self.model.name))
                .note(choices(name, &names))
        })
    }

    /// The value of each column, given those of the fields.
    pub fn row(&self, run: &Simulation, time: f64, fields: &[Reading]) -> Vec<f64> {
        let mut row = Vec::with_capacity(self.list.len());
        row.push(time);
        let result = run.result().filter(|_| self.model.kind == Kind::Node);
        fields.iter().chain(&result).for_each(|reading| reading.flatten_into(&mut row));
        row.extend(self.inputs.iter().map(|input| run.variables()[input.0]));
        row
    }

    /// Each comparison of a column with constants and parameters that an invariant always demands.
    pub fn bounds(&self, arguments: &[f64]) -> Vec<Bound> {
        let Model { exprs, claims, .. } = self.model;
        let leaves = self.model.arguments.iter().flat_map(|argument| argument.value.leaves());
        let parameter = |(leaf, value): (ExprId, &f64)| match exprs.node(leaf) {
            Node::Var(id, _) if self.model.variable(id).role == Role::Param => Some((id, *value)),
            _ => None,
        };
        let parameters: BTreeMap<_, _> = leaves.zip(arguments).filter_map(parameter).collect();
        let is_fixed = |root| {
            let varies =
                |id| matches!(exprs.node(id), Node::Var(it, _) if !parameters.contains_key(&it));
            !exprs.reachable([root]).into_iter().any(varies)
        };
        let mut bounds = Vec::new();
        for claim in
            claims.iter().filter(|it| it.kind == ClaimKind::Invariant && it.when == Exprs::TRUE)
        {
            for (term, limit) in
                comparisons(exprs, claim.holds).into_iter().filter(|it| is_fixed(it.1))
            {
                let value = evaluate(self.model, limit, &parameters);
                let mut sides = vec![(term, value)];
                if let Node::Unary(Unary::Abs, inner) = exprs.node(term) {
                    sides.extend([(inner, value), (inner, -value)]);
                }
                for (term, value) in sides.into_iter().filter(|it| it.1.is_finite()) {
                    let columns =
                        (0..self.list.len()).filter(|&it| self.list[it].expr == Some(term));
                    bounds.extend(columns.map(|column| Bound {
                        column,
                        value,
                        claim: claim.text.clone(),
                    }));
                }
            }
        }
        bounds
    }
}

/// The sides of each conjunct that is a comparison, in both orders.
fn comparisons(exprs: &Exprs, root: ExprId) -> Vec<(ExprId, ExprId)> {
    let (mut open, mut seen, mut found) =
        (vec![root], std::collections::BTreeSet::new(), Vec::new());
    while let Some(id) = open.pop() {
        match exprs.node(id) {
            _ if !seen.insert(id) => {}
            Node::And(a, b) => open.extend([a, b]),
            Node::Not(a) if matches!(exprs.node(a), Node::Compare(..)) => open.push(a),
            Node::Compare(_, a, b) => found.extend([(a, b), (b, a)]),
            _ => {}
        }
    }
    found
}

impl Column {
    pub fn show(&self, value: f64) -> String {
        self.labels.get(value as usize).cloned().unwrap_or_else(|| rounded(value, 6))
    }
}

pub fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    match value.abs() {
        0.0 | 1e-4..1e7 => (value + 0.0).to_string(),
        _ => format!("{value:e}"),
    }
}
