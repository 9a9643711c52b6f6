//! Compiles expressions to instructions on registers.

use hybrid_core::operators::Scalar;
use hybrid_core::plan::{Constant, Stage};
use rustc_hash::{FxHashMap, FxHashSet};

use super::smooth::{Pace, Smooth};
use super::{Instruction, pending, power};
use crate::model::{ExprId, Node, Unary};

/// The first registers are the variables, the next tell which events occur.
pub(super) struct Registers {
    pub count: usize,
    pub constants: Vec<Constant>,
    pub stages: [Vec<Instruction>; Stage::ALL.len()],
    first_event: usize,
    /// Each `if` whose condition seldom holds.
    overrides: FxHashSet<ExprId>,
    constant_registers: FxHashMap<u64, usize>,
    compiled: [FxHashMap<ExprId, usize>; Stage::ALL.len()],
}

impl Registers {
    pub fn new(variables: usize, events: usize, overrides: FxHashSet<ExprId>) -> Self {
        Self {
            count: variables + events,
            constants: Vec::new(),
            stages: Default::default(),
            first_event: variables,
            overrides,
            constant_registers: FxHashMap::default(),
            compiled: Default::default(),
        }
    }

    pub fn fired(&self, event: usize) -> usize {
        self.first_event + event
    }

    pub fn push(&mut self, stage: Stage, instruction: Instruction) {
        self.stages[stage as usize].push(instruction);
    }

    /// The register that holds `root` once the stage has run.
    pub fn compile(&mut self, smooth: &mut Smooth, stage: Stage, root: ExprId) -> usize {
        let operands = |id| smooth.exprs.node(id).operands();
        for id in pending([root], operands, |id| self.compiled[stage as usize].contains_key(&id)) {
            let register = if stage == Stage::Conditions && smooth.pace(id) == Pace::Steady {
                self.compile(smooth, Stage::Steady, id)
            } else {
                self.node(smooth, stage, id)
            };
            self.compiled[stage as usize].insert(id, register);
        }
        self.compiled[stage as usize][&root]
    }

    /// A register that keeps its value while the variables change, one by one, to their next ones.
    pub fn apart_from_variables(&mut self, stage: Stage, register: usize) -> usize {
        if register < self.first_event {
            self.emit(stage, Scalar::Copy, &[register])
        } else {
            register
        }
    }

    fn node(&mut self, smooth: &Smooth, stage: Stage, id: ExprId) -> usize {
        let node = smooth.exprs.node(id);
        let mut operands: Vec<usize> =
            node.operands().map(|operand| self.compiled[stage as usize][&operand]).collect();
        match node {
            Node::Var(variable, _) => variable.0,
            Node::Fired(event) => self.fired(event.0),
            Node::Power(_, n) => {
                power(operands[0], n, |a, b| self.emit(stage, Scalar::Mul, &[a, b]))
            }
            Node::If(..) if self.overrides.contains(&id) => {
                self.emit(stage, Scalar::Override, &operands)
            }
            _ if let Some(operation) = node.scalar() => {
                if let (Node::Unary(function, _), Stage::Observe) = (node, stage) {
                    operands[0] = self.inside_domain(function, operands[0]);
                }
                self.emit(stage, operation, &operands)
            }
            _ => self.constant(smooth.exprs.float(id, |_| f64::NAN)),
        }
    }

    /// The run stops where a domain ends, but rounding may leave a value just outside it.
    fn inside_domain(&mut self, function: Unary, register: usize) -> usize {
        let bounds: &[(Scalar, f64)] = match function {
            Unary::Sqrt => &[(Scalar::Max, 0.0)],
            Unary::Asin | Unary::Acos => &[(Scalar::Max, -1.0), (Scalar::Min, 1.0)],
            _ => &[],
        };
        bounds.iter().fold(register, |register, &(operation, bound)| {
            let bound = self.constant(bound);
            self.emit(Stage::Observe, operation, &[register, bound])
        })
    }

    fn emit(&mut self, stage: Stage, operation: Scalar, given: &[usize]) -> usize {
        let operands = std::array::from_fn(|index| *given.get(index).unwrap_or(&given[0]));
        let register = self.count;
        self.count += 1;
        self.push(stage, Instruction::Compute { operation, register, operands });
        register
    }

    fn constant(&mut self, value: f64) -> usize {
        *self.constant_registers.entry(value.to_bits()).or_insert_with(|| {
            self.constants.push(Constant { register: self.count, bits: value.to_bits() });
            self.count += 1;
            self.count - 1
        })
    }
}
