//! What a window's linear map will do, roughly and cheaply: from its powers, in floats.

use hybrid_kernel::Interval;
use hybrid_kernel::loops::{Onset, Step};

use super::{float, span};
use crate::solver::dense::{Dense, dot};

/// A power is sampled this often before the stride doubles.
const SAMPLES_OF_A_STRIDE: usize = 4;
/// A start is forgotten once it is down to this part of the states' sizes.
const FORGOTTEN: f64 = 1e-7;

fn middle(entry: Interval) -> f64 {
    let (low, high) = span(entry);
    (low + high) / 2.0
}

/// The rows and columns from `first` on, as far as there are rows.
pub fn square(rows: &[Vec<Interval>], first: usize) -> Dense {
    let mut matrix = Dense::zeros(rows.len() - first);
    for (index, row) in rows[first..].iter().enumerate() {
        let entries = matrix.row_mut(index).iter_mut().zip(&row[first..]);
        entries.for_each(|(entry, &value)| *entry = middle(value));
    }
    matrix
}

/// The largest size of an eigenvalue, as the root of the norm of a power of `2^squarings`.
pub fn spectral_radius(mut matrix: Dense, squarings: i32) -> f64 {
    let mut logarithm = 0.0;
    for squaring in 0..=squarings {
        let norm = matrix.entries().iter().fold(0.0, |most: f64, it| most.max(it.abs()));
        if norm == 0.0 || !norm.is_finite() {
            return norm;
        }
        logarithm += libm::ldexp(libm::log(norm), -squaring);
        matrix = Dense::zeros(matrix.size()).plus(1.0 / norm, &matrix);
        matrix = matrix.times(&matrix);
    }
    libm::exp(logarithm)
}

pub struct Forecast {
    /// The largest size of each state, over its scale.
    pub sizes: Vec<f64>,
    /// After how many steps the start is forgotten, if that is within those asked for.
    pub horizon: Option<usize>,
    pub work: usize,
}

pub fn forecast(step: &Step, onset: &Onset, scales: &[i32], steps: usize) -> Forecast {
    let (count, first) = (step.next.len(), step.next.len() - scales.len());
    let start = onset.states.shifted(scales.iter().map(|scale| -scale));
    let centre: Vec<_> = start.centre.iter().map(|&it| middle(it)).collect();
    let total = |entries: &mut dyn Iterator<Item = Interval>| {
        entries.map(|it| float(it.magnitude())).sum::<f64>()
    };
    let radius = |row: usize| total(&mut start.generators.iter().map(|it| it[row]));
    let radii: Vec<_> = (0..count).map(radius).collect();
    let column = |index: usize| step.next.iter().map(|row| middle(row[index])).collect();
    let noises: Vec<Vec<f64>> = (count..step.next[0].len()).map(column).collect();
    let (mut power, mut leap) = (Dense::scaled_identity(count, 1.0), square(&step.next, 0));
    let mut found = Forecast { sizes: vec![0.0; scales.len()], horizon: None, work: 0 };
    let (mut gathered, mut time, mut stride) = (vec![0.0; count], 0, 1);
    for sample in 1.. {
        found.work += count * count * (2 * count + noises.len()) / 16 + 20;
        for (row, size) in (first..count).zip(&mut found.sizes) {
            let free: f64 = power.row(row).iter().zip(&radii).map(|(a, b)| a.abs() * b).sum();
            *size = size.max(dot(power.row(row), &centre).abs() + free + gathered[row]);
            let forced: f64 = noises.iter().map(|it| dot(power.row(row), it).abs()).sum();
            gathered[row] += stride as f64 * forced;
        }
        let has_faded = |(row, size): (usize, &f64)| {
            let entries = power.row(row)[first..].iter().zip(&found.sizes);
            entries.map(|(entry, other)| entry.abs() * other).sum::<f64>() <= FORGOTTEN * size
        };
        if time > count && (first..count).zip(&found.sizes).all(has_faded) {
            found.horizon = Some(time);
        }
        if time >= steps || found.horizon.is_some() {
            break;
        }
        (power, time) = (leap.times(&power), time + stride);
        if sample >= 2 * SAMPLES_OF_A_STRIDE && sample % SAMPLES_OF_A_STRIDE == 0 {
            (leap, stride) = (leap.times(&leap), 2 * stride);
        }
    }
    found
}
