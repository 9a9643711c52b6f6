//! The stages of a loop as linear forms, in which each defect is a variable.

use hybrid_lang::model::{Binary, ExprId, Kind, Node, Rational, Role, Sort, Unary};
use rustc_hash::FxHashMap;

use super::defect::Program;
use super::schedule::{Motion, Stage};
use super::{Outline, Range};
use crate::intervals::Interval;
use crate::{Reads, Theory};

/// So that a sum of products of this many fixed-point numbers cannot overflow.
pub const MOST_COORDINATES: usize = 120;
pub const MOST_PROBES: usize = 8;
const MOST_DEFECTS: usize = 256;
const HIGHEST_DEGREE: usize = 12;

/// A coefficient for each coordinate, then for each signal, then for each defect.
///
/// The coordinates are the number one, the parameters and the states. The signals are the other
/// givens, and what those were at the last jump. A parameter or a signal is scaled to `[-1, 1]`.
pub(super) type Form = Vec<Interval>;

pub(super) struct LinearStage {
    pub motion: LinearMotion,
    pub rows: Vec<Form>,
    pub pace: Rational,
}

pub(super) enum LinearMotion {
    Start,
    Jump,
    Flow { duration: Duration, margins: Vec<Form>, pulse: Option<LinearPulse> },
}

pub(super) struct LinearPulse {
    pub width: Form,
    pub heights: Vec<Form>,
}

pub(super) enum Duration {
    Fixed(Rational),
    Varying(Form),
}

pub(super) struct LinearDefect {
    pub program: Program,
    pub probes: Vec<Form>,
}

pub struct System {
    pub(super) outline: Outline,
    /// How many coordinates, from the first, never change.
    pub(super) constants: usize,
    pub(super) coordinates: usize,
    pub(super) signals: usize,
    pub(super) lead_in: Vec<LinearStage>,
    pub(super) cycle: Vec<LinearStage>,
    pub(super) defects: Vec<LinearDefect>,
    pub(super) bounds: Vec<Form>,
}

struct Linearizer<'a> {
    theory: &'a mut Theory,
    width: usize,
    forms: FxHashMap<ExprId, Form>,
}

impl Linearizer<'_> {
    /// Makes `term` the variable of this index, or `centre + radius ×` that variable.
    fn declare(&mut self, term: ExprId, index: usize, range: Option<&Range>) -> Option<()> {
        let mut form = vec![Interval::ZERO; self.width];
        form[index] = Interval::ONE;
        if let Some((low, high)) = range {
            let range = Interval::between(low, high);
            form[0] = range.centre();
            form[index] = Interval::point((range - form[0]).magnitude());
        }
        let is_real = self.theory.model.exprs.sort(term) == Sort::Real;
        (is_real && self.forms.insert(term, form).is_none()).then_some(())
    }

    fn constant(&mut self, term: ExprId) -> Option<Interval> {
        (self.theory.reads(term) | Reads::BRANCH == Reads::BRANCH).then_some(())?;
        let program = Program::new(self.theory, term, &[], None);
        self.theory.spend(program.cost(0)).map(|()| program.range())
    }

    fn form(&mut self, term: ExprId) -> Option<Form> {
        if let Some(known) = self.forms.get(&term) {
            return Some(known.clone());
        }
        self.theory.spend(self.width)?;
        let scaled =
            |form: Form, factor: Interval| form.into_iter().map(|it| it * factor).collect();
        let form: Form = match (self.constant(term), self.theory.node(term)) {
            (Some(value), _) => {
                (0..self.width).map(|at| if at == 0 { value } else { Interval::ZERO }).collect()
            }
            (_, Node::Unary(Unary::Neg, a)) => scaled(self.form(a)?, -Interval::ONE),
            (_, Node::Binary(op @ (Binary::Add | Binary::Sub), a, b)) => {
                let pairs = self.form(a)?.into_iter().zip(self.form(b)?);
                pairs.map(|(a, b)| if op == Binary::Add { a + b } else { a - b }).collect()
            }
            (_, Node::Binary(Binary::Mul, a, b)) => match self.constant(a) {
                Some(factor) => scaled(self.form(b)?, factor),
                None => scaled(self.form(a)?, self.constant(b)?),
            },
            (_, Node::Binary(Binary::Div, a, b)) => {
                scaled(self.form(a)?, Interval::ONE / self.constant(b)?)
            }
            _ => return None,
        };
        self.forms.insert(term, form.clone());
        Some(form)
    }

    fn all(&mut self, terms: &[ExprId]) -> Option<Vec<Form>> {
        let is_real = |term: &ExprId| self.theory.model.exprs.sort(*term) == Sort::Real;
        terms.iter().all(is_real).then(|| terms.iter().map(|&term| self.form(term)).collect())?
    }

    fn stage(&mut self, stage: &Stage) -> Option<LinearStage> {
        let motion = match &stage.motion {
            Motion::Start => LinearMotion::Start,
            Motion::Jump => LinearMotion::Jump,
            Motion::Flow { duration, margins, pulse, .. } => {
                let duration = match self.theory.model.exprs.as_number(*duration) {
                    Some(number) => Duration::Fixed(number.clone()),
                    None => Duration::Varying(self.form(*duration)?),
                };
                let pulse = match pulse {
                    Some(it) => Some(LinearPulse {
                        width: self.form(it.width)?,
                        heights: self.all(&it.heights)?,
                    }),
                    None => None,
                };
                LinearMotion::Flow { duration, margins: self.all(margins)?, pulse }
            }
        };
        Some(LinearStage { motion, rows: self.all(&stage.terms)?, pace: stage.pace.clone() })
    }
}

impl System {
    /// `None` unless every term is linear in what the outline names.
    pub fn new(theory: &mut Theory, outline: &Outline) -> Option<Self> {
        is_well_formed(theory, outline).then_some(())?;
        let schedule = theory.schedule(outline).ok()?;
        let (mut parameters, mut signals) = (Vec::new(), Vec::new());
        for (id, range) in &outline.givens {
            let read = theory.read(*id);
            match theory.reads(read) {
                Reads::PARAM => parameters.push((read, range)),
                Reads::INPUT | Reads::REACTION => {
                    signals.extend([(read, range), (theory.held(read), range)])
                }
                _ => return None,
            }
        }
        let constants = 1 + parameters.len();
        let coordinates =
            Some(constants + outline.states.len()).filter(|&it| it <= MOST_COORDINATES)?;
        let width = coordinates + signals.len() + outline.defects.len();
        let states: Vec<_> = outline.states.iter().map(|&id| theory.read(id)).collect();
        let clock = outline.clock.map(|id| theory.read(id));
        let mut linear = Linearizer { theory, width, forms: FxHashMap::default() };
        let variables = (parameters.iter().map(|it| (it.0, Some(it.1))))
            .chain(states.iter().map(|&read| (read, None)))
            .chain(signals.iter().map(|it| (it.0, Some(it.1))));
        for (index, (read, range)) in variables.enumerate() {
            linear.declare(read, 1 + index, range)?;
        }
        let terms: Vec<_> = outline.bounds.iter().map(|bound| bound.term).collect();
        let (bounds, mut defects) = (linear.all(&terms)?, Vec::new());
        // A defect is a variable only once its probes are known, so none is defined by itself.
        for (index, defect) in outline.defects.iter().enumerate() {
            let probes = linear.all(&defect.probes)?;
            let program = Program::new(linear.theory, defect.term, &defect.probes, clock);
            linear.theory.spend(program.cost(0))?;
            linear.forms.remove(&defect.term);
            linear.declare(defect.term, coordinates + signals.len() + index, None)?;
            defects.push(LinearDefect { program, probes });
        }
        let [lead_in, cycle] = [schedule.lead_in, schedule.cycle]
            .map(|stages| stages.iter().map(|it| linear.stage(it)).collect::<Option<Vec<_>>>());
        let (outline, signals) = (outline.clone(), signals.len());
        Some(Self {
            outline,
            constants,
            coordinates,
            signals,
            lead_in: lead_in?,
            cycle: cycle?,
            defects,
            bounds,
        })
    }

    pub fn outline(&self) -> &Outline {
        &self.outline
    }
}

fn is_well_formed(theory: &mut Theory, outline: &Outline) -> bool {
    let mut reads_only = |id, allowed| theory.reads(id) | allowed == allowed;
    let of_the_state = Reads::PARAM | Reads::DISCRETE | Reads::FLOWING | Reads::BRANCH;
    let has_times = |bound: &super::Bound| bound.from.is_some() || bound.until.is_some();
    let is_plain = reads_only(outline.when, Reads::PARAM | Reads::BRANCH)
        && outline.bounds.iter().all(|bound| reads_only(bound.term, of_the_state))
        && (outline.clock.is_some() || !outline.bounds.iter().any(has_times));
    let mut own = [&outline.states[..], &outline.sequencer, outline.clock.as_slice()].concat();
    let count = own.len();
    own.sort_unstable();
    own.dedup();
    // A node's inputs have their ranges only in its steps.
    let is_node = matches!(theory.model.kind, Kind::Node | Kind::Function);
    let mut fits = |id| match theory.model.variable(id).role {
        Role::State(state) => {
            let (read, first) = (theory.read(id), theory.reads(state.init));
            !(theory.reads(read).has(Reads::GHOST) || is_node && first.has(Reads::INPUT))
        }
        _ => false,
    };
    is_plain
        && own.len() == count
        && count + outline.givens.len() <= 2 * MOST_COORDINATES
        && own.iter().all(|&id| fits(id))
        && outline.clock.is_none_or(|id| theory.model.variable(id).sort == Sort::Real)
        && theory.model.exprs.sort(outline.when) == Sort::Bool
        && outline.defects.len() + outline.bounds.len() <= MOST_DEFECTS
        && outline.defects.iter().all(|defect| defect.probes.len() <= MOST_PROBES)
        && outline.precision.degree <= HIGHEST_DEGREE
        && outline.precision.piece.is_positive()
}
