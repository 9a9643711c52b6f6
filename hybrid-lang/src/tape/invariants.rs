//! Tests of whether an invariant is false, and of whether it is so clearly.
//!
//! Each variable has a *spread*: how far off it may be. A condition is clearly true or false if it
//! stays so however the variables move within their spreads.

use rustc_hash::FxHashMap;

use super::{branches, broken, pending};
use crate::model::{
    Binary, ClaimKind, ExprId, Exprs, Model, Node, Phase, Relation, Role, Sort, Unary, VarId,
};

#[derive(Default)]
pub(super) struct Tests {
    /// By claim, whether it is false in plain floats, and whether it is clearly false.
    pub claims: Vec<(usize, ExprId, ExprId)>,
    /// The run sets these: the spread of each flowing variable that is read.
    pub flows: FxHashMap<VarId, VarId>,
    /// And the spread of any other value: as a part of its size, and at the least.
    pub spreads: Option<[VarId; 2]>,
}

pub(super) fn tests(model: &mut Model, flowing: &[VarId]) -> Tests {
    let is_watched = |&index: &usize| {
        let claim = &model.claims[index];
        matches!(claim.kind, ClaimKind::Invariant | ClaimKind::Precondition)
            && claim.phase == Phase::Always
            && claim.holds != Exprs::TRUE
    };
    let watched: Vec<_> = (0..model.claims.len()).filter(is_watched).collect();
    if watched.is_empty() {
        return Tests::default();
    }
    let spreads = [(); 2].map(|()| given_by_the_run(model));
    let [part, least] = spreads.map(|it| model.read(it));
    let (flows, known) = (FxHashMap::default(), FxHashMap::default());
    let mut judge = Judge { model, flowing, part, least, flows, known };
    let claims = watched.into_iter().map(|index| {
        let is_broken = broken(&mut judge.model.exprs, &judge.model.claims[index]);
        (index, is_broken, judge.of(is_broken)[1])
    });
    Tests { claims: claims.collect(), flows: judge.flows, spreads: Some(spreads) }
}

fn given_by_the_run(model: &mut Model) -> VarId {
    model.declare(String::new(), Sort::Real, Role::Extern, model.place).0
}

struct Judge<'a> {
    model: &'a mut Model,
    /// In order.
    flowing: &'a [VarId],
    part: ExprId,
    least: ExprId,
    flows: FxHashMap<VarId, VarId>,
    /// Whether a condition is clearly false, and clearly true. For a real, its spread twice.
    known: FxHashMap<ExprId, [ExprId; 2]>,
}

impl Judge<'_> {
    fn of(&mut self, root: ExprId) -> [ExprId; 2] {
        let operands = |id| self.model.exprs.node(id).operands();
        for id in pending([root], operands, |id| self.known.contains_key(&id)) {
            let found = match self.model.exprs.sort(id) {
                Sort::Bool => self.clarity(id),
                Sort::Real => [self.spread(id); 2],
            };
            self.known.insert(id, found);
        }
        self.known[&root]
    }

    fn clarity(&mut self, id: ExprId) -> [ExprId; 2] {
        let (exprs, known) = (&mut self.model.exprs, &self.known);
        match exprs.node(id) {
            Node::Not(a) => [known[&a][1], known[&a][0]],
            Node::And(a, b) => {
                [exprs.or(known[&a][0], known[&b][0]), exprs.and(known[&a][1], known[&b][1])]
            }
            Node::Or(a, b) => {
                [exprs.and(known[&a][0], known[&b][0]), exprs.or(known[&a][1], known[&b][1])]
            }
            Node::If(condition, a, b) => [0, 1].map(|truth| {
                let ways = [(known[&condition][1], a), (known[&condition][0], b)];
                let ways =
                    ways.map(|(is_taken, branch)| exprs.and(is_taken, known[&branch][truth]));
                exprs.any(&ways)
            }),
            Node::Compare(relation, a, b) => {
                let spread = exprs.add(known[&a][0], known[&b][0]);
                if spread == Exprs::ZERO {
                    return [exprs.not(id), id];
                }
                let [is_below, is_above] = [(b, a), (a, b)].map(|(high, low)| {
                    let distance = exprs.sub(high, low);
                    exprs.less(spread, distance)
                });
                match relation {
                    Relation::Equal => [exprs.or(is_below, is_above), Exprs::FALSE],
                    Relation::Less | Relation::AtMost => [is_above, is_below],
                }
            }
            _ => [exprs.not(id), id],
        }
    }

    fn spread(&mut self, id: ExprId) -> ExprId {
        let node = self.model.exprs.node(id);
        if node.operands().next().is_none() {
            return self.spread_of_leaf(id);
        }
        let exprs = &mut self.model.exprs;
        let spread = |operand| self.known[&operand][0];
        let abs = |exprs: &mut Exprs, a| exprs.make(Node::Unary(Unary::Abs, a));
        match node {
            Node::Unary(Unary::Neg | Unary::Abs | Unary::Sin | Unary::Cos, a) => spread(a),
            Node::Binary(Binary::Add | Binary::Sub, a, b) => exprs.add(spread(a), spread(b)),
            Node::If(condition, a, b) => {
                let gap = exprs.sub(a, b);
                let parts = [spread(a), spread(b), abs(exprs, gap)];
                let ([is_false, is_true], either) = (self.known[&condition], exprs.sum(&parts));
                let otherwise = exprs.choose(is_false, spread(b), either);
                exprs.choose(is_true, spread(a), otherwise)
            }
            // The most that moving each operand either way moves the result, and near a pole no bound.
            _ => {
                let mut parts = Vec::new();
                for operand in node.operands().filter(|&operand| spread(operand) != Exprs::ZERO) {
                    let [up, down] = [Binary::Add, Binary::Sub].map(|way| {
                        let moved = exprs.make(Node::Binary(way, operand, spread(operand)));
                        let value =
                            exprs.make(node.map(|it| if it == operand { moved } else { it }));
                        let change = exprs.sub(value, id);
                        abs(exprs, change)
                    });
                    parts.push(exprs.make(Node::Binary(Binary::Max, up, down)));
                }
                if let Node::Binary(Binary::Mul, a, b) = node {
                    parts.push(exprs.mul(spread(a), spread(b)));
                }
                if let Node::Binary(Binary::Div, _, b) = node {
                    let (size, unbounded) = (abs(exprs, b), exprs.div(Exprs::ONE, Exprs::ZERO));
                    let is_near = exprs.less(size, spread(b));
                    parts.push(exprs.choose(is_near, unbounded, Exprs::ZERO));
                }
                exprs.sum(&parts)
            }
        }
    }

    fn spread_of_leaf(&mut self, id: ExprId) -> ExprId {
        let least = match self.model.exprs.node(id) {
            Node::Var(variable, _) if self.flowing.binary_search(&variable).is_ok() => {
                let spread = given_by_the_run(self.model);
                self.flows.insert(variable, spread);
                return self.model.read(spread);
            }
            _ if self.is_whole(id) => return Exprs::ZERO,
            Node::Var(variable, _) if self.model.is_state(variable) => self.least,
            _ => Exprs::ZERO,
        };
        let exprs = &mut self.model.exprs;
        let size = exprs.make(Node::Unary(Unary::Abs, id));
        let relative = exprs.mul(self.part, size);
        exprs.add(relative, least)
    }

    /// Whether it is a whole number, a mode or a counter, which floats hold exactly.
    fn is_whole(&self, leaf: ExprId) -> bool {
        let exprs = &self.model.exprs;
        let is_integer = |id| exprs.as_number(id).is_some_and(|it| it.denominator().is_one());
        let Node::Var(variable, _) = exprs.node(leaf) else { return is_integer(leaf) };
        let Role::State(state) = self.model.variable(variable).role else { return false };
        let is_exact = |id| {
            use Binary::{Add, Max, Min, Rem, Sub};
            matches!(exprs.node(id), Node::Binary(Add | Sub | Min | Max | Rem, ..))
        };
        let operands =
            |id| branches(exprs, id).chain(exprs.node(id).operands().filter(move |_| is_exact(id)));
        let is_part = |id| {
            id == leaf || is_integer(id) || is_exact(id) || matches!(exprs.node(id), Node::If(..))
        };
        state.flow.is_none()
            && pending([state.init, state.next], operands, |_| false).into_iter().all(is_part)
    }
}
