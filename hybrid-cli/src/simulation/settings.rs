//! The values of a component's arguments: from `--set` or the inputs, or else their defaults.

use std::collections::BTreeMap;

use hybrid_lang::List;
use hybrid_lang::model::{ExprId, Model, Node, Sort, Value, VarId, Variable};
use hybrid_lang::tape::Reading;

use crate::file::choices;
use crate::number::Number;
use crate::parts::{self, is_event, variable_of};
use crate::report::Failure;

/// Values are floats here, with 0 and 1 for truth values, one for each leaf of each argument.
pub struct Settings<'a> {
    pub model: &'a Model,
    leaves: Vec<Leaf>,
    /// Whether the lists are paired up, and not combined.
    is_zipped: bool,
}

struct Leaf {
    variable: VarId,
    default: Option<ExprId>,
    /// Empty if it is not set.
    values: Vec<f64>,
    /// The first leaf of the whole that it was set with. Their lists go in step.
    leader: usize,
}

impl<'a> Settings<'a> {
    pub fn new(
        model: &'a Model,
        assignments: &[String],
        first: &[(VarId, f64)],
    ) -> Result<Self, Failure> {
        let mut settings = Self { model, leaves: Vec::new(), is_zipped: false };
        for argument in &model.arguments {
            let mut defaults = argument.default.iter().flat_map(|default| default.leaves());
            for leaf in argument.value.leaves() {
                if let Node::Var(variable, _) = model.exprs.node(leaf) {
                    settings.leaves.push(Leaf {
                        variable,
                        default: defaults.next(),
                        values: if is_event(model, variable) { vec![0.0] } else { Vec::new() },
                        leader: settings.leaves.len(),
                    });
                }
            }
        }
        assignments.iter().try_for_each(|assignment| settings.assign(assignment))?;
        for leaf in settings.leaves.iter_mut().filter(|leaf| leaf.values.is_empty()) {
            leaf.values.extend(first.iter().rfind(|it| it.0 == leaf.variable).map(|it| it.1));
        }
        let unset =
            settings.leaves.iter().filter(|leaf| leaf.values.is_empty() && leaf.default.is_none());
        let names: Vec<_> = unset.map(|leaf| model.variable(leaf.variable).name.as_str()).collect();
        if let Some(first) = names.first() {
            let message = format!("`{}` needs a value for `{}`", model.name, names.join("`, `"));
            let help = format!("write `--set {first}=…`, or give the argument a default");
            return Err(Failure::new(message).note(help));
        }
        Ok(settings)
    }

    /// As `new`, with the lists of a Lince file and with `--zip`.
    pub fn with_lists(
        model: &'a Model,
        assignments: &[String],
        first: &[(VarId, f64)],
        (lists, is_zipped): (&[List], bool),
    ) -> Result<Self, Failure> {
        // `--set x=…` sets the parameter of the first list that is assigned to `x`.
        let resolve = |assignment: &String| {
            let (name, values) = assignment.split_once('=')?;
            let list = lists.iter().find(|list| list.variable.as_deref() == Some(name.trim()))?;
            Some(format!("{}={values}", list.parameter))
        };
        let assignments: Vec<_> =
            assignments.iter().map(|it| resolve(it).unwrap_or_else(|| it.clone())).collect();
        let mut settings = Self { is_zipped, ..Self::new(model, &assignments, first)? };
        for (leaf, list) in settings.leaves.iter_mut().zip(lists) {
            if leaf.values.is_empty() {
                leaf.values.clone_from(&list.values);
            }
        }
        if is_zipped {
            settings.check_pairing()?;
        }
        Ok(settings)
    }

    fn check_pairing(&self) -> Result<(), Failure> {
        let mut lengths =
            self.varied().map(|(index, name)| (name, self.leaves[index].values.len()));
        let Some((first, wanted)) = lengths.next() else { return Ok(()) };
        let Some((other, length)) = lengths.find(|it| it.1 != wanted) else { return Ok(()) };
        let message =
            format!("`--zip` cannot pair {wanted} values of `{first}` with {length} of `{other}`");
        Err(Failure::new(message).note("give each list the same length, or a single value"))
    }

    fn variable(&self, index: usize) -> &'a Variable {
        self.model.variable(self.leaves[index].variable)
    }

    fn assign(&mut self, assignment: &str) -> Result<(), Failure> {
        let Some((name, list)) = assignment.split_once('=') else {
            let failure = Failure::new(format!("`--set {assignment}` gives no value"));
            return Err(failure.note("write `--set NAME=VALUE`"));
        };
        let mut wholes = Vec::new();
        for text in parts::split(list) {
            wholes.push(parts::spread(self.model, name.trim(), text)?);
        }
        let mut leader = None;
        for (at, (name, _)) in wholes[0].iter().enumerate() {
            let index = self.unset_leaf(name)?;
            let values = wholes.iter().map(|whole| parse(whole[at].1, self.variable(index)));
            self.leaves[index].values = values.collect::<Result<_, _>>()?;
            self.leaves[index].leader = *leader.get_or_insert(index);
        }
        Ok(())
    }

    fn unset_leaf(&self, name: &str) -> Result<usize, Failure> {
        let names: Vec<_> =
            (0..self.leaves.len()).map(|it| self.variable(it).name.as_str()).collect();
        let Some(index) = names.iter().position(|known| *known == name) else {
            let message = format!("`{}` has no argument `{name}`", self.model.name);
            return Err(Failure::new(message).note(choices(name, &names)));
        };
        if is_event(self.model, self.leaves[index].variable) {
            let help = format!("to make it occur at the time T, write `--change {name}=true@T`");
            return Err(Failure::new(format!("`{name}` is an event, and has no value")).note(help));
        }
        if !self.leaves[index].values.is_empty() {
            let help = format!("for several runs, give a list, as in `--set {name}=1,2`");
            return Err(Failure::new(format!("`{name}` is set twice")).note(help));
        }
        Ok(index)
    }

    pub fn run_count(&self) -> u64 {
        let leaders = self.leaves.iter().enumerate().filter(|(index, leaf)| leaf.leader == *index);
        let lengths = leaders.map(|(_, leaf)| leaf.values.len().max(1) as u64);
        lengths.fold(1, if self.is_zipped { u64::max } else { u64::saturating_mul })
    }

    /// The arguments of each run. The last argument varies fastest.
    pub fn combinations(&self) -> impl Iterator<Item = Vec<f64>> {
        let next = |picks: &Vec<usize>| {
            let mut leaves = self.leaves.iter().zip(picks).enumerate();
            let turning = leaves.rposition(|(index, (leaf, pick))| {
                leaf.leader == index && pick + 1 < leaf.values.len()
            })?;
            let mut picks = picks.clone();
            if self.is_zipped {
                self.varied().for_each(|(index, _)| picks[index] += 1);
            } else {
                picks[turning] += 1;
                picks[turning + 1..].fill(0);
            }
            Some(picks)
        };
        std::iter::successors(Some(vec![0; self.leaves.len()]), next)
            .map(|picks| self.arguments(&picks))
    }

    fn arguments(&self, picks: &[usize]) -> Vec<f64> {
        let mut known = BTreeMap::new();
        let values = self.leaves.iter().map(|leaf| {
            let default = || leaf.default.map_or(f64::NAN, |it| evaluate(self.model, it, &known));
            let value = leaf.values.get(picks[leaf.leader]).copied().unwrap_or_else(default);
            known.insert(leaf.variable, value);
            value
        });
        values.collect()
    }

    /// The index and name of each argument that has a list of values.
    pub fn varied(&self) -> impl Iterator<Item = (usize, &'a str)> {
        let indices = (0..self.leaves.len()).filter(|&index| self.leaves[index].values.len() > 1);
        indices.map(|index| (index, self.variable(index).name.as_str()))
    }

    pub fn reading(&self, index: usize, arguments: &[f64]) -> Reading {
        let variable = self.variable(index);
        match variable.sort {
            _ if let Some(variants) = &variable.enumeration => {
                Reading::Variant(arguments[index] as usize, variants.clone())
            }
            Sort::Real => Reading::Real(arguments[index]),
            Sort::Bool => Reading::Bool(arguments[index] != 0.0),
        }
    }

    pub fn named(&self, arguments: &[f64]) -> impl Iterator<Item = (String, Reading)> {
        parts::listed(self.model)
            .into_iter()
            .map(|(name, value)| (name, self.whole(value, arguments)))
    }

    fn whole(&self, value: &Value, arguments: &[f64]) -> Reading {
        if let Value::Parts(layout, parts) = value {
            return Reading::Parts(
                layout.clone(),
                parts.iter().map(|it| self.whole(it, arguments)).collect(),
            );
        }
        let variable = value.leaves().first().and_then(|&leaf| variable_of(self.model, leaf));
        let index = self.leaves.iter().position(|leaf| Some(leaf.variable) == variable);
        index.map_or(Reading::Real(f64::NAN), |index| self.reading(index, arguments))
    }

    /// Starts a message with what tells one run from the others.
    pub fn label(&self, arguments: &[f64]) -> String {
        let values = self.varied_values(arguments);
        if values.is_empty() { values } else { format!("with {values}: ") }
    }

    pub fn varied_values(&self, arguments: &[f64]) -> String {
        let show = |(index, name)| match self.reading(index, arguments) {
            Reading::Bool(truth) => format!("{name}={truth}"),
            Reading::Variant(at, variants) if at < variants.members.len() => {
                format!("{name}={}", variants.members[at])
            }
            _ => format!("{name}={}", Number(arguments[index])),
        };
        self.varied().map(show).collect::<Vec<_>>().join(", ")
    }
}

pub fn parse(text: &str, variable: &Variable) -> Result<f64, Failure> {
    let (value, wanted) = match variable.sort {
        _ if variable.enumeration.is_some() => return Ok(parts::variant(text, variable)? as f64),
        Sort::Real => (text.replace('_', "").parse().ok(), "a number"),
        Sort::Bool => (text.parse::<bool>().ok().map(f64::from), "`true` or `false`"),
    };
    value.ok_or_else(|| Failure::new(format!("`{}` takes {wanted}, not `{text}`", variable.name)))
}

/// The value of a default. An undefined one is NaN or infinite, which the run refuses.
pub fn evaluate(model: &Model, root: ExprId, arguments: &BTreeMap<VarId, f64>) -> f64 {
    model.exprs.float(root, |variable| arguments.get(&variable).copied().unwrap_or(f64::NAN))
}
