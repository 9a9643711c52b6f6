//! Expressions as terms and formulas of differential dynamic logic, which has no `if` in a term.

use std::collections::BTreeSet;

use hybrid_lang::model::{
    Binary, ExprId, Exprs, Model, Node, Relation, Sort, Trigger, Unary, VarId,
};

const LONGEST_TEXT: usize = 1 << 20;
const MOST_CASES: usize = 256;
const RESERVED: [&str; 25] = [
    "true",
    "false",
    "if",
    "else",
    "abs",
    "min",
    "max",
    "exp",
    "sin",
    "cos",
    "tan",
    "pi",
    "e",
    "End",
    "Real",
    "Bool",
    "HP",
    "Problem",
    "Tactic",
    "Definitions",
    "Lemma",
    "Theorem",
    "Exercise",
    "ArchiveEntry",
    "ProgramVariables",
];

/// The text, or what has none.
pub type Said<T = String> = Result<T, String>;

pub struct Logic {
    pub model: Model,
    /// Of the model's variables, and then of those that the export adds.
    pub names: Vec<String>,
    taken: BTreeSet<String>,
}

impl Logic {
    pub fn new(model: &Model) -> Self {
        let taken = RESERVED.map(String::from).into();
        let mut logic = Self { model: model.clone(), names: Vec::new(), taken };
        model.variables.iter().for_each(|variable| _ = logic.fresh(&variable.name));
        logic
    }

    pub fn fresh(&mut self, wish: &str) -> String {
        let mut stem: String = wish.chars().filter(char::is_ascii_alphanumeric).collect();
        if !stem.starts_with(|first: char| first.is_ascii_alphabetic()) {
            stem.insert(0, 'v');
        }
        let (mut name, mut count) = (stem.clone(), 0);
        while !self.taken.insert(name.clone()) {
            count += 1;
            name = format!("{stem}_{count}");
        }
        self.names.push(name.clone());
        name
    }

    /// Every real that `id` can be, with no branch in it, and the condition under which it is.
    pub fn cases(&mut self, id: ExprId) -> Said<Vec<(ExprId, ExprId)>> {
        let (mut pending, mut done) = (vec![(Exprs::TRUE, id)], Vec::new());
        let exprs = &mut self.model.exprs;
        while let Some((when, term)) = pending.pop() {
            let parts = exprs.reachable([term]);
            let outermost = parts.into_iter().rev().find_map(|it| Some((it, branch(exprs, it)?)));
            let Some((whole, [condition, yes, no])) = outermost else {
                done.push((when, term));
                continue;
            };
            for (holds, value) in [(false, no), (true, yes)] {
                let known = if holds { condition } else { exprs.not(condition) };
                let term = exprs.substitute(term, |_, part| (part == whole).then_some(value));
                let term = exprs
                    .substitute(term, |_, part| (part == condition).then_some(Exprs::truth(holds)));
                pending.push((exprs.and(when, known), term));
            }
            if pending.len() + done.len() > MOST_CASES {
                return Err(format!("an expression of more than {MOST_CASES} cases"));
            }
        }
        Ok(done)
    }

    /// A `bool` is held as one or zero.
    pub fn assign(&mut self, name: &str, value: ExprId) -> Said {
        let value = match self.model.exprs.sort(value) {
            Sort::Bool => self.model.exprs.choose(value, Exprs::ONE, Exprs::ZERO),
            Sort::Real => value,
        };
        let mut choices = Vec::new();
        for (when, term) in self.cases(value)? {
            choices.push(format!("{}{name} := {};", self.test(when)?, self.term(term)?));
        }
        bounded(if choices.len() == 1 {
            choices.concat()
        } else {
            format!("{{{}}}", choices.join(" ++ "))
        })
    }

    pub fn test(&mut self, formula: ExprId) -> Said {
        if formula == Exprs::TRUE {
            return Ok(String::new());
        }
        Ok(format!("?{}; ", self.formula(formula)?))
    }

    pub fn any_value(&self, variable: VarId) -> String {
        let name = &self.names[variable.0];
        match self.model.variable(variable).sort {
            Sort::Real => format!("{name} := *; "),
            Sort::Bool => format!("{{{name} := 0; ++ {name} := 1;}} "),
        }
    }

    /// Of an expression with no branch in it.
    pub fn term(&self, id: ExprId) -> Said {
        bounded(match self.model.exprs.node(id) {
            Node::Number(_) if let Some(value) = self.model.exprs.as_number(id) => {
                let text = value.to_string();
                if text.contains(['-', '/']) { format!("({text})") } else { text }
            }
            Node::Var(variable, _) => self.names[variable.0].clone(),
            Node::Power(a, exponent) => format!("({}^{exponent})", self.term(a)?),
            Node::Unary(Unary::Neg, a) => format!("(-{})", self.term(a)?),
            Node::Unary(Unary::Sqrt, a) => format!("({}^(1/2))", self.term(a)?),
            Node::Binary(op @ (Binary::Add | Binary::Sub | Binary::Mul | Binary::Div), a, b) => {
                format!("({} {} {})", self.term(a)?, op.name(), self.term(b)?)
            }
            _ => {
                return Err(format!(
                    "`{}`, which is not a term of real arithmetic",
                    self.model.show(id)
                ));
            }
        })
    }

    pub fn formula(&mut self, id: ExprId) -> Said {
        bounded(match self.model.exprs.node(id) {
            Node::Bool(value) => value.to_string(),
            Node::Var(variable, _) => format!("({} = 1)", self.names[variable.0]),
            Node::Not(a) => format!("(!{})", self.formula(a)?),
            Node::And(a, b) => format!("({} & {})", self.formula(a)?, self.formula(b)?),
            Node::Or(a, b) => format!("({} | {})", self.formula(a)?, self.formula(b)?),
            Node::If(c, a, b) => {
                let c = self.formula(c)?;
                format!("(({c} & {}) | ((!{c}) & {}))", self.formula(a)?, self.formula(b)?)
            }
            Node::Fired(event)
                if let Trigger::Timer { left, .. } = self.model.events[event.0].trigger =>
            {
                let (enabled, left) = (self.model.events[event.0].enabled, self.model.read(left));
                let due = self.model.exprs.equal(left, Exprs::ZERO);
                let fired = self.model.exprs.and(enabled, due);
                self.formula(fired)?
            }
            Node::Compare(relation, a, b) => match self.cases(id)?[..] {
                [_] => {
                    let sign = if relation == Relation::Equal { "=" } else { relation.name() };
                    format!("({} {sign} {})", self.term(a)?, self.term(b)?)
                }
                ref cases => {
                    let exprs = &mut self.model.exprs;
                    let cases: Vec<_> = cases.iter().map(|it| exprs.and(it.0, it.1)).collect();
                    let any = exprs.any(&cases);
                    self.formula(any)?
                }
            },
            _ => return Err(format!("`{}`", self.model.show(id))),
        })
    }
}

/// The condition and the two values of an operation that chooses.
fn branch(exprs: &mut Exprs, id: ExprId) -> Option<[ExprId; 3]> {
    Some(match exprs.node(id) {
        Node::If(condition, a, b) => [condition, a, b],
        Node::Unary(Unary::Abs, a) => [exprs.less(a, Exprs::ZERO), exprs.neg(a), a],
        Node::Binary(Binary::Min, a, b) => [exprs.less(a, b), a, b],
        Node::Binary(Binary::Max, a, b) => [exprs.less(a, b), b, a],
        _ => return None,
    })
}

fn bounded(text: String) -> Said {
    if text.len() > LONGEST_TEXT { Err("an expression this large".into()) } else { Ok(text) }
}
