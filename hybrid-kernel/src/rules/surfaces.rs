//! Which switches of a flow a run may slide on. The answer depends on the model alone.
//!
//! A *switch* is an operation on flowing values at which a flow can jump. Each test below may only
//! rule sliding out, so one that runs out of work leaves the switch in.

use std::collections::BTreeMap;

use hybrid_lang::model::{Binary, ExprId, Exprs, Node, Rational, Relation, Sort, Unary};
use rustc_hash::FxHashSet;

use crate::{Poly, Reads, Rewrite, Theory, View, build};

/// For all tests on one model, in operations on small numbers.
const MOST_WORK: usize = 2_000_000;

/// Where a switch jumps. The switches of one surface are read on the same side.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Surface {
    /// The first of them, which stands for all.
    pub first: ExprId,
    /// Whether the difference of this one's sides has the opposite sign to that of the first.
    pub is_reversed: bool,
}

/// The switches of one surface.
struct Family {
    /// What is zero there, for comparisons.
    zero: Option<Poly>,
    /// Each with whether its right side less its left is a negative multiple of `zero`.
    members: Vec<(ExprId, bool)>,
}

impl Family {
    fn ids(&self) -> impl Iterator<Item = ExprId> {
        self.members.iter().map(|member| member.0)
    }
}

impl Theory {
    /// Whether a run may slide at all.
    pub fn may_slide(&self) -> bool {
        !self.surfaces.is_empty()
    }

    /// The switches that a run may slide on. It works on a copy, and so leaves no expressions.
    pub(crate) fn find_surfaces(&mut self) -> BTreeMap<ExprId, Surface> {
        let flows: Vec<_> = self.model.states().filter_map(|(_, state)| state.flow).collect();
        let switches = self.switches(&flows);
        if switches.is_empty() {
            return BTreeMap::new();
        }
        let mut copy = self.clone();
        copy.fuel = MOST_WORK;
        let mut families: Vec<_> = (copy.families(&switches).into_iter())
            .map(|family| (copy.upstream(&family), family))
            .collect();
        let feeds_back = |(upstream, family): &(Option<FxHashSet<_>>, Family)| {
            upstream.as_ref().is_none_or(|all| family.ids().any(|id| all.contains(&id)))
        };
        if !families.iter().any(feeds_back) {
            return BTreeMap::new();
        }
        families.retain(|(_, family)| copy.is_harmless(family, &flows) != Some(true));
        // Only a switch that acts on its own surface holds a state there. But the state that it
        // holds may then lie on any surface that it acts on.
        let holding = families.iter().filter(|it| feeds_back(it)).flat_map(|it| it.1.ids());
        let holding: Vec<_> = holding.collect();
        let mut surfaces = BTreeMap::new();
        for (upstream, Family { members, .. }) in &families {
            if upstream.as_ref().is_none_or(|all| holding.iter().any(|id| all.contains(id))) {
                let (first, sign) = members[0];
                let surface = |own| Surface { first, is_reversed: own != sign };
                surfaces.extend(members.iter().map(|&(id, own)| (id, surface(own))));
            }
        }
        surfaces
    }

    pub(crate) fn is_switch(&mut self, id: ExprId) -> bool {
        matches!(
            self.node(id),
            Node::Compare(..)
                | Node::Unary(Unary::Floor | Unary::Ceil | Unary::Round, _)
                | Node::Binary(Binary::Rem | Binary::Atan2, ..)
        ) && self.reads(id).has(Reads::FLOWING)
    }

    pub(crate) fn switches(&mut self, roots: &[ExprId]) -> Vec<ExprId> {
        let mut parts = self.model.exprs.reachable(roots.iter().copied());
        parts.retain(|&part| self.is_switch(part));
        parts
    }

    /// One polynomial for all multiples of `b - a`, and whether that is a negative multiple of it.
    pub(crate) fn boundary(&mut self, comparison: ExprId) -> Option<(Poly, bool)> {
        let Node::Compare(_, a, b) = self.node(comparison) else { return None };
        let gap = self.poly(b)?.minus(&*self.poly(a)?);
        self.spend(gap.size())?;
        let scale = &gap.terms().first()?.1;
        Some((gap.scaled(&(&Rational::ONE / scale)), scale.is_negative()))
    }

    fn families(&mut self, switches: &[ExprId]) -> Vec<Family> {
        let mut families: Vec<Family> = Vec::new();
        for &id in switches {
            let (zero, is_negative) =
                self.spend(families.len()).and_then(|()| self.boundary(id)).unzip();
            let member = (id, is_negative == Some(true));
            match zero.as_ref().and_then(|_| families.iter().position(|it| it.zero == zero)) {
                Some(index) => families[index].members.push(member),
                None => families.push(Family { zero, members: vec![member] }),
            }
        }
        families
    }

    /// All that the motion of the surface depends on within a segment.
    fn upstream(&mut self, family: &Family) -> Option<FxHashSet<ExprId>> {
        let mut pending: Vec<_> = family.ids().flat_map(|id| self.node(id).operands()).collect();
        let mut found = FxHashSet::default();
        while let Some(id) = pending.pop() {
            self.spend(1)?;
            match self.node(id) {
                _ if !found.insert(id) => {}
                Node::Var(variable, _) => {
                    pending.extend(self.state(variable).and_then(|it| it.flow))
                }
                node => pending.extend(node.operands()),
            }
        }
        Some(found)
    }

    /// Whether it makes no difference how the comparisons are read on their surface: no flow jumps
    /// there, or every flow crosses it, so that no time is spent on it.
    fn is_harmless(&mut self, family: &Family, flows: &[ExprId]) -> Option<bool> {
        let zero = family.zero.as_ref()?;
        let lead = zero.terms().iter().map(|term| &term.0).max_by_key(|it| it.degree())?;
        let rule = [Rewrite::new(zero, lead.clone()).filter(|_| lead.degree() > 0)?];
        let mut is_continuous = true;
        for &flow in flows {
            is_continuous = is_continuous
                && self.on_each_side(flow, family, &rule).is_some_and(|[below, on, above]| {
                    self.agree(below, on, &rule) && self.agree(on, above, &rule)
                });
        }
        let is_variable = |&id: &ExprId| matches!(self.node(id), Node::Var(..));
        let is_polynomial = zero.terms().iter().all(|it| it.0.variables().iter().all(is_variable));
        if is_continuous || !is_polynomial {
            return Some(is_continuous);
        }
        let Node::Compare(_, a, b) = self.node(family.members[0].0) else { return None };
        let slope = build!(self, (sub { self.derivative(b) } { self.derivative(a) }));
        let [below, on, above] = self.on_each_side(slope, family, &rule)?;
        let mut sign = |slope| Some(self.constant_on(slope, &rule)?.sign());
        let on = sign(on)?;
        Some(on.is_ne() && sign(below)? == on && sign(above)? == on)
    }

    /// The term on the surface, with its comparisons read as below, on and above it. `None` if it
    /// may have a pole, or if another switch reads those comparisons.
    fn on_each_side(
        &mut self,
        term: ExprId,
        family: &Family,
        rule: &[Rewrite],
    ) -> Option<[ExprId; 3]> {
        let parts = self.model.exprs.reachable([term]);
        self.spend(parts.len() * family.members.len())?;
        if !family.ids().any(|id| parts.binary_search(&id).is_ok()) {
            return Some([term; 3]);
        }
        let switches = self.switches(&[term]).into_iter();
        let inner = self.model.exprs.reachable(switches.flat_map(|id| self.node(id).operands()));
        let is_nested = family.ids().any(|id| inner.binary_search(&id).is_ok());
        (!is_nested && self.converges(term, View::Present) == Exprs::TRUE).then_some(())?;
        let mut known = BTreeMap::new();
        for part in parts {
            let value = match self.node(part) {
                Node::Compare(relation, a, b) => {
                    let gap = build!(self, (sub a b));
                    let order =
                        self.constant_on(gap, rule).map(|it| it.sign()).filter(|it| it.is_ne());
                    Some(order.map_or(part, |it| Exprs::truth(Exprs::relates(relation, it))))
                }
                // It has two sides of its own, so it must not be folded to its plain value.
                _ if self.is_switch(part) => Some(part),
                _ if self.model.exprs.sort(part) == Sort::Bool => None,
                _ => self.constant_on(part, rule).map(|it| self.exprs().number(it)),
            };
            known.extend(value.map(|value| (part, value)));
        }
        Some([-1, 0, 1].map(|side: i32| {
            for &(id, is_negative) in &family.members {
                let order = if is_negative { side.cmp(&0) } else { 0.cmp(&side) };
                let relation = match self.node(id) {
                    Node::Compare(relation, ..) => relation,
                    _ => Relation::Equal,
                };
                known.insert(id, Exprs::truth(Exprs::relates(relation, order)));
            }
            self.exprs().substitute(term, |_, part| known.get(&part).copied())
        }))
    }

    fn constant_on(&mut self, term: ExprId, rule: &[Rewrite]) -> Option<Rational> {
        self.spend(1)?;
        let poly = self.poly(term)?;
        self.reduced((*poly).clone(), rule)?.as_constant()
    }

    /// Whether two terms are seen to be equal on the surface.
    fn agree(&mut self, a: ExprId, b: ExprId, rule: &[Rewrite]) -> bool {
        if a == b || self.spend(1).is_none() {
            return a == b;
        }
        let gap = build!(self, (sub a b));
        self.constant_on(gap, rule).is_some_and(|gap| gap.is_zero())
            || match (self.node(a), self.node(b)) {
                (Node::If(c, a, x), Node::If(d, b, y)) if c == d => {
                    self.agree(a, b, rule) && self.agree(x, y, rule)
                }
                (Node::Binary(op, a, x), Node::Binary(other, b, y)) if op == other => {
                    self.agree(a, b, rule) && self.agree(x, y, rule)
                }
                (Node::Unary(op, a), Node::Unary(other, b)) if op == other => {
                    self.agree(a, b, rule)
                }
                _ => false,
            }
    }
}
