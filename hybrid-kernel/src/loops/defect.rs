//! The range of a term less a linear function of its probes, where each probe has a range.

use hybrid_lang::model::{Binary, ExprId, Exprs, Node, Relation, Unary};
use rustc_hash::FxHashMap;

use super::Meter;
use super::affine::Affine;
use crate::Theory;
use crate::intervals::{Dyadic, Interval};

const HIGHEST_POWER: u32 = 64;

#[derive(Clone, Debug)]
enum Operation {
    Probe(usize),
    Clock,
    Known(Interval),
    /// The value at this position, or one just beside it: a sliding run reads both sides.
    Around(usize),
    /// With the positions of its operands.
    Apply(Node, [usize; 3]),
}

/// A term as a straight-line program over its probes. Any other variable may have any value, and
/// truth values are 0 and 1.
#[derive(Clone, Debug)]
pub(super) struct Program(Vec<Operation>);

/// A box of probes, with the range of the defect on it.
struct Cell {
    sides: Vec<Interval>,
    range: Interval,
}

impl Program {
    pub fn new(
        theory: &mut Theory,
        term: ExprId,
        probes: &[ExprId],
        clock: Option<ExprId>,
    ) -> Self {
        let two_sided = if theory.may_slide() { theory.switches(&[term]) } else { Vec::new() };
        let mut program = Self(Vec::new());
        let given = probes.iter().enumerate().map(|(index, &id)| (id, Operation::Probe(index)));
        let given: Vec<_> = given.chain(clock.map(|id| (id, Operation::Clock))).collect();
        program.add(&theory.model.exprs, term, &given, &two_sided, &mut FxHashMap::default());
        program
    }

    fn add(
        &mut self,
        exprs: &Exprs,
        id: ExprId,
        given: &[(ExprId, Operation)],
        two_sided: &[ExprId],
        positions: &mut FxHashMap<ExprId, usize>,
    ) -> usize {
        if let Some(&known) = positions.get(&id) {
            return known;
        }
        // With `id - base` for a probe, `id` is that plus `base`. Ids fall, so this ends.
        let difference = given.iter().find_map(|it| match exprs.node(it.0) {
            Node::Binary(Binary::Sub, own, base) if own == id && base < id => Some((it.0, base)),
            _ => None,
        });
        let operation = match (given.iter().find(|it| it.0 == id), exprs.node(id)) {
            (Some((_, operation)), _) => operation.clone(),
            _ if let Some((probe, base)) = difference => {
                let [a, b] =
                    [probe, base].map(|it| self.add(exprs, it, given, two_sided, positions));
                Operation::Apply(Node::Binary(Binary::Add, probe, base), [a, b, b])
            }
            (_, Node::Number(_)) => {
                Operation::Known(exprs.as_number(id).map_or(Interval::ENTIRE, Interval::of))
            }
            (_, Node::Pi) => Operation::Known(Interval::pi()),
            (_, Node::Bool(value)) => Operation::Known(Interval::integer(value.into())),
            (_, Node::Var(..) | Node::Fired(_)) => Operation::Known(Interval::ENTIRE),
            (_, node) => {
                let mut operands =
                    node.operands().map(|it| self.add(exprs, it, given, two_sided, positions));
                let mut operands = [(); 3].map(|()| operands.next().unwrap_or(0));
                if two_sided.binary_search(&id).is_ok() {
                    self.0.push(Operation::Around(operands[0]));
                    operands[0] = self.0.len() - 1;
                }
                Operation::Apply(node, operands)
            }
        };
        positions.insert(id, self.0.len());
        self.0.push(operation);
        self.0.len() - 1
    }

    /// Of one evaluation, in operations on small numbers.
    pub fn cost(&self, probes: usize) -> usize {
        let cost = |operation: &Operation| match *operation {
            Operation::Apply(Node::Unary(Unary::Neg | Unary::Abs | Unary::Sqrt, _), _) => 4,
            Operation::Apply(
                Node::Unary(..) | Node::Binary(Binary::Pow | Binary::Atan2, ..),
                _,
            ) => 400,
            Operation::Apply(Node::Power(_, n), _) => 4 * n.min(HIGHEST_POWER) as usize,
            _ => 4,
        };
        self.0.iter().map(cost).sum::<usize>() * (1 + probes)
    }

    /// The value of a term that has no probes.
    pub fn range(&self) -> Interval {
        self.evaluate(&[], Interval::ENTIRE).range
    }

    /// Halves the cell that gives the upper end, then that of the lower end, and so on in turn.
    pub fn defect(
        &self,
        slopes: &[Interval],
        sides: Vec<Interval>,
        clock: Interval,
        halvings: usize,
        meter: Meter,
    ) -> Option<Interval> {
        let cost = self.cost(slopes.len());
        meter(cost)?;
        let cell = |sides: Vec<Interval>| {
            let offsets: Vec<_> = sides.iter().map(|&side| side - side.centre()).collect();
            let line = |all: Affine, (index, &slope): (usize, &Interval)| {
                all.minus(&Affine::probe(index, &sides).scaled(slope))
            };
            let value = slopes.iter().enumerate().fold(self.evaluate(&sides, clock), line);
            Cell { range: value.tightened(&offsets).range, sides }
        };
        let mut cells = vec![cell(sides)];
        // Where the term is linear, all that is left is rounding.
        let terms = slopes.iter().zip(&cells[0].sides).map(|(&slope, &side)| (slope * side).abs());
        let size = terms.fold(cells[0].range.abs(), |sum, term| sum + term);
        let is_linear = (cells[0].range - cells[0].range.centre()).high <= size.shifted(-40).high;
        for turn in (0..halvings).filter(|_| !is_linear) {
            meter(2 * slopes.len() * cost + cells.len())?;
            let end =
                |cell: &Cell| if turn % 2 == 0 { cell.range.high } else { (-cell.range).high };
            let Some(worst) = (0..cells.len()).max_by_key(|&index| end(&cells[index])) else {
                break;
            };
            let halves = |axis: usize| {
                let side = cells[worst].sides[axis];
                [
                    Interval { high: side.centre().high, ..side },
                    Interval { low: side.centre().low, ..side },
                ]
                .map(|half| {
                    let mut sides = cells[worst].sides.clone();
                    sides[axis] = half;
                    cell(sides)
                })
            };
            // Among cuts that gain alike, the first is a different one in each turn.
            let axes = (0..slopes.len()).map(|axis| (axis + turn / 2) % slopes.len());
            let gain = |[a, b]: &[Cell; 2]| (end(a).max(end(b)), end(a).min(end(b)));
            let Some(best) = axes.map(halves).min_by_key(gain) else { break };
            let whole = cells.swap_remove(worst).range;
            cells.extend(best.map(|half| Cell { range: half.range.meet(whole), ..half }));
        }
        cells.iter().map(|cell| cell.range).reduce(Interval::hull)
    }

    fn evaluate(&self, sides: &[Interval], clock: Interval) -> Affine {
        let offsets: Vec<_> = sides.iter().map(|&side| side - side.centre()).collect();
        let mut values: Vec<Affine> = Vec::with_capacity(self.0.len());
        for operation in &self.0 {
            let value = match *operation {
                Operation::Probe(index) => Affine::probe(index, sides),
                Operation::Clock => Affine::constant(clock),
                Operation::Known(value) => Affine::constant(value),
                Operation::Around(a) => {
                    values[a].plus(&Affine::constant(Interval::ONE.shifted(-80).symmetric()))
                }
                Operation::Apply(node, [a, b, c]) => {
                    apply(node, [&values[a], &values[b], &values[c]], &offsets).tightened(&offsets)
                }
            };
            values.push(value);
        }
        values.pop().unwrap_or(Affine::constant(Interval::ENTIRE))
    }
}

fn truth(value: &Affine) -> Option<bool> {
    [false, true].into_iter().find(|&it| value.range == Interval::integer(it.into()))
}

fn of_truth(value: Option<bool>) -> Affine {
    let either = Interval::ZERO.hull(Interval::ONE);
    Affine::constant(value.map_or(either, |value| Interval::integer(value.into())))
}

fn apply(node: Node, [a, b, c]: [&Affine; 3], offsets: &[Interval]) -> Affine {
    let gap = || b.minus(a).tightened(offsets).range;
    match node {
        Node::Unary(op, _) => unary(op, a, offsets),
        Node::Binary(Binary::Add, ..) => a.plus(b),
        Node::Binary(Binary::Sub, ..) => a.minus(b),
        Node::Binary(Binary::Mul, ..) => a.times(b),
        Node::Binary(Binary::Div, ..) => a.times(&b.reciprocal()),
        Node::Binary(Binary::Min, ..) => a.least(b, offsets),
        Node::Binary(Binary::Max, ..) => a.negated().least(&b.negated(), offsets).negated(),
        Node::Binary(Binary::Rem, ..) => Affine::constant(b.range.symmetric()),
        Node::Binary(Binary::Pow, ..) if a.range.is_positive() => {
            unary(Unary::Exp, &b.times(&unary(Unary::Ln, a, offsets)), offsets)
        }
        Node::Binary(Binary::Atan2, ..) if b.range.is_positive() => {
            unary(Unary::Atan, &a.times(&b.reciprocal()), offsets)
        }
        Node::Power(_, n @ 1..=HIGHEST_POWER) => {
            let power = |x: Interval, n: u32| {
                let even = (0..n / 2).fold(Interval::ONE, |all, _| all * x.square());
                if n % 2 == 1 { even * x } else { even }
            };
            a.through(|x| power(x, n), |x| power(x, n - 1) * Interval::integer(n as usize))
        }
        Node::Compare(relation, ..) => {
            let (gap, zero) = (gap(), Dyadic::ZERO);
            let (holds, fails) = match relation {
                Relation::Less => (gap.low > zero, gap.high <= zero),
                Relation::AtMost => (gap.low >= zero, gap.high < zero),
                Relation::Equal => (gap.is_zero(), gap.low > zero || gap.high < zero),
            };
            of_truth((holds || fails).then_some(holds))
        }
        Node::Not(_) => of_truth(truth(a).map(|value| !value)),
        Node::And(..) | Node::Or(..) => {
            let decisive = Some(matches!(node, Node::Or(..)));
            let is_decided = truth(a) == decisive || truth(b) == decisive;
            of_truth(if is_decided { decisive } else { truth(a).and(truth(b)) })
        }
        Node::If(..) => match truth(a) {
            Some(true) => b.clone(),
            Some(false) => c.clone(),
            None => b.hull(c),
        },
        _ => Affine::constant(Interval::ENTIRE),
    }
}

fn unary(op: Unary, a: &Affine, offsets: &[Interval]) -> Affine {
    let (one, of) = (Interval::ONE, |op, a: &Affine| unary(op, a, offsets));
    // One whole number if the operand allows only one, and else the operand less what is cut off.
    let whole = |range: Interval, cut_off: Interval| match range.low == range.high {
        true => Affine::constant(range),
        false => a.plus(&Affine::constant(cut_off)).within(range),
    };
    match op {
        Unary::Neg => a.negated(),
        Unary::Abs => a.least(&a.negated(), offsets).negated().within(a.range.abs()),
        Unary::Sqrt => a.through(Interval::sqrt, |x| one / x.sqrt().shifted(1)),
        Unary::Exp => a.through(Interval::exp, Interval::exp),
        Unary::Ln if a.range.is_positive() => a.through(Interval::ln, |x| one / x),
        Unary::Log10 => of(Unary::Ln, a).scaled(one / Interval::integer(10).ln()),
        Unary::Sin => a.through(|x| x.sin_and_cos().0, |x| x.sin_and_cos().1),
        Unary::Cos => a.through(|x| x.sin_and_cos().1, |x| -x.sin_and_cos().0),
        Unary::Tan => {
            let cos = of(Unary::Cos, a);
            let is_defined = cos.range.abs().is_positive();
            if is_defined {
                of(Unary::Sin, a).times(&cos.reciprocal())
            } else {
                Affine::constant(Interval::ENTIRE)
            }
        }
        Unary::Asin if a.range.magnitude() < Dyadic::ONE => {
            let cos = |x: Interval| (one - x.square()).sqrt();
            a.through(|x| (x / cos(x)).atan(), |x| one / cos(x))
        }
        Unary::Acos => Affine::constant(Interval::pi().shifted(-1)).minus(&of(Unary::Asin, a)),
        Unary::Atan => a.through(Interval::atan, |x| one / (one + x.square())),
        Unary::Tanh => a.through(Interval::tanh, |x| one - x.tanh().square()),
        Unary::Sinh => {
            of(Unary::Exp, a).minus(&of(Unary::Exp, &a.negated())).scaled(one.shifted(-1))
        }
        Unary::Cosh => {
            of(Unary::Exp, a).plus(&of(Unary::Exp, &a.negated())).scaled(one.shifted(-1))
        }
        Unary::Floor => whole(a.range.floor(), Interval::ZERO.hull(-one)),
        Unary::Ceil => whole(-(-a.range).floor(), Interval::ZERO.hull(one)),
        Unary::Round => {
            let half = one.shifted(-1);
            whole((a.range + half).floor().hull(-(half - a.range).floor()), half.symmetric())
        }
        Unary::Ln | Unary::Asin => Affine::constant(Interval::ENTIRE),
    }
}
