//! The Boolean structure of formulas, and the truth values that follow from others in one step.

use hybrid_lang::model::{ExprId, Node, Sort};
use rustc_hash::FxHashMap;

use crate::{Reads, Theory};

/// That a wire, the index of a formula in a circuit, has a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Literal {
    pub wire: usize,
    pub value: bool,
}

impl std::ops::Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self { wire: self.wire, value: !self.value }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Premise(usize),
    Split,
    Clause(usize),
}

/// The cause demands a value that the wire does not have.
#[derive(Clone, Copy, Debug)]
pub struct Conflict {
    pub wire: usize,
    pub cause: Cause,
}

#[derive(Debug)]
pub struct Wire {
    pub formula: ExprId,
    pub value: Option<bool>,
    pub cause: Cause,
    /// The literals of its operands, for a connective.
    pub inputs: Vec<Literal>,
    clauses: Vec<usize>,
}

/// Two or three literals, and how many they are.
type Clause = ([Literal; 3], usize);

#[derive(Debug, Default)]
pub struct Circuit {
    wires: Vec<Wire>,
    /// Terms that were searched for conditions map to `None`.
    index: FxHashMap<ExprId, Option<usize>>,
    /// One literal of each holds, whatever the formulas' values are.
    clauses: Vec<Clause>,
    /// The wires that have a value, in the order they got it.
    trail: Vec<usize>,
}

impl Circuit {
    pub fn wires(&self) -> &[Wire] {
        &self.wires
    }

    pub fn clause(&self, index: usize) -> &[Literal] {
        &self.clauses[index].0[..self.clauses[index].1]
    }

    pub fn trail(&self) -> &[usize] {
        &self.trail
    }

    pub fn value(&self, literal: Literal) -> Option<bool> {
        self.wires[literal.wire].value.map(|value| value == literal.value)
    }

    /// The literal that says `formula` is true, if the circuit has it.
    pub fn find(&self, theory: &Theory, formula: ExprId) -> Option<Literal> {
        match theory.node(formula) {
            Node::Not(inner) => self.find(theory, inner).map(|literal| !literal),
            _ => Some(Literal { wire: (*self.index.get(&formula)?)?, value: true }),
        }
    }

    /// Adds a formula with its parts, and gives the literal that says it is true.
    pub fn add(&mut self, theory: &mut Theory, formula: ExprId) -> Literal {
        if let Some(known) = self.find(theory, formula) {
            return known;
        }
        let node = theory.node(formula);
        let mut inputs = Vec::new();
        match node {
            Node::Not(inner) => return !self.add(theory, inner),
            Node::And(..) | Node::Or(..) | Node::If(..) => {
                inputs.extend(node.operands().map(|operand| self.add(theory, operand)))
            }
            _ => node.operands().for_each(|term| self.add_conditions(theory, term)),
        }
        let own = Literal { wire: self.wires.len(), value: true };
        let (two, three) = (|a, b| ([a, b, b], 2), |a, b, c| ([a, b, c], 3));
        let clauses: &[Clause] = match (node, &inputs[..]) {
            (Node::And(..), &[a, b]) => &[two(!own, a), two(!own, b), three(own, !a, !b)],
            (Node::Or(..), &[a, b]) => &[two(own, !a), two(own, !b), three(!own, a, b)],
            (Node::If(..), &[c, a, b]) => {
                &[three(!c, !own, a), three(!c, own, !a), three(c, !own, b), three(c, own, !b)]
            }
            _ => &[],
        };
        self.index.insert(formula, Some(own.wire));
        self.wires.push(Wire {
            formula,
            value: None,
            cause: Cause::Split,
            inputs,
            clauses: Vec::new(),
        });
        for &clause in clauses {
            for literal in &clause.0[..clause.1] {
                self.wires[literal.wire].clauses.push(self.clauses.len());
            }
            self.clauses.push(clause);
        }
        own
    }

    fn add_conditions(&mut self, theory: &mut Theory, term: ExprId) {
        if theory.model().exprs.sort(term) == Sort::Bool {
            self.add(theory, term);
        } else if theory.reads(term).has(Reads::BRANCH) && self.index.insert(term, None).is_none() {
            theory.node(term).operands().for_each(|operand| self.add_conditions(theory, operand));
        }
    }

    /// Makes a literal true, and with it each literal that is the last hope of a clause.
    pub fn assume(&mut self, literal: Literal, cause: Cause) -> Result<(), Conflict> {
        let mut next = self.trail.len();
        self.set(literal, cause)?;
        while let Some(&wire) = self.trail.get(next) {
            next += 1;
            // Index loops, as iterators are many times slower in an unoptimised macro.
            let mut position = 0;
            while position < self.wires[wire].clauses.len() {
                let index = self.wires[wire].clauses[position];
                let (literals, mut count) = self.clauses[index];
                let (mut hopes, mut last) = (0, literals[0]);
                position += 1;
                while count > 0 {
                    count -= 1;
                    let (literal, known) =
                        (literals[count], self.wires[literals[count].wire].value);
                    if !matches!(known, Some(value) if value != literal.value) {
                        (hopes, last) = (hopes + 1, literal);
                    }
                }
                if hopes <= 1 {
                    self.set(last, Cause::Clause(index))?;
                }
            }
        }
        Ok(())
    }

    fn set(&mut self, literal: Literal, cause: Cause) -> Result<(), Conflict> {
        let wire = &mut self.wires[literal.wire];
        match wire.value {
            Some(value) if value != literal.value => {
                return Err(Conflict { wire: literal.wire, cause });
            }
            Some(_) => {}
            None => {
                (wire.value, wire.cause) = (Some(literal.value), cause);
                self.trail.push(literal.wire);
            }
        }
        Ok(())
    }

    /// Forgets every value but the first `length`.
    pub fn undo(&mut self, length: usize) {
        for wire in self.trail.split_off(length) {
            self.wires[wire].value = None;
        }
    }

    /// A circuit of the premises and the further formulas, with the constants at their values.
    pub fn of(
        theory: &mut Theory,
        premises: &[ExprId],
        further: &[ExprId],
    ) -> (Self, Result<(), Conflict>) {
        use hybrid_lang::model::Exprs;
        let mut circuit = Self::default();
        let literals: Vec<_> =
            premises.iter().map(|&premise| circuit.add(theory, premise)).collect();
        for &formula in further {
            circuit.add(theory, formula);
        }
        let constants = [circuit.add(theory, Exprs::TRUE), !circuit.add(theory, Exprs::FALSE)];
        let outcome =
            (constants.into_iter().map(|literal| (literal, Cause::Premise(premises.len()))))
                .chain(
                    literals
                        .into_iter()
                        .enumerate()
                        .map(|(index, literal)| (literal, Cause::Premise(index))),
                )
                .try_for_each(|(literal, cause)| circuit.assume(literal, cause));
        (circuit, outcome)
    }
}
