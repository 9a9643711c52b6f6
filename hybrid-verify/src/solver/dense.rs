//! Small square matrices of floats.

#[derive(Clone, Debug)]
pub struct Dense {
    size: usize,
    entries: Vec<f64>,
}

/// The lower factor `L` of a matrix `L Lᵀ`.
pub struct Cholesky(Dense);

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Four sums, so that the compiler may use vectors without changing the result.
    let (mut sums, mut index, length) = ([0.0; 4], 0, a.len().min(b.len()));
    let (a, b) = (&a[..length], &b[..length]);
    while index + 4 <= length {
        sums[0] += a[index] * b[index];
        sums[1] += a[index + 1] * b[index + 1];
        sums[2] += a[index + 2] * b[index + 2];
        sums[3] += a[index + 3] * b[index + 3];
        index += 4;
    }
    while index < length {
        sums[0] += a[index] * b[index];
        index += 1;
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

impl Dense {
    pub fn zeros(size: usize) -> Self {
        Self { size, entries: vec![0.0; size * size] }
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.size..(row + 1) * self.size]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * self.size..(row + 1) * self.size]
    }

    pub fn add_to_diagonal(&mut self, amount: f64) {
        self.entries.iter_mut().step_by(self.size + 1).for_each(|entry| *entry += amount);
    }

    /// Reads the lower triangle. `None` unless the matrix is positive definite.
    pub fn cholesky(self) -> Option<Cholesky> {
        self.factor(|rest, _| (rest > 0.0).then(|| rest.sqrt()))
    }

    /// `pivot` is given what is left of a diagonal entry, and the entry.
    fn factor(mut self, pivot: fn(f64, f64) -> Option<f64>) -> Option<Cholesky> {
        for row in 0..self.size {
            for column in 0..=row {
                let rest = self.row(row)[column]
                    - dot(&self.row(row)[..column], &self.row(column)[..column]);
                self.row_mut(row)[column] = if column < row {
                    rest / self.row(column)[column]
                } else {
                    rest.is_finite().then(|| pivot(rest, self.row(row)[row]))??
                };
            }
            self.row_mut(row)[row + 1..].fill(0.0);
        }
        Some(Cholesky(self))
    }
}

impl Cholesky {
    /// The `x` with `L Lᵀ x = values`.
    pub fn solve(&self, mut values: Vec<f64>) -> Vec<f64> {
        let factor = &self.0;
        for row in 0..factor.size {
            values[row] =
                (values[row] - dot(&factor.row(row)[..row], &values)) / factor.row(row)[row];
        }
        for row in (0..factor.size).rev() {
            values[row] /= factor.row(row)[row];
            let solved = values[row];
            values[..row]
                .iter_mut()
                .zip(factor.row(row))
                .for_each(|(value, entry)| *value -= entry * solved);
        }
        values
    }
}

impl Dense {
    pub fn scaled_identity(size: usize, value: f64) -> Self {
        let mut matrix = Self::zeros(size);
        matrix.add_to_diagonal(value);
        matrix
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn entries(&self) -> &[f64] {
        &self.entries
    }

    /// `self + factor × other`.
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        let mut sum = self.clone();
        add_scaled(&mut sum.entries, factor, &other.entries);
        sum
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::zeros(self.size);
        for row in 0..self.size {
            for (inner, &factor) in self.row(row).iter().enumerate().filter(|entry| *entry.1 != 0.0)
            {
                add_scaled(product.row_mut(row), factor, other.row(inner));
            }
        }
        product
    }

    pub fn symmetrized(mut self) -> Self {
        for row in 0..self.size {
            for column in 0..row {
                let mean = (self.row(row)[column] + self.row(column)[row]) / 2.0;
                (self.row_mut(row)[column], self.row_mut(column)[row]) = (mean, mean);
            }
        }
        self
    }

    /// The rows and columns from `first` on.
    pub fn corner(&self, first: usize) -> Self {
        let entries = (first..self.size).flat_map(|row| &self.row(row)[first..]).copied().collect();
        Self { size: self.size - first, entries }
    }

    /// Like [`Self::cholesky`], but a row that depends on those before it gets the value zero in a solution.
    pub fn cholesky_skipping_dependent_rows(self) -> Option<Cholesky> {
        self.factor(|rest, diagonal| {
            Some(if rest > 1e-14 * diagonal && rest > 0.0 { rest.sqrt() } else { 1e100 })
        })
    }

    /// The eigenvalues of a symmetric matrix, each with its vector, by Jacobi's rotations.
    pub fn eigen(mut self) -> Vec<(f64, Vec<f64>)> {
        let mut vectors = Self::scaled_identity(self.size, 1.0);
        for _ in 0..8 {
            for (p, q) in (0..self.size).flat_map(|p| (0..p).map(move |q| (p, q))) {
                let off = self.row(p)[q];
                if off.abs() < 1e-18 {
                    continue;
                }
                let ratio = (self.row(q)[q] - self.row(p)[p]) / (2.0 * off);
                let tangent = ratio.signum() / (ratio.abs() + (ratio * ratio + 1.0).sqrt());
                let cosine = 1.0 / (tangent * tangent + 1.0).sqrt();
                let rotate = |entries: &mut [f64], a: usize, b: usize| {
                    (entries[a], entries[b]) = (
                        cosine * (entries[a] - tangent * entries[b]),
                        cosine * (entries[b] + tangent * entries[a]),
                    );
                };
                let size = self.size;
                (0..size).for_each(|k| rotate(&mut self.entries, k * size + p, k * size + q));
                (0..size).for_each(|k| rotate(&mut self.entries, p * size + k, q * size + k));
                (0..size).for_each(|k| rotate(&mut vectors.entries, p * size + k, q * size + k));
            }
        }
        (0..self.size).map(|index| (self.row(index)[index], vectors.row(index).to_vec())).collect()
    }
}

impl Cholesky {
    pub fn lower(&self) -> &Dense {
        &self.0
    }

    pub fn inverse(&self) -> Dense {
        let unit = Dense::scaled_identity(self.0.size, 1.0);
        Dense {
            size: unit.size,
            entries: (0..unit.size).flat_map(|row| self.solve(unit.row(row).to_vec())).collect(),
        }
    }
}

pub fn add_scaled(sum: &mut [f64], factor: f64, other: &[f64]) {
    // An index loop, as iterators are many times slower in an unoptimised macro.
    let (mut index, length) = (0, sum.len().min(other.len()));
    let (sum, other) = (&mut sum[..length], &other[..length]);
    while index < length {
        sum[index] += factor * other[index];
        index += 1;
    }
}
