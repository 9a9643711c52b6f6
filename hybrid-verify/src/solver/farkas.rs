//! Weights that make polynomials of known sign add up to zero, by an exact simplex method.

use hybrid_lang::model::Rational;
use rustc_hash::FxHashMap;

use super::leaf::Term;
use crate::budget::Budget;
use hybrid_kernel::{Monomial, Poly, Sign};

/// In rows. A smaller table prefers its first columns, which gives proofs from fewer facts.
const LARGE: usize = 24;

pub type Column<'a> = (&'a Poly, Sign);

/// `constant + Σ weight × column = 0`, where the constant and the positive columns weigh one together.
pub struct Solution {
    constant: Rational,
    weights: Vec<(usize, Rational)>,
}

impl Solution {
    pub fn terms(self, term: impl Fn(usize, Rational) -> Term) -> Vec<Term> {
        let constant = self.constant.is_positive().then(|| Term::product(self.constant, &[]));
        self.weights
            .into_iter()
            .map(|(column, weight)| term(column, weight))
            .chain(constant)
            .collect()
    }
}

/// The columns that could have a weight, by monomial. Row 0 is the constant term.
pub struct Matrix<'a> {
    pub rows: usize,
    pub columns: Vec<Sparse<'a>>,
}

pub struct Sparse<'a> {
    pub index: usize,
    pub sign: Sign,
    pub entries: Vec<(usize, &'a Rational)>,
}

impl<'a> Matrix<'a> {
    /// Drops each column with a term that no other column could cancel.
    pub fn new(columns: &[Column<'a>]) -> Self {
        let mut rows: FxHashMap<&Monomial, usize> = FxHashMap::default();
        let mut sparse = Vec::with_capacity(columns.len());
        for (index, &(poly, sign)) in columns.iter().enumerate() {
            let mut entries = Vec::with_capacity(poly.terms().len());
            for (monomial, coefficient) in poly.terms() {
                let next = rows.len() + 1;
                entries.push((
                    if monomial.degree() == 0 { 0 } else { *rows.entry(monomial).or_insert(next) },
                    coefficient,
                ));
            }
            sparse.push(Sparse { index, sign, entries });
        }
        let mut matrix = Self { rows: rows.len() + 1, columns: sparse };
        while matrix.drop_uncancelled() {}
        matrix.renumber();
        matrix
    }

    fn drop_uncancelled(&mut self) -> bool {
        let mut counts = vec![[0; 2]; self.rows];
        for column in &self.columns {
            for &(row, value) in &column.entries {
                counts[row][usize::from(value.is_positive())] += 1;
                counts[row][usize::from(value.is_negative())] +=
                    usize::from(column.sign == Sign::Zero);
            }
        }
        let before = self.columns.len();
        self.columns.retain(|column| {
            let own = usize::from(column.sign == Sign::Zero);
            let cancels = |&(row, value): &(usize, &Rational)| {
                row == 0
                    || counts[row][usize::from(value.is_negative())]
                        + own * counts[row][usize::from(value.is_positive())]
                        > 2 * own
            };
            column.entries.iter().all(cancels)
        });
        self.columns.len() < before
    }

    /// Keeps the columns that are linked, through shared monomials, to one from `first` on.
    fn keep_linked(&mut self, first: usize) {
        let mut reached = vec![false; self.rows];
        let mut kept = vec![false; self.columns.len()];
        let mut growing = true;
        while std::mem::take(&mut growing) {
            for (position, column) in self.columns.iter().enumerate() {
                if !kept[position]
                    && (column.index >= first
                        || column.entries.iter().any(|entry| entry.0 > 0 && reached[entry.0]))
                {
                    column.entries.iter().for_each(|entry| reached[entry.0] = true);
                    (kept[position], growing) = (true, true);
                }
            }
        }
        let mut kept = kept.into_iter();
        self.columns.retain(|_| kept.next() == Some(true));
        self.renumber();
    }

    pub fn renumber(&mut self) {
        let mut numbers = vec![0; self.rows];
        self.rows = 1;
        for (row, _) in self
            .columns
            .iter_mut()
            .flat_map(|column| &mut column.entries)
            .filter(|entry| entry.0 > 0)
        {
            if numbers[*row] == 0 {
                numbers[*row] = self.rows;
                self.rows += 1;
            }
            *row = numbers[*row];
        }
    }

    pub fn solve(&self, budget: &Budget) -> Option<Solution> {
        if self.columns.is_empty() {
            return None;
        }
        // An equality may have either sign, so it stands twice. The last column is the constant.
        let mut signed: Vec<(&Sparse, bool)> = Vec::new();
        for column in &self.columns {
            signed.push((column, false));
            signed.extend((column.sign == Sign::Zero).then_some((column, true)));
        }
        let (constant, total) = (signed.len(), self.rows);
        if !budget.afford((self.rows + 1) * (constant + 2) / 2) {
            return None;
        }
        let mut table = vec![vec![Rational::ZERO; constant + 2]; self.rows + 1];
        for (position, (column, negated)) in signed.iter().enumerate() {
            for &(row, value) in &column.entries {
                table[row][position] = if *negated { -value } else { value.clone() };
            }
            table[total][position] = Rational::integer((column.sign == Sign::Positive).into());
        }
        for (row, position) in [(0, constant), (total, constant), (total, constant + 1)] {
            table[row][position] = Rational::ONE;
        }
        let mut solution = Solution { constant: Rational::ZERO, weights: Vec::new() };
        for (position, weight) in feasible_point(table, budget)? {
            match signed.get(position) {
                Some((column, negated)) => {
                    solution.weights.push((column.index, if *negated { -&weight } else { weight }))
                }
                None => solution.constant = weight,
            }
        }
        Some(solution)
    }
}

/// A solution that gives weight to a column from `first` on, if the others alone have none.
pub fn solve(columns: &[Column], first: usize, budget: &Budget) -> Option<Solution> {
    budget.charge(columns.iter().map(|column| 2 * column.0.terms().len()).sum());
    let mut matrix = Matrix::new(columns);
    if matrix.columns.last()?.index < first {
        return None;
    }
    matrix.keep_linked(first);
    matrix.solve(budget)
}

/// The non-zero part of some `x >= 0` with `A x = b`, for the rows `[A | b]`. Only the last row has
/// a non-zero `b`, so the others take any basis, and Bland's rule then drives the last one to zero.
fn feasible_point(
    mut table: Vec<Vec<Rational>>,
    budget: &Budget,
) -> Option<Vec<(usize, Rational)>> {
    let (last, width) = (table.len() - 1, table[0].len() - 1);
    let mut basis = vec![None; table.len()];
    // A bound on one variable fills in no other row, which a large table cannot afford.
    let fill = |column: usize| table[1..last].iter().filter(|row| !row[column].is_zero()).count();
    let fills: Vec<_> = (0..width).map(|it| if last > LARGE { fill(it) } else { 0 }).collect();
    for row in 0..last {
        let usable = (0..width).filter(|&column| !table[row][column].is_zero());
        basis[row] = usable.min_by_key(|&column| fills[column]);
        if let Some(column) = basis[row] {
            pivot(&mut table, row, column, budget)?;
        }
    }
    while basis[last].is_none() {
        let column = table[last][..width].iter().position(Rational::is_positive)?;
        // Every other row has b = 0, so any of them that limits the column blocks it at once.
        let blocking =
            (0..last).filter(|&row| table[row][column].is_positive()).min_by_key(|&row| basis[row]);
        let row = blocking.unwrap_or(last);
        pivot(&mut table, row, column, budget)?;
        basis[row] = Some(column);
    }
    let values =
        basis.into_iter().zip(table).filter_map(|(column, mut row)| Some((column?, row.pop()?)));
    Some(values.filter(|(_, value)| !value.is_zero()).collect())
}

fn pivot(table: &mut [Vec<Rational>], row: usize, column: usize, budget: &Budget) -> Option<()> {
    let divisor = table[row][column].clone();
    let mut entries = Vec::new();
    for (position, value) in table[row].iter_mut().enumerate() {
        if !value.is_zero() {
            *value = &*value / &divisor;
            entries.push((position, value.clone()));
        }
    }
    let cost: usize = entries.iter().map(|entry| 2 + entry.1.bits() / 8).sum();
    for (other, values) in table.iter_mut().enumerate() {
        if other != row && !values[column].is_zero() {
            budget.afford(cost).then_some(())?;
            let factor = values[column].clone();
            for (position, value) in &entries {
                values[*position] = &values[*position] - &(&factor * value);
            }
        }
    }
    Some(())
}
