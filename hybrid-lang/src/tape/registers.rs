//! Compiles expressions to instructions on registers.

use hybrid_core::Function;
use hybrid_core::plan::{Constant, Stage};
use hybrid_core::scalar::Scalar;
use rustc_hash::FxHashMap;

use super::smooth::{Pace, Smooth};
use super::{Instruction, pending, power};
use crate::model::{Binary, ExprId, Node, Relation, Unary};

/// The first registers are the variables, the next tell which events occur.
pub(super) struct Registers {
    pub count: usize,
    pub constants: Vec<Constant>,
    pub stages: [Vec<Instruction>; Stage::ALL.len()],
    first_event: usize,
    constant_registers: FxHashMap<u64, usize>,
    compiled: [FxHashMap<ExprId, usize>; Stage::ALL.len()],
}

impl Registers {
    pub fn new(variables: usize, events: usize) -> Self {
        Self {
            count: variables + events,
            constants: Vec::new(),
            stages: Default::default(),
            first_event: variables,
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
        let operation = match node {
            Node::Number(_) => {
                return self.constant(smooth.exprs.as_number(id).map_or(0.0, |n| n.to_f64()));
            }
            Node::Pi => return self.constant(std::f64::consts::PI),
            Node::Bool(value) => return self.constant(value.into()),
            Node::Var(variable, _) => return variable.0,
            Node::Fired(event) => return self.fired(event.0),
            Node::Power(_, n) => {
                return power(operands[0], n, |a, b| self.emit(stage, Scalar::Mul, &[a, b]));
            }
            Node::Unary(function, _) => {
                if stage == Stage::Observe {
                    operands[0] = self.inside_domain(function, operands[0]);
                }
                unary(function)
            }
            Node::Binary(operation, ..) => binary(operation),
            Node::Compare(Relation::Less, ..) => Scalar::Less,
            Node::Compare(Relation::AtMost, ..) => Scalar::AtMost,
            Node::Compare(Relation::Equal, ..) => Scalar::Equal,
            Node::Not(_) => Scalar::Not,
            Node::And(..) => Scalar::And,
            Node::Or(..) => Scalar::Or,
            Node::If(..) => Scalar::Select,
        };
        self.emit(stage, operation, &operands)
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

pub(super) fn unary(function: Unary) -> Scalar {
    Scalar::Smooth(match function {
        Unary::Neg => return Scalar::Neg,
        Unary::Abs => return Scalar::Abs,
        Unary::Floor => return Scalar::Floor,
        Unary::Ceil => return Scalar::Ceil,
        Unary::Round => return Scalar::Round,
        Unary::Sqrt => Function::Sqrt,
        Unary::Exp => Function::Exp,
        Unary::Ln => Function::Ln,
        Unary::Log10 => Function::Log10,
        Unary::Sin => Function::Sin,
        Unary::Cos => Function::Cos,
        Unary::Tan => Function::Tan,
        Unary::Asin => Function::Asin,
        Unary::Acos => Function::Acos,
        Unary::Atan => Function::Atan,
        Unary::Sinh => Function::Sinh,
        Unary::Cosh => Function::Cosh,
        Unary::Tanh => Function::Tanh,
    })
}

fn binary(operation: Binary) -> Scalar {
    match operation {
        Binary::Add => Scalar::Add,
        Binary::Sub => Scalar::Sub,
        Binary::Mul => Scalar::Mul,
        Binary::Div => Scalar::Div,
        Binary::Rem => Scalar::Rem,
        Binary::Pow => Scalar::Pow,
        Binary::Min => Scalar::Min,
        Binary::Max => Scalar::Max,
        Binary::Atan2 => Scalar::Atan2,
    }
}
