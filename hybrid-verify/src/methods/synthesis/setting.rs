//! A conjunct of a claim as a problem about polynomials: where runs start, how they move, and where
//! they must not go.

use std::collections::{BTreeMap, BTreeSet};

use hybrid_lang::model::{ClaimId, ExprId, Exprs, Kind, Node, Sort};

use crate::search::Search;
use crate::search::candidates::Field;
use crate::search::groups::groups;
use crate::search::induction::Induction;
use crate::solver::algebra::PolyTools;
use crate::solver::frame::Frame;
use crate::solver::{self, Store};
use hybrid_kernel::{LemmaId, Obligation, Poly, Reads, Rewrite, Side, Sign, Theory, build};

const MOST_CASES: usize = 12;
const MOST_VARIABLES: usize = 14;

/// A set of states, and for each variable a polynomial: its first value, its slope or its next value.
pub struct Case {
    pub facts: Vec<(Poly, Sign)>,
    /// Each variable itself, after the equalities of this case are substituted.
    pub now: BTreeMap<ExprId, Poly>,
    pub image: BTreeMap<ExprId, Poly>,
    /// The fresh variables that stand for the image.
    names: Vec<ExprId>,
    store: Store,
}

pub struct Setting {
    /// The variables that the conjunct depends on.
    pub variables: Vec<ExprId>,
    pub starts: Vec<Case>,
    pub flows: Vec<Case>,
    pub jumps: Vec<Case>,
    pub unsafe_sets: Vec<Case>,
}

impl Setting {
    pub fn of_open_claims(search: &mut Search) -> Vec<Self> {
        let open = search.open_claims().into_iter();
        open.flat_map(|claim| Self::all(&mut search.induction, claim)).collect()
    }

    /// The flow, if it is the same everywhere.
    pub fn field(&self) -> Option<Field> {
        let [case] = &self.flows[..] else { return None };
        let read = case.image.values().flat_map(Poly::variables);
        let mut constants: Vec<_> = read.filter(|id| !self.variables.contains(id)).collect();
        constants.sort_unstable();
        constants.dedup();
        Some(Field { flows: case.image.clone(), constants })
    }

    /// One for each set of variables that the claim's open conjuncts depend on.
    fn all(induction: &mut Induction, claim: ClaimId) -> Vec<Self> {
        let (when, holds) = (
            induction.theory().model().claims[claim.0].when,
            induction.theory().model().claims[claim.0].holds,
        );
        let (mut pending, mut by_cone) = (vec![holds], BTreeMap::<_, Vec<_>>::new());
        while let Some(formula) = pending.pop() {
            match induction.theory().node(formula) {
                Node::And(a, b) => pending.extend([b, a]),
                _ => by_cone.entry(cone(induction, formula)).or_default().push(formula),
            }
        }
        let setting = |(variables, conjuncts): (Vec<ExprId>, Vec<ExprId>)| {
            let theory = induction.theory();
            let denial = build!(theory, (and when (not { theory.exprs().all(&conjuncts) })));
            (1..=MOST_VARIABLES)
                .contains(&variables.len())
                .then(|| Self::new(induction, claim, variables, denial))?
        };
        by_cone.into_iter().filter_map(setting).collect()
    }

    fn new(
        induction: &mut Induction,
        claim: ClaimId,
        variables: Vec<ExprId>,
        denial: ExprId,
    ) -> Option<Self> {
        let (claim, any) = (Obligation::Claim(claim), LemmaId(0));
        let is_node = induction.theory().model().kind == Kind::Node;
        let has_jumps = is_node || induction.theory().model().reacts != Exprs::FALSE;
        let mut cases = |obligation, extra, image: fn(&mut Theory, ExprId) -> ExprId| {
            Case::all(induction, &variables, obligation, extra, image)
        };
        let unsafe_sets =
            Some(cases(claim, denial, |_, read| read)?).filter(|sets| !sets.is_empty())?;
        let starts = cases(Obligation::Start(any), Exprs::TRUE, Theory::initially)?;
        let flows =
            if is_node { Vec::new() } else { cases(claim, Exprs::TRUE, Theory::derivative)? };
        let mut jumps = if has_jumps {
            cases(Obligation::Reaction(any), Exprs::TRUE, Theory::afterwards)?
        } else {
            Vec::new()
        };
        jumps.retain(|case| case.now != case.image);
        Some(Self { variables, starts, flows, jumps, unsafe_sets })
    }

    /// Covers the starts, the nearest part of an unsafe set, and the runs unless they go far off.
    pub fn frame(&self, unsafe_set: &Case, runs: &BTreeMap<ExprId, (f64, f64)>) -> Frame {
        let mut frame = Frame::default();
        for &variable in &self.variables {
            let values = self
                .starts
                .iter()
                .chain([unsafe_set])
                .flat_map(|case| case.near_values(&case.image[&variable]));
            let (mut low, mut high) = values
                .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
                    (low.min(value), high.max(value))
                });
            let width = (high - low).max(0.5 * high.abs()).max(0.1);
            if let Some(&(least, most)) = runs.get(&variable) {
                (low, high) = (low.min(least.max(low - width)), high.max(most.min(high + width)));
            }
            frame.cover(variable, low.min(high - width), high.max(low + width));
        }
        self.flows.iter().take(1).for_each(|case| case.cover_sides(&mut frame));
        frame
    }
}

/// The real state variables that a formula depends on, but for those with a few values.
fn cone(induction: &mut Induction, formula: ExprId) -> Vec<ExprId> {
    let (theory, mut pending, mut found) =
        (&mut induction.discharger.theory, vec![formula], BTreeSet::new());
    while !pending.is_empty() {
        for id in theory.model().exprs.reachable(std::mem::take(&mut pending)) {
            let Node::Var(variable, Sort::Real) = theory.node(id) else { continue };
            if let Some(state) = theory
                .state(variable)
                .filter(|_| !induction.cases.is_finite(variable) && found.insert(id))
            {
                pending.extend(state.flow.into_iter().chain([state.next]));
            }
        }
    }
    found.into_iter().collect()
}

impl Case {
    fn all(
        induction: &mut Induction,
        variables: &[ExprId],
        obligation: Obligation,
        extra: ExprId,
        image: fn(&mut Theory, ExprId) -> ExprId,
    ) -> Option<Vec<Self>> {
        // An equation with a fresh variable makes the case split decide each `if` of the image.
        let theory = induction.theory();
        let images: Vec<_> = variables.iter().map(|&read| image(theory, read)).collect();
        let names: Vec<_> = images.iter().map(|_| theory.unknown()).collect();
        let equations: Vec<_> = names
            .iter()
            .zip(&images)
            .map(|(&name, &image)| build!(theory, (equal name image)))
            .collect();
        let about = build!(theory, (and extra { theory.exprs().all(&equations) }));
        let premises = induction.context(obligation, about);
        let stores = solver::cases(
            &mut induction.discharger.theory,
            &premises,
            MOST_CASES,
            induction.discharger.budget,
        )?;
        let mut cases: Vec<Self> = Vec::new();
        for store in stores {
            let reduced = |names: &[ExprId]| {
                variables
                    .iter()
                    .zip(names)
                    .map(|(&variable, &name)| Some((variable, store.reduce(Poly::variable(name))?)))
                    .collect::<Option<BTreeMap<_, _>>>()
            };
            let (now, image) = (reduced(variables)?, reduced(&names)?);
            let facts = relevant_facts(
                induction.theory(),
                &store,
                variables,
                image.values().chain(now.values()).flat_map(Poly::variables).collect(),
            );
            if !cases
                .iter()
                .any(|case| case.image == image && case.now == now && case.facts == facts)
            {
                cases.push(Self { facts, now, image, names: names.clone(), store });
            }
        }
        Some(cases)
    }

    /// Whether the facts are all inequalities, and say all that is known of the case's variables.
    pub fn is_whole_description(&self) -> bool {
        let is_named = |rule: &Rewrite| {
            rule.lead.variables().iter().any(|variable| self.names.contains(variable))
        };
        self.facts.iter().all(|fact| fact.1 != Sign::Zero)
            && self.store.rules.iter().all(|rule| is_named(rule.as_ref()))
    }

    /// The polynomial's values at the points of this case that are nearest to the origin.
    fn near_values(&self, poly: &Poly) -> Vec<f64> {
        let mut values: Vec<_> = (0..6).map(|seed| self.store.point(seed).evaluate(poly)).collect();
        values.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
        values.truncate(5);
        values
    }

    fn cover_sides(&self, frame: &mut Frame) {
        for (_, Side { variable, low, high }) in self.store.sides() {
            frame.cover(variable, low.to_f64(), high.to_f64());
        }
    }

    /// For what the frame does not know yet, such as parameters and inputs.
    pub fn cover_unframed_sides(&self, frame: &mut Frame) {
        let mut own = Frame::default();
        self.cover_sides(&mut own);
        frame.fill_from(own);
    }

    /// A frame around this case alone.
    pub fn own_frame(&self) -> Frame {
        let mut frame = Frame::default();
        for variable in self.image.values().flat_map(Poly::variables).collect::<BTreeSet<_>>() {
            let values = self.near_values(&Poly::variable(variable));
            let (low, high) = (
                values.iter().copied().fold(f64::INFINITY, f64::min),
                values.iter().copied().fold(f64::NEG_INFINITY, f64::max),
            );
            frame.cover(variable, low - 0.05 * (1.0 + low.abs()), high + 0.05 * (1.0 + high.abs()));
        }
        self.cover_sides(&mut frame);
        frame
    }
}

/// The facts that are linked to `used`, and read no state variable from outside the setting.
fn relevant_facts(
    theory: &mut Theory,
    store: &Store,
    variables: &[ExprId],
    used: Vec<ExprId>,
) -> Vec<(Poly, Sign)> {
    let mut facts: Vec<_> = store
        .without_looser_bounds()
        .into_iter()
        .filter_map(|index| Some((store.facts[index].poly.clone(), store.facts[index].sign?)))
        .collect();
    let mut is_foreign = |id: ExprId| {
        matches!(theory.node(id), Node::Var(..))
            && theory.reads(id).has(Reads::DISCRETE | Reads::FLOWING)
            && !variables.contains(&id)
    };
    facts.retain(|fact| !fact.0.variables().into_iter().any(&mut is_foreign));
    let sets: Vec<_> =
        [used].into_iter().chain(facts.iter().map(|fact| fact.0.variables())).collect();
    groups(&sets).swap_remove(0).into_iter().skip(1).map(|index| facts[index - 1].clone()).collect()
}
