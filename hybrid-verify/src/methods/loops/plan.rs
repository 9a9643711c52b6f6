//! The outlines that are tried for some claims, from the cheapest on.

use hybrid_kernel::loops::{Loop, Outline, System};
use hybrid_kernel::{Reads, Theory, build};
use hybrid_lang::model::{ExprId, Node, Rational};

use super::defects::{Grouping, defects};
use super::goals::Goals;
use super::tracker::Tracker;
use super::windows::Judge;
use super::{Estimate, Loops, has_steps, outline};
use crate::budget::Budget;
use crate::search::obligations::Discharger;

/// The ranges of parameters are halved this often at most, which gives sixteen cells.
const MOST_CUTS: usize = 4;
/// For a defect of several terms, whose kinks lie all over its box.
const JOINT_HALVINGS: usize = 96;

pub struct Planner {
    outline: Outline,
    method: Loops,
    /// Set if a loop was found to be unstable.
    pub instability: Option<Estimate>,
}

impl Planner {
    pub fn new(
        theory: &mut Theory,
        roots: &[ExprId],
        method: Loops,
        budget: &Budget,
    ) -> Option<Self> {
        let outline = outline::outline(theory, roots, budget)?;
        let defects = with_defects(theory, &outline, Grouping::Apart)?.defects;
        let parts = theory.model().exprs.reachable(defects.iter().map(|it| it.term));
        let switches = parts.into_iter().any(|id| matches!(theory.node(id), Node::If(..)));
        let suits = match method {
            Loops::Direct => !switches,
            Loops::Full => !defects.is_empty() && has_steps(theory.model()),
            Loops::Late => true,
        };
        suits.then_some(Self { outline, method, instability: None })
    }

    /// Certificates that together cover every run, and how many of the goals each gives at least.
    pub fn prove(&mut self, discharger: &mut Discharger, goals: &mut Goals) -> (Vec<Loop>, usize) {
        let (whole, budget) = (self.outline.clone(), discharger.budget);
        let mut uncertain = self.uncertain_parameters(&mut discharger.theory);
        uncertain.retain(|_| self.method != Loops::Direct);
        let shares = if uncertain.is_empty() { 1 } else { 3 };
        budget.share(shares, || self.explore(discharger, goals));
        let best = goals.take_best().map_or((Vec::new(), 0), |(found, shown)| (vec![found], shown));
        if best.1 == goals.count() || uncertain.is_empty() || self.instability.is_some() {
            return best;
        }
        let (mut cells, mut found) = (Vec::new(), Vec::new());
        halve(&mut discharger.theory, &whole, uncertain[0], 1, &mut cells);
        while let Some((cell, cuts)) = cells.pop() {
            self.outline = cell;
            budget.share(3, || self.explore(discharger, goals));
            match goals.take_best().filter(|it| it.1 == goals.count()) {
                Some((certificate, _)) => found.push(certificate),
                None if cuts == MOST_CUTS || budget.is_spent() => return best,
                None => {
                    let next = uncertain[cuts % uncertain.len()];
                    halve(&mut discharger.theory, &self.outline, next, cuts + 1, &mut cells)
                }
            }
        }
        (found, goals.count())
    }

    /// The givens that are parameters with a range, and that some defect reads.
    fn uncertain_parameters(&self, theory: &mut Theory) -> Vec<usize> {
        let outline = with_defects(theory, &self.outline, Grouping::Apart);
        let terms = outline.iter().flat_map(|it| &it.defects).map(|it| it.term);
        let read = theory.model().exprs.reachable(terms);
        let is_uncertain = |&index: &usize| {
            let (id, (low, high)) = &self.outline.givens[index];
            let given = theory.read(*id);
            low < high && theory.reads(given) == Reads::PARAM && read.contains(&given)
        };
        (0..self.outline.givens.len()).filter(is_uncertain).collect()
    }

    /// Offers the judge certificates until it is content.
    pub fn explore(&mut self, discharger: &mut Discharger, judge: &mut dyn Judge) {
        let mut tried = Vec::new();
        for grouping in [Grouping::Apart, Grouping::Joint] {
            let Some(mut outline) = with_defects(&mut discharger.theory, &self.outline, grouping)
            else {
                return;
            };
            let terms: Vec<_> = outline.defects.iter().map(|it| it.term).collect();
            if grouping == Grouping::Joint {
                if terms == tried {
                    return;
                }
                outline.precision.halvings = JOINT_HALVINGS;
            }
            let Some(mut tracker) = tuned(discharger, outline, grouping) else { return };
            let is_content = tracker.run(discharger, judge, self.method);
            self.instability = self.instability.or(tracker.instability);
            if is_content || self.method == Loops::Direct {
                return;
            }
            tried = terms;
        }
    }
}

fn halve(
    theory: &mut Theory,
    cell: &Outline,
    given: usize,
    cuts: usize,
    cells: &mut Vec<(Outline, usize)>,
) {
    let (id, (low, high)) = cell.givens[given].clone();
    let middle = &(&low + &high) / &Rational::integer(2);
    let (read, cut) = (theory.read(id), theory.exprs().number(middle.clone()));
    let below = build!(theory, (at_most read cut));
    for (side, range) in
        [(below, (low, middle.clone())), (build!(theory, (not below)), (middle, high))]
    {
        let mut half = Outline { when: build!(theory, (and { cell.when } side)), ..cell.clone() };
        half.givens[given].1 = range;
        cells.push((half, cuts));
    }
}

fn with_defects(theory: &mut Theory, outline: &Outline, grouping: Grouping) -> Option<Outline> {
    let terms = outline::terms(&theory.schedule(outline).ok()?);
    Some(Outline { defects: defects(theory, outline, &terms, grouping), ..outline.clone() })
}

/// With pieces that are short enough for the fastest motion, and a degree that suits them.
fn tuned<'a>(
    discharger: &mut Discharger<'a>,
    outline: Outline,
    grouping: Grouping,
) -> Option<Tracker<'a>> {
    let (theory, budget) = (&mut discharger.theory, discharger.budget);
    let before = theory.work_done();
    let system = System::new(theory, &outline)?;
    let mut first = Tracker::new(theory, system, budget)?;
    let Some((duration, rate)) = first.fastest_flow() else { return Some(first) };
    // A flow with no ticks has steps of any length, and then lasts just one piece.
    let mut longer = outline.clone();
    longer.precision.piece = &outline.precision.piece + &Rational::ONE;
    let has_ticks = outline::terms(&theory.schedule(&longer).ok()?)
        == outline::terms(&theory.schedule(&outline).ok()?);
    let turn = if has_ticks { rate * duration.to_f64() } else { 0.5 };
    let pieces = (turn / 3.0).ceil().clamp(1.0, 1e6);
    let mut outline = outline;
    outline.precision.piece = match has_ticks {
        true if pieces == 1.0 => &duration * &Rational::integer(1000),
        true => &duration / &Rational::ratio(pieces as i64, 1),
        false => crate::solver::algebra::short_decimal(0.3 / rate.max(1e-9), 0.5 / rate.max(1e-9))?,
    };
    // The first term that is left out is then below a hundred thousandth.
    let degrees = [(0.12, 3), (0.5, 5), (1.2, 7), (2.0, 9)];
    outline.precision.degree =
        degrees.iter().find(|it| turn / pieces <= it.0).map_or(12, |it| it.1);
    if !outline.defects.is_empty() {
        // Each degree is a noise more for each defect, and defects are coarser than that anyway.
        outline.precision.degree = (outline.precision.degree - 2).max(2);
    }
    let outline = with_defects(theory, &outline, grouping)?;
    let system = System::new(theory, &outline)?;
    budget.charge(theory.work_done() - before);
    Tracker::new(theory, system, budget)
}
