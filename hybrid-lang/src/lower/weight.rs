//! The least that an item takes once its calls are inlined, found without inlining them.
//!
//! Drafting counts its own work too, but only learns that a text is too large by doing that much.

use rustc_hash::FxHashMap;

use super::globals::Globals;
use crate::diagnostic::Place;
use crate::limits::OPERATIONS_OF_INSTANCE;
use crate::syntax::tree::{Cause, Definition, Equation, Expr, FlowEnd, Form, Item, Statement};

pub(super) struct Weights<'a> {
    globals: &'a Globals<'a>,
    /// By the place of the item's name. It is zero while under way, which ends a recursion.
    known: FxHashMap<Place, usize>,
}

impl<'a> Weights<'a> {
    pub fn new(globals: &'a Globals<'a>) -> Self {
        Self { globals, known: FxHashMap::default() }
    }

    pub fn of(&mut self, item: &'a Item) -> usize {
        if let Some(&known) = self.known.get(&item.name.place) {
            return known;
        }
        self.known.insert(item.name.place, 0);
        let (mut pending, mut weight) = (Roots::of(item), 0_usize);
        while let Some(expr) = pending.pop() {
            let callee = match &expr.form {
                Form::Call(name, _) => self.globals.item(name),
                _ => None,
            };
            weight =
                weight.saturating_add(1).saturating_add(callee.map_or(0, |it| self.of_call(it)));
            expr.push_operands(&mut pending);
        }
        self.known.insert(item.name.place, weight);
        weight
    }

    fn of_call(&mut self, callee: &'a Item) -> usize {
        let is_instance = matches!(callee.definition, Definition::Node(_) | Definition::Hybrid(_));
        self.of(callee).saturating_add(if is_instance { OPERATIONS_OF_INSTANCE } else { 0 })
    }
}

/// The outermost expressions of a body. Types and defaults are left out, as a call may skip them.
struct Roots<'a>(Vec<&'a Expr>);

impl<'a> Roots<'a> {
    fn of(item: &'a Item) -> Vec<&'a Expr> {
        let mut roots = Self(Vec::new());
        match &item.definition {
            Definition::Const(body) | Definition::Function(body) => roots.0.push(body),
            Definition::Extern
            | Definition::Struct(_)
            | Definition::Enum(_)
            | Definition::Alias(_) => {}
            Definition::Node(body) | Definition::Hybrid(body) => {
                roots.equations(&body.equations);
                roots.0.extend(&body.result);
            }
            Definition::Program(statements) => roots.statements(statements),
        }
        roots.0
    }

    fn equations(&mut self, equations: &'a [Equation]) {
        for equation in equations {
            match equation {
                Equation::Let(binding) => self.0.push(&binding.value),
                Equation::Event(_, event) => event.push_operands(&mut self.0),
                Equation::State { flow, handlers, .. } => {
                    self.0.extend(flow.iter().chain(handlers.iter().map(|it| &it.value)));
                    handlers.iter().for_each(|handler| handler.event.push_operands(&mut self.0));
                }
                Equation::Init(_, value) => self.0.push(value),
                Equation::Automaton(_, modes) => {
                    modes.iter().for_each(|mode| self.equations(&mode.equations));
                    for edge in modes.iter().flat_map(|mode| &mode.edges) {
                        self.0
                            .extend(edge.assignments.iter().map(|it| &it.1).chain(&edge.arguments));
                        self.cause(&edge.cause);
                    }
                }
                Equation::Claim(claim) => self.0.push(&claim.predicate),
                Equation::Broken(..) => {}
            }
        }
    }

    fn cause(&mut self, cause: &'a Cause) {
        match cause {
            Cause::Event(event) => event.push_operands(&mut self.0),
            Cause::Condition(condition) => self.0.push(condition),
        }
    }

    fn statements(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            match statement {
                Statement::Let(binding) => self.0.push(&binding.value),
                Statement::Assign(_, value) | Statement::Wait(value) => self.0.push(value),
                Statement::Flow(_, rates, FlowEnd::For(end) | FlowEnd::While(end)) => {
                    self.0.extend([rates, end]);
                }
                Statement::Flow(_, rates, FlowEnd::Until(cause)) => {
                    self.0.push(rates);
                    self.cause(cause);
                }
                Statement::If(condition, yes, no) => {
                    self.0.push(condition);
                    self.statements(yes);
                    self.statements(no);
                }
                Statement::While(condition, body) => {
                    self.0.push(condition);
                    self.statements(body);
                }
                Statement::Loop(_, body) => self.statements(body),
                Statement::Claim(claim) => self.0.push(&claim.predicate),
                Statement::Broken(_) => {}
            }
        }
    }
}
