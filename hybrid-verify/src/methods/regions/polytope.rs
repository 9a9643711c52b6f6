//! Small linear programs in floats. Each starts from the vertex at which the last one ended.

use crate::budget::Budget;

/// A sum counts as zero below this fraction of its terms, so that signs can be tested exactly.
pub const CANCELLATION: f64 = 1e-11;
const MOST_PIVOTS: usize = 200;

/// `sum + term`, or zero if they cancel.
pub fn cancelling(sum: f64, term: f64) -> f64 {
    let total = sum + term;
    if total.abs() < CANCELLATION * term.abs() { 0.0 } else { total }
}

/// A coordinate of the space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Axis(pub usize);

/// An affine function. Its terms are in order, and none is zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Form {
    pub constant: f64,
    pub terms: Vec<(Axis, f64)>,
}

impl Form {
    pub fn along(axis: Axis) -> Self {
        Self { constant: 0.0, terms: vec![(axis, 1.0)] }
    }

    /// `self + factor × other`.
    pub fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.constant = cancelling(self.constant, factor * other.constant);
        for &(axis, weight) in &other.terms {
            match self.terms.binary_search_by_key(&axis, |term| term.0) {
                Ok(at) => self.terms[at].1 = cancelling(self.terms[at].1, factor * weight),
                Err(at) => self.terms.insert(at, (axis, factor * weight)),
            }
        }
        self.terms.retain(|term| term.1 != 0.0);
        self
    }

    pub fn shifted(mut self, amount: f64) -> Self {
        self.constant = cancelling(self.constant, amount);
        self
    }

    pub fn negated(&self) -> Self {
        Self::default().plus(-1.0, self)
    }
}

/// A simplex dictionary. Each row is a constant, then a weight for each column.
#[derive(Clone)]
pub struct Polytope<'a> {
    axes: Vec<(Axis, Vec<f64>)>,
    /// The constraints that are not columns, each with its number.
    slacks: Vec<(usize, Vec<f64>)>,
    /// The constraint whose slack it is, or `None` for a direction that no constraint reads.
    columns: Vec<Option<usize>>,
    constraints: usize,
    budget: &'a Budget,
}

impl<'a> Polytope<'a> {
    pub fn everything(budget: &'a Budget) -> Self {
        Self { axes: Vec::new(), slacks: Vec::new(), columns: Vec::new(), constraints: 0, budget }
    }

    /// The part where `form >= 0`, unless that is empty.
    pub fn with(mut self, form: &Form) -> Option<Self> {
        let (mut row, number) = (self.row(form), self.constraints);
        self.constraints += 1;
        match self.climb(&mut row, 0.0) {
            Some(column) => _ = self.exchange(column, (number, row)),
            None if row[0] < 0.0 => return None,
            None => self.slacks.push((number, row)),
        }
        Some(self)
    }

    pub fn highest(&mut self, form: &Form) -> f64 {
        let mut row = self.row(form);
        self.climb(&mut row, f64::INFINITY).map_or(row[0], |_| f64::INFINITY)
    }

    pub fn range(&mut self, form: &Form) -> (f64, f64) {
        (-self.highest(&form.negated()), self.highest(form))
    }

    fn row(&mut self, form: &Form) -> Vec<f64> {
        for &(axis, _) in &form.terms {
            if !self.axes.iter().any(|known| known.0 == axis) {
                self.columns.push(None);
                self.rows().for_each(|row| row.push(0.0));
                let mut row = vec![0.0; self.columns.len()];
                row.push(1.0);
                self.axes.push((axis, row));
            }
        }
        self.budget.charge(4 + self.slacks.len() / 4 + form.terms.len() * self.columns.len() / 8);
        let mut row = vec![0.0; self.columns.len() + 1];
        row[0] = form.constant;
        for (axis, weight) in &form.terms {
            if let Some((_, own)) = self.axes.iter().find(|known| known.0 == *axis) {
                add_scaled(&mut row, *weight, own);
            }
        }
        row
    }

    fn rows(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        let slacks = self.slacks.iter_mut().map(|slack| &mut slack.1);
        self.axes.iter_mut().map(|axis| &mut axis.1).chain(slacks)
    }

    /// Raises a row until it is `enough` or at its highest, by Bland's rule. Or gives a column along
    /// which nothing stops it.
    fn climb(&mut self, row: &mut [f64], enough: f64) -> Option<usize> {
        let columns = 1..row.len();
        let free = columns.clone().find(|&at| self.columns[at - 1].is_none() && row[at] != 0.0);
        if free.is_some() {
            return free;
        }
        for _ in 0..MOST_PIVOTS {
            let rising = columns.clone().filter(|&at| row[at] > 0.0 && row[0] < enough);
            let column = rising.min_by_key(|&at| self.columns[at - 1])?;
            let mut nearest = None;
            for (index, (number, slack)) in self.slacks.iter().enumerate() {
                if slack[column] < 0.0 {
                    let key = (slack[0].max(0.0) / -slack[column], *number, index);
                    nearest = Some(nearest.filter(|best| *best < key).unwrap_or(key));
                }
            }
            let Some((.., index)) = nearest else { return Some(column) };
            let leaving = self.slacks.swap_remove(index);
            substitute(row, column, &self.exchange(column, leaving));
        }
        None
    }

    /// Makes a constraint's slack the column, and gives the old column in terms of the new ones.
    fn exchange(&mut self, column: usize, (number, mut row): (usize, Vec<f64>)) -> Vec<f64> {
        self.budget.charge(4 + (self.slacks.len() + self.axes.len()) * row.len() / 12);
        let pivot = std::mem::replace(&mut row[column], -1.0);
        row.iter_mut().for_each(|entry| *entry /= -pivot);
        self.rows().for_each(|other| substitute(other, column, &row));
        let old = self.columns[column - 1].replace(number);
        self.slacks.extend(old.map(|old| (old, row.clone())));
        row
    }
}

fn substitute(row: &mut [f64], column: usize, value: &[f64]) {
    let weight = row[column];
    if weight != 0.0 {
        row[column] = 0.0;
        add_scaled(row, weight, value);
    }
}

fn add_scaled(sum: &mut [f64], factor: f64, other: &[f64]) {
    // An index loop, as iterators are many times slower in an unoptimised macro.
    let mut index = 0;
    while index < sum.len() {
        if other[index] != 0.0 {
            sum[index] = cancelling(sum[index], factor * other[index]);
        }
        index += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_triangle_has_its_ranges() {
        let budget = Budget::new(u64::MAX);
        let [x, y, z] = [0, 1, 2].map(|axis| Form::along(Axis(axis)));
        let sides = [x.clone().shifted(-1.0), y.clone(), x.negated().plus(-2.0, &y).shifted(5.0)];
        let mut triangle =
            sides.iter().try_fold(Polytope::everything(&budget), Polytope::with).unwrap();
        assert_eq!([triangle.range(&x), triangle.range(&y)], [(1.0, 5.0), (0.0, 2.0)]);
        assert_eq!(triangle.highest(&z), f64::INFINITY);
        assert!(triangle.clone().with(&y.clone().shifted(-2.0)).is_some());
        assert!(triangle.with(&y.shifted(-2.001)).is_none());
    }
}
