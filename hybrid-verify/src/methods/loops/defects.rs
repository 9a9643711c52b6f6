//! Chooses the terms that count as defects, and the probes that each is a function of.

use std::collections::BTreeSet;

use hybrid_kernel::loops::{Defect, MOST_PROBES, Outline};
use hybrid_kernel::{Reads, Theory};
use hybrid_lang::model::{Binary, ExprId, Node, Sort, Unary};
use rustc_hash::FxHashMap;

/// Halving gains little on a box of more probes.
const MOST_JOINT_PROBES: usize = 4;

/// What becomes of a sum of terms that are not linear.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grouping {
    /// One defect for each, unless all are functions of one probe, as in a table.
    Apart,
    /// One for all, if they outnumber their probes, as in a network. Then their errors can cancel.
    Joint,
}

struct Splitter<'a> {
    theory: &'a mut Theory,
    grouping: Grouping,
    /// The variables that the kernel has ranges for.
    known: BTreeSet<ExprId>,
    atoms: FxHashMap<ExprId, Vec<ExprId>>,
    done: BTreeSet<ExprId>,
    defects: Vec<Defect>,
}

pub fn defects(
    theory: &mut Theory,
    outline: &Outline,
    terms: &[ExprId],
    grouping: Grouping,
) -> Vec<Defect> {
    let mut known: BTreeSet<_> = outline.states.iter().map(|&id| theory.read(id)).collect();
    for given in &outline.givens {
        let read = theory.read(given.0);
        known.extend([read, theory.held(read)]);
    }
    let (atoms, done) = (FxHashMap::default(), BTreeSet::new());
    let mut splitter = Splitter { theory, grouping, known, atoms, done, defects: Vec::new() };
    terms.iter().for_each(|&term| splitter.make_linear(term));
    splitter.defects
}

impl Splitter<'_> {
    fn is_constant(&mut self, term: ExprId) -> bool {
        self.theory.reads(term) | Reads::BRANCH == Reads::BRANCH
    }

    /// The operands that vary, if the term is linear in them.
    fn summands(&mut self, term: ExprId) -> Option<Vec<ExprId>> {
        let node = self.theory.node(term);
        let varying: Vec<_> = node.operands().filter(|&it| !self.is_constant(it)).collect();
        match node {
            Node::Unary(Unary::Neg, _) | Node::Binary(Binary::Add | Binary::Sub, ..) => {
                Some(varying)
            }
            Node::Binary(Binary::Mul, ..) if varying.len() < 2 => Some(varying),
            Node::Binary(Binary::Div, _, b) if self.is_constant(b) => Some(varying),
            _ => None,
        }
    }

    /// Without constant factors and offsets.
    fn core(&mut self, mut term: ExprId) -> ExprId {
        while let Some(&[inner]) = self.summands(term).as_deref() {
            term = inner;
        }
        term
    }

    /// Without constant offsets.
    fn unshifted(&mut self, mut term: ExprId) -> ExprId {
        loop {
            term = match self.theory.node(term) {
                Node::Binary(Binary::Add | Binary::Sub, a, b) if self.is_constant(b) => a,
                Node::Binary(Binary::Add, a, b) if self.is_constant(a) => b,
                _ => return term,
            }
        }
    }

    /// The terms that are not linear, and that this one is a linear function of.
    fn atoms(&mut self, term: ExprId) -> Vec<ExprId> {
        if let Some(known) = self.atoms.get(&term) {
            return known.clone();
        }
        let mut atoms = match self.summands(term) {
            _ if self.known.contains(&term) || self.is_constant(term) => Vec::new(),
            Some(summands) => summands.into_iter().flat_map(|it| self.atoms(it)).collect(),
            None => vec![term],
        };
        atoms.sort_unstable();
        atoms.dedup();
        self.atoms.insert(term, atoms.clone());
        atoms
    }

    fn make_linear(&mut self, term: ExprId) {
        let count = self.atoms(term).len();
        if count == 0 || !self.done.insert(term) {
            return;
        }
        let Some(summands) = self.summands(term) else {
            let probes = self.probes(term);
            probes.iter().for_each(|&probe| self.make_linear(probe));
            return self.defects.push(Defect { term, probes });
        };
        let is_lowest = summands.iter().all(|&it| self.atoms(it).len() < count);
        match self.shared_probes(term).filter(|probes| is_lowest && probes.len() < count) {
            Some(probes) => self.defects.push(Defect { term, probes }),
            None => summands.into_iter().for_each(|it| self.make_linear(it)),
        }
    }

    /// Probes with no defect in them that all of the term is a function of, if they are few.
    fn shared_probes(&mut self, term: ExprId) -> Option<Vec<ExprId>> {
        let (mut pending, mut seen, mut cores) = (vec![term], BTreeSet::new(), BTreeSet::new());
        while let Some(id) = pending.pop() {
            match self.theory.model().exprs.sort(id) {
                _ if !seen.insert(id) || self.is_constant(id) => {}
                Sort::Real if self.atoms(id).is_empty() => _ = cores.insert(self.core(id)),
                _ => pending.extend(self.theory.node(id).operands()),
            }
        }
        let mut variables = self.theory.model().exprs.reachable(cores.iter().copied());
        variables.retain(|id| self.known.contains(id));
        let probes =
            if variables.len() < cores.len() { variables } else { cores.into_iter().collect() };
        let most = if self.grouping == Grouping::Joint { MOST_JOINT_PROBES } else { 1 };
        (probes.len() <= most).then_some(probes)
    }

    fn probes(&mut self, atom: ExprId) -> Vec<ExprId> {
        if let Some(probes) = self.shared_probes(atom).filter(|it| it.len() < 2) {
            return probes;
        }
        let (mut pending, mut seen, mut probes) = (vec![atom], BTreeSet::new(), Vec::new());
        while let Some(id) = pending.pop() {
            let is_real = self.theory.model().exprs.sort(id) == Sort::Real;
            let (node, id) = (self.theory.node(id), if is_real { self.core(id) } else { id });
            if self.is_constant(id) || !seen.insert(id) {
                continue;
            }
            if self.known.contains(&id) || is_real && self.summands(id).is_some() {
                probes.push(id);
                continue;
            }
            let node = if is_real { self.theory.node(id) } else { node };
            match node {
                // It is the difference of the two that decides, and that is small where both move.
                Node::Compare(_, a, b)
                | Node::Binary(Binary::Min | Binary::Max, a, b)
                | Node::If(_, a, b)
                    if let Some((difference, base)) = self.difference(a, b) =>
                {
                    pending.extend(
                        [difference, base]
                            .into_iter()
                            .chain(node.operands().take(node.operands().count() - 2)),
                    );
                }
                Node::Binary(Binary::Mul | Binary::Div, a, b) => {
                    pending.extend([a, b].into_iter().flat_map(|it| self.signals_apart(it)))
                }
                _ => pending.extend(node.operands()),
            }
        }
        probes.truncate(MOST_PROBES);
        probes
    }

    /// Of two linear terms that both vary, and not together: their difference, and the second.
    fn difference(&mut self, a: ExprId, b: ExprId) -> Option<(ExprId, ExprId)> {
        let mut is_linear = |term| {
            let is_real = self.theory.model().exprs.sort(term) == Sort::Real;
            let core = self.core(term);
            is_real
                && !self.is_constant(term)
                && (self.known.contains(&core) || self.summands(core).is_some())
        };
        (is_linear(a) && is_linear(b) && self.core(a) != self.core(b)).then_some(())?;
        let (a, b) = (self.unshifted(a), self.unshifted(b));
        // The later of the two may be computed from the earlier, and not the other way round.
        let (a, b) = (a.max(b), a.min(b));
        Some((self.theory.exprs().sub(a, b), b))
    }

    /// A factor's summands, so far apart that none mixes inputs with states. The inputs' extremes
    /// then need not come with those of the states.
    fn signals_apart(&mut self, term: ExprId) -> Vec<ExprId> {
        let reads = self.theory.reads(term);
        let is_mixed = reads.has(Reads::INPUT) && reads.has(Reads::DISCRETE | Reads::FLOWING);
        let summands = self.summands(term).filter(|_| is_mixed).unwrap_or_default();
        let parts: Vec<_> = summands.into_iter().flat_map(|it| self.signals_apart(it)).collect();
        if (1..MOST_JOINT_PROBES).contains(&parts.len()) { parts } else { vec![term] }
    }
}
