//! The value of each kind of term.

use super::{Linker, Progress};
use crate::diagnostic::Place;
use crate::limits::EXPONENT;
use crate::lower::cycle;
use crate::lower::draft::{CellId, Content, Term};
use crate::model::{Binary, ExprId, Exprs, Node, Phase, Role, domain};

impl Linker<'_> {
    pub(super) fn evaluate(&mut self, term: &Term, phase: Phase) -> ExprId {
        match *term {
            Term::Number(ref value) => self.model.exprs.number(value.clone()),
            Term::Read(cell, place) => self.read(cell, phase, place),
            Term::Before(value) => self.term(value, Phase::Always),
            Term::Delayed(memory) => self.assuming_nothing(|this| this.delayed(memory)),
            Term::Stored(memory) => self.variable(memory),
            Term::FirstStep(clock, place) => {
                self.assuming_nothing(|this| this.is_first_step(clock, "step", place))
            }
            Term::Checked { value, .. } => self.term(value, phase),
            Term::Update(parts) => self.update(parts, phase),
            _ => match self.node(term, phase) {
                Node::Binary(Binary::Pow, base, exponent) => self.power(base, exponent),
                node => self.model.exprs.make(node),
            },
        }
    }

    /// An operation with its operands linked, before it is simplified.
    pub(super) fn node(&mut self, term: &Term, phase: Phase) -> Node {
        let mut link = |operand| self.term(operand, phase);
        match *term {
            Term::Pi => Node::Pi,
            Term::Bool(value) => Node::Bool(value),
            Term::Unary(op, a) => Node::Unary(op, link(a)),
            Term::Binary(op, a, b) => Node::Binary(op, link(a), link(b)),
            Term::Compare(relation, a, b) => Node::Compare(relation, link(a), link(b)),
            Term::Not(a) => Node::Not(link(a)),
            Term::And(a, b) => Node::And(link(a), link(b)),
            Term::Or(a, b) => Node::Or(link(a), link(b)),
            Term::If(condition, a, b) => Node::If(link(condition), link(a), link(b)),
            Term::Fired(event) => Node::Fired(self.events[event]),
            Term::Number(_)
            | Term::Read(..)
            | Term::Before(_)
            | Term::Delayed(_)
            | Term::Stored(_)
            | Term::Update(_)
            | Term::Checked { .. }
            | Term::FirstStep(..) => {
                let value = self.evaluate(term, phase);
                self.model.exprs.node(value)
            }
        }
    }

    fn power(&mut self, base: ExprId, exponent: ExprId) -> ExprId {
        let exprs = &mut self.model.exprs;
        let Some(integer) = exprs.as_number(exponent).filter(|it| it.denominator().is_one()) else {
            return exprs.make(Node::Binary(Binary::Pow, base, exponent));
        };
        let is_negative = integer.is_negative();
        let size = integer.abs().to_integer().and_then(|size| u32::try_from(size).ok());
        let Some(size) = size.filter(|size| *size <= EXPONENT) else {
            return self.refuse(format!("this has an integer exponent larger than {EXPONENT}"));
        };
        let power = exprs.make(Node::Power(base, size));
        if is_negative { exprs.div(Exprs::ONE, power) } else { power }
    }

    pub(super) fn read(&mut self, cell: CellId, phase: Phase, place: Place) -> ExprId {
        match *self.progress(cell, phase) {
            Progress::Read(value) => return value,
            Progress::Reading => return self.cycle(cell, phase, place),
            Progress::Unread => {}
        }
        let definition = match (self.draft.cells[cell.0].content, phase) {
            (Content::Alias { value, equation, .. }, _) => {
                self.started.extend(equation.filter(|_| phase == Phase::Start));
                value
            }
            (Content::State { init, .. }, Phase::Start) => init,
            (Content::State { next, .. }, Phase::Reaction) => next,
            (Content::Extern(call), Phase::Reaction) => {
                self.assuming_nothing(|this| this.call(call));
                return self.variable(cell);
            }
            _ => return self.variable(cell),
        };
        *self.progress(cell, phase) = Progress::Reading;
        self.reading.push((cell, phase, place));
        let value = self.term(definition, phase);
        self.reading.pop();
        *self.progress(cell, phase) = Progress::Read(value);
        value
    }

    fn progress(&mut self, cell: CellId, phase: Phase) -> &mut Progress {
        match &mut self.cells[cell.0][phase as usize] {
            Progress::Unread | Progress::Reading if self.occasions.applies(phase) => {
                self.occasions.progress(cell)
            }
            progress => progress,
        }
    }

    fn variable(&mut self, cell: CellId) -> ExprId {
        self.variables[cell.0].map_or(Exprs::ZERO, |variable| self.model.read(variable))
    }

    /// Reports the cycle that a read closes, and cuts it so that it is reported once.
    fn cycle(&mut self, cell: CellId, phase: Phase, place: Place) -> ExprId {
        let stand_in = self.model.exprs.make(Node::Pi);
        let first = self.reading.iter().rposition(|it| (it.0, it.1) == (cell, phase)).unwrap_or(0);
        let mut circle = Vec::new();
        for &(member, _, place) in &self.reading[first..] {
            self.cells[member.0] = [Progress::Read(stand_in); 3];
            circle.push((&self.draft.cells[member.0], place));
        }
        circle[0].1 = place;
        self.errors.push(cycle::describe(circle, phase));
        stand_in
    }

    fn delayed(&mut self, memory: CellId) -> ExprId {
        let remembered = self.variable(memory);
        let Content::Memory { first, clock, .. } = self.draft.cells[memory.0].content else {
            return remembered;
        };
        let first = self.term(first, Phase::Reaction);
        if self.is_fixed(first) {
            let restarts = self.term(clock.restarts_before, Phase::Reaction);
            return self.model.exprs.choose(restarts, first, remembered);
        }
        let cell = &self.draft.cells[memory.0];
        let is_first_step = self.is_first_step(clock, &cell.name, cell.place);
        self.model.exprs.choose(is_first_step, first, remembered)
    }

    /// Whether a value is the same throughout a run, and can be evaluated before it is needed.
    pub(super) fn is_fixed(&mut self, value: ExprId) -> bool {
        self.model.exprs.reachable([value]).into_iter().all(|id| {
            let node = self.model.exprs.node(id);
            !self.varies(id) && domain(&mut self.model.exprs, node) == Exprs::TRUE
        })
    }

    /// Whether it is a leaf that can change in a run.
    pub(super) fn varies(&self, id: ExprId) -> bool {
        match self.model.exprs.node(id) {
            Node::Var(variable, _) => self.model.variable(variable).role != Role::Param,
            node => matches!(node, Node::Fired(_)),
        }
    }
}
