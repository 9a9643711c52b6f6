//! What an expression comes to just beside a surface, and the mix of its two sides.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Binary, ExprId, Exprs, Node, Sort, Unary};
use crate::tape::calculus::derivative;
use crate::tape::on_surface::OnSurface;
use crate::tape::pending;
use crate::tape::smooth::{Helper, Smooth};

pub(super) struct Sides {
    surface: usize,
    pub on_surface: OnSurface,
    /// Whether the run slides along another surface, for those that it cannot follow at once.
    excluded: FxHashSet<ExprId>,
    /// The other surfaces that are the same one, written another way.
    pub twins: FxHashSet<usize>,
    /// Those that have it as a kink, and may vanish along it.
    pub followers: FxHashSet<usize>,
    /// Below and above. Both are the expression itself if it does not jump.
    sides: FxHashMap<ExprId, [ExprId; 2]>,
    jumps: FxHashMap<ExprId, ExprId>,
    mixes: FxHashMap<ExprId, ExprId>,
}

impl Sides {
    pub fn new(
        smooth: &Smooth,
        surface: usize,
        excluded: FxHashSet<ExprId>,
        followers: FxHashSet<usize>,
    ) -> Self {
        Self {
            surface,
            on_surface: OnSurface::new(smooth, surface),
            excluded,
            twins: FxHashSet::default(),
            followers,
            sides: FxHashMap::default(),
            jumps: FxHashMap::default(),
            mixes: FxHashMap::default(),
        }
    }

    /// How many expressions have been looked at.
    pub fn work(&self) -> usize {
        self.sides.len()
    }

    /// Its values below the surface and above it.
    pub fn of(&mut self, smooth: &mut Smooth, root: ExprId) -> [ExprId; 2] {
        let operands = |id| {
            let only = self.without_excluded(&smooth.exprs, id);
            smooth.sources(id).filter(move |&source| only.is_none_or(|only| only == source))
        };
        for id in pending([root], operands, |id| self.sides.contains_key(&id)) {
            let sides = self.of_node(smooth, id);
            self.sides.insert(id, sides);
        }
        self.sides[&root]
    }

    /// For a choice by an excluded slide, the branch that does not slide.
    fn without_excluded(&self, exprs: &Exprs, id: ExprId) -> Option<ExprId> {
        let Node::If(condition, _, plain) = exprs.node(id) else { return None };
        self.excluded.contains(&condition).then_some(plain)
    }

    fn of_node(&mut self, smooth: &mut Smooth, id: ExprId) -> [ExprId; 2] {
        if let Some(plain) = self.without_excluded(&smooth.exprs, id) {
            return if self.has_jump(plain) { self.sides[&plain] } else { [id; 2] };
        }
        if let Some(helper) = smooth.helper_kind(id) {
            return self.of_helper(smooth, id, helper);
        }
        let node = smooth.exprs.node(id);
        if !node.operands().any(|operand| self.has_jump(operand)) {
            return [id; 2];
        }
        let sides = [0, 1].map(|side| smooth.exprs.make(node.map(|it| self.sides[&it][side])));
        let limits = [sides[0], sides[1], id].map(|it| self.on_surface.of(smooth, it));
        let is_continuous = smooth.exprs.sort(id) == Sort::Real && limits == [limits[0]; 3];
        if is_continuous { [id; 2] } else { sides }
    }

    fn of_helper(&mut self, smooth: &mut Smooth, id: ExprId, helper: Helper) -> [ExprId; 2] {
        let Some(subject) = smooth.subject(id) else { return [id; 2] };
        match helper {
            Helper::Sign(surface) if surface == self.surface => {
                [smooth.exprs.integer(-1), Exprs::ONE]
            }
            _ if self.has_jump(subject) => self.sides[&subject].map(|it| smooth.like(helper, it)),
            Helper::Sign(surface) if self.followers.contains(&surface) => {
                let vanishes = smooth.exprs.equal(id, Exprs::ZERO);
                self.signs_beside(smooth, subject).map(|it| smooth.exprs.choose(vanishes, it, id))
            }
            Helper::Sign(surface) if self.on_surface.of(smooth, subject) == Exprs::ZERO => {
                let signs = self.signs_beside(smooth, subject);
                // A zero of a higher order has signs that its slope does not show.
                if signs.contains(&Exprs::ZERO) {
                    return [id; 2];
                }
                self.twins.insert(surface);
                signs
            }
            _ => [id; 2],
        }
    }

    /// The signs of a surface that vanishes on this one follow from its slope across it.
    fn signs_beside(&mut self, smooth: &mut Smooth, difference: ExprId) -> [ExprId; 2] {
        let across = smooth.surfaces[self.surface].left;
        let slope =
            derivative(&mut smooth.exprs, difference, |id| (id == across).then_some(Exprs::ONE));
        let slopes = self.of(smooth, slope).map(|it| self.on_surface.of(smooth, it));
        let [below, above] = slopes.map(|it| smooth.sign(it));
        [smooth.exprs.neg(below), above]
    }

    fn has_jump(&self, id: ExprId) -> bool {
        self.sides.get(&id).is_some_and(|&sides| sides != [id; 2])
    }

    /// Whether the operation is linear in those of its operands that jump. A mix is pushed down
    /// through these, so that a sum of many relays does not get a copy for each setting of them.
    fn is_linear(&self, exprs: &Exprs, id: ExprId) -> bool {
        match exprs.node(id) {
            Node::Binary(Binary::Add | Binary::Sub, ..) | Node::Unary(Unary::Neg, _) => true,
            Node::Binary(Binary::Mul, a, b) => !(self.has_jump(a) && self.has_jump(b)),
            Node::Binary(Binary::Div, _, other) | Node::If(other, ..) => !self.has_jump(other),
            _ => false,
        }
    }

    /// Those parts of `root` that jump and that it is linear in, with operands first.
    fn linear_parts(
        &self,
        exprs: &Exprs,
        root: ExprId,
        done: &FxHashMap<ExprId, ExprId>,
    ) -> Vec<ExprId> {
        let operands = |id| {
            let (is_linear, only) = (self.is_linear(exprs, id), self.without_excluded(exprs, id));
            let operands = exprs.node(id).operands();
            operands.filter(move |&operand| is_linear && only.is_none_or(|only| only == operand))
        };
        pending([root], operands, |id| done.contains_key(&id) || !self.has_jump(id))
    }

    /// Its value above the surface, less that below it.
    pub fn jump(&mut self, smooth: &mut Smooth, root: ExprId) -> ExprId {
        self.of(smooth, root);
        let exprs = &mut smooth.exprs;
        for id in self.linear_parts(exprs, root, &self.jumps) {
            let known = |operand| self.jumps.get(&operand).copied();
            let or_zero = |operand| known(operand).unwrap_or(Exprs::ZERO);
            let jump = match exprs.node(id) {
                _ if !self.is_linear(exprs, id) => {
                    exprs.sub(self.sides[&id][1], self.sides[&id][0])
                }
                _ if let Some(plain) = self.without_excluded(exprs, id) => or_zero(plain),
                Node::If(condition, a, b) => exprs.choose(condition, or_zero(a), or_zero(b)),
                node @ Node::Binary(Binary::Mul | Binary::Div, ..) => {
                    exprs.make(node.map(|operand| known(operand).unwrap_or(operand)))
                }
                node => exprs.make(node.map(or_zero)),
            };
            self.jumps.insert(id, jump);
        }
        self.jumps.get(&root).copied().unwrap_or(Exprs::ZERO)
    }

    /// `root`, but where `is_on` holds the mix in which the side above has this share.
    pub fn mix(
        &mut self,
        smooth: &mut Smooth,
        root: ExprId,
        is_on: ExprId,
        share: ExprId,
    ) -> ExprId {
        self.jump(smooth, root);
        let exprs = &mut smooth.exprs;
        for id in self.linear_parts(exprs, root, &self.mixes) {
            let mixed = |operand| self.mixes.get(&operand).copied().unwrap_or(operand);
            let mix = match exprs.node(id) {
                Node::If(other, sliding, plain) if self.excluded.contains(&other) => {
                    exprs.choose(other, sliding, mixed(plain))
                }
                node if self.is_linear(exprs, id) => exprs.make(node.map(mixed)),
                _ => {
                    let gain = exprs.mul(share, self.jumps[&id]);
                    let sliding = exprs.add(self.sides[&id][0], gain);
                    exprs.choose(is_on, sliding, id)
                }
            };
            self.mixes.insert(id, mix);
        }
        self.mixes.get(&root).copied().unwrap_or(root)
    }
}
