//! A limit on work. It counts operations and never seconds, so every machine gives one verdict.

use std::cell::Cell;

use hybrid_lang::model::Model;

/// On top of the budget, so that a model of many easy parts needs no larger one.
const WORK_FOR_EACH_VARIABLE: u64 = 100_000;

/// One unit is about one operation on small rationals.
#[derive(Debug)]
pub struct Budget {
    whole: u64,
    limit: Cell<u64>,
    spent: Cell<u64>,
    spent_on_top: Cell<u64>,
    cap: Cell<Cap>,
    has_run_short: Cell<bool>,
}

/// What the present limit comes of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cap {
    /// A part of the whole, which a larger budget would raise.
    Share,
    Fixed,
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        let (cap, has_run_short) = (Cell::new(Cap::Share), Cell::new(false));
        Self {
            whole: limit,
            limit: Cell::new(limit),
            spent: Cell::new(0),
            spent_on_top: Cell::new(0),
            cap,
            has_run_short,
        }
    }

    pub fn for_model(model: &Model, millions: u64) -> Self {
        let extra = WORK_FOR_EACH_VARIABLE * model.variables.len() as u64;
        Self::new(millions.saturating_mul(1_000_000).saturating_add(extra))
    }

    /// Charges for work about to be done, and says whether it may be.
    #[must_use]
    pub fn afford(&self, work: usize) -> bool {
        let affordable = !self.lacks(work as u64);
        if affordable {
            self.charge(work);
        }
        affordable
    }

    /// Charges for work that is done in any case.
    pub fn charge(&self, work: usize) {
        self.spent.set(self.spent.get().saturating_add(work as u64));
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    /// Without the jobs that have run on top of the budget.
    pub fn spent_within(&self) -> u64 {
        self.spent() - self.spent_on_top.get()
    }

    pub fn left(&self) -> u64 {
        self.limit.get().saturating_sub(self.spent.get())
    }

    /// Whether too little is left for a step of any size.
    pub fn is_spent(&self) -> bool {
        self.lacks(1000)
    }

    fn lacks(&self, work: u64) -> bool {
        let lacks = self.left() < work;
        self.has_run_short.update(|before| before || (lacks && self.cap.get() == Cap::Share));
        lacks
    }

    /// Whether some work was left undone that a larger budget might have paid for. Much may be
    /// left all the same, since each method gets only a share.
    pub fn has_run_short(&self) -> bool {
        self.has_run_short.get()
    }

    /// Obligations that need no arithmetic are still tried once a share is used up, or one costly
    /// candidate would drop all the others. That ends when they have cost half the budget again.
    pub fn is_overdrawn(&self) -> bool {
        self.spent.get() > self.limit.get().saturating_add(self.whole / 2)
    }

    /// From now on, exactly this much is left.
    pub fn grant(&self, work: u64) {
        self.limit.set(self.spent.get().saturating_add(work));
    }

    /// Runs `job` with at most one part in `parts` of what is left, so that it cannot starve the rest.
    pub fn share<T>(&self, parts: u64, job: impl FnOnce() -> T) -> T {
        self.portion(self.left() / parts, job)
    }

    /// Runs `job` with an amount of work that was computed from what is left.
    pub fn portion<T>(&self, work: u64, job: impl FnOnce() -> T) -> T {
        self.limited(work, self.cap.get(), job)
    }

    /// Runs `job` with half of the whole budget, and takes nothing from what is left.
    pub fn on_top<T>(&self, job: impl FnOnce() -> T) -> T {
        let (left, within) = (self.left(), self.spent_within());
        self.grant(self.whole / 2);
        let result = job();
        self.grant(left);
        self.spent_on_top.set(self.spent() - within);
        result
    }

    /// Runs `job` with an amount of work that no larger budget would raise.
    pub fn at_most<T>(&self, work: u64, job: impl FnOnce() -> T) -> T {
        self.limited(work, if work < self.left() { Cap::Fixed } else { self.cap.get() }, job)
    }

    fn limited<T>(&self, work: u64, cap: Cap, job: impl FnOnce() -> T) -> T {
        let whole = self.limit.replace(self.spent.get() + self.left().min(work));
        let outer = self.cap.replace(cap);
        let result = job();
        self.cap.set(outer);
        self.limit.set(whole);
        result
    }
}
