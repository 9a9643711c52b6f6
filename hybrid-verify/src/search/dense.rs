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
    pub fn cholesky(mut self) -> Option<Cholesky> {
        for row in 0..self.size {
            for column in 0..=row {
                let rest = self.row(row)[column]
                    - dot(&self.row(row)[..column], &self.row(column)[..column]);
                self.row_mut(row)[column] = if column < row {
                    rest / self.row(column)[column]
                } else {
                    (rest > 0.0 && rest.is_finite()).then(|| rest.sqrt())?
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
