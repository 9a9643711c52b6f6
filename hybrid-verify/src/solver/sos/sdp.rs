//! A primal-dual interior-point method for one kind of semidefinite program:
//! find `X ⪰ margin × I` of a fixed trace, and free values, with `A(X) + B free = 0` and the largest margin.

use crate::budget::Budget;
use crate::solver::dense::{Cholesky, Dense, add_scaled, dot};

/// Float operations in one unit of the budget.
const FLOPS: usize = 60;
const ITERATIONS: usize = 45;

/// `value` stands at `(i, j)` and at `(j, i)` of the matrix of constraint `row`.
#[derive(Clone, Copy)]
pub struct Entry {
    pub row: usize,
    pub i: usize,
    pub j: usize,
    pub value: f64,
}

pub struct Problem {
    pub rows: usize,
    /// The size and the entries of each block.
    pub blocks: Vec<(usize, Vec<Entry>)>,
    pub free: Vec<Vec<f64>>,
}

pub struct Answer {
    /// Positive in the interior, near zero if all solutions are singular, negative if there is none.
    pub margin: f64,
    pub blocks: Vec<Dense>,
    /// Large in the directions in which every solution is zero.
    pub duals: Vec<Dense>,
    pub free: Vec<f64>,
}

/// When to stop on a problem that has no solution.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    GiveUp,
    FindTheClosest,
}

/// The free columns as `Q R`. In the coordinates of `Q`, the first `rank` rows belong to them.
struct Reflections {
    mirrors: Vec<Vec<f64>>,
    /// For each mirror, which column made it, and that column in the new coordinates.
    columns: Vec<(usize, Vec<f64>)>,
}

impl Reflections {
    fn new(free: &[Vec<f64>]) -> Self {
        let mut this = Self { mirrors: Vec::new(), columns: Vec::new() };
        for (index, column) in free.iter().enumerate() {
            let (mut turned, rank) = (this.forwards(column.clone()), this.mirrors.len());
            let length = dot(&turned[rank..], &turned[rank..]).sqrt();
            if length > 1e-10 * dot(column, column).sqrt() {
                let mut mirror = turned.clone();
                mirror[..rank].fill(0.0);
                mirror[rank] += length.copysign(turned[rank]);
                let scale = (2.0 / dot(&mirror, &mirror)).sqrt();
                mirror.iter_mut().for_each(|value| *value *= scale);
                reflect(&mut turned, &mirror);
                this.mirrors.push(mirror);
                this.columns.push((index, turned));
            }
        }
        this
    }

    fn forwards(&self, mut vector: Vec<f64>) -> Vec<f64> {
        self.mirrors.iter().for_each(|mirror| reflect(&mut vector, mirror));
        vector
    }

    fn backwards(&self, mut vector: Vec<f64>) -> Vec<f64> {
        self.mirrors.iter().rev().for_each(|mirror| reflect(&mut vector, mirror));
        vector
    }

    /// The part of a symmetric matrix that the free columns leave.
    fn project(&self, mut matrix: Dense) -> Dense {
        for (first, mirror) in self.mirrors.iter().enumerate() {
            let mirror = &mirror[first..];
            let mut image: Vec<f64> =
                (first..matrix.size()).map(|row| dot(&matrix.row(row)[first..], mirror)).collect();
            let along = dot(&image, mirror) / 2.0;
            add_scaled(&mut image, -along, mirror);
            for row in 0..image.len() {
                add_scaled(&mut matrix.row_mut(first + row)[first..], -mirror[row], &image);
                add_scaled(&mut matrix.row_mut(first + row)[first..], -image[row], mirror);
            }
        }
        matrix.corner(self.mirrors.len())
    }

    /// The free values that come closest to a target, and the size of what they leave.
    fn solve(&self, target: Vec<f64>, count: usize) -> (Vec<f64>, f64) {
        let (mut rest, mut values) = (self.forwards(target), vec![0.0; count]);
        for (row, (index, column)) in self.columns.iter().enumerate().rev() {
            values[*index] = rest[row] / column[row];
            add_scaled(&mut rest[..=row], -values[*index], column);
        }
        (values, dot(&rest, &rest).sqrt())
    }
}

fn reflect(vector: &mut [f64], mirror: &[f64]) {
    add_scaled(vector, -dot(vector, mirror), mirror);
}

struct Direction {
    primal: Vec<Dense>,
    dual: Vec<Dense>,
    y: Vec<f64>,
}

struct Solver {
    problem: Problem,
    reflections: Reflections,
    /// Zero but in the last row, which fixes the trace.
    target: Vec<f64>,
    now: Direction,
}

pub fn solve(mut problem: Problem, patience: Patience, budget: &Budget) -> Option<Answer> {
    let (cost, order) =
        (problem.cost(), problem.blocks.iter().map(|block| block.0).sum::<usize>() as f64);
    // A solve takes about twenty iterations, so one that could not end is not begun.
    (budget.left() as usize / 20 > cost).then_some(())?;
    problem.add_margin();
    let mut solver = Solver::new(problem, order)?;
    let mut best = None;
    for _ in 0..ITERATIONS {
        let (mut free, primal_error) = solver
            .reflections
            .solve(solver.residual(&solver.now.primal), solver.problem.free.len());
        let margin = free.pop()?;
        let dual_residual = solver.dual_residual();
        let dual_error = dual_residual
            .iter()
            .map(|block| dot(block.entries(), block.entries()))
            .sum::<f64>()
            .sqrt();
        let (bound, gap) =
            (-dot(&solver.target, &solver.now.y), inner(&solver.now.primal, &solver.now.dual));
        if primal_error < 1e-6 {
            let shifted =
                |block: &Dense| block.plus(margin, &Dense::scaled_identity(block.size(), 1.0));
            best = Some(Answer {
                margin,
                blocks: solver.now.primal.iter().map(shifted).collect(),
                duals: solver.now.dual.clone(),
                free,
            });
        }
        let is_inside = margin > 0.3 * bound && margin > 1e5 * primal_error && margin > 1e-9;
        let is_outside = dual_error < 1e-9
            && bound < -1e-6
            && (patience == Patience::GiveUp || gap < -0.1 * bound && best.is_some());
        if is_outside && patience == Patience::GiveUp {
            return None;
        }
        if is_inside
            || is_outside
            || gap < 1e-11
            || !budget.afford(cost)
            || solver.step(&dual_residual, gap / order).is_none()
        {
            break;
        }
    }
    best
}

fn inner(a: &[Dense], b: &[Dense]) -> f64 {
    a.iter().zip(b).map(|(a, b)| dot(a.entries(), b.entries())).sum()
}

impl Problem {
    fn cost(&self) -> usize {
        let block = |(size, entries): &(usize, Vec<Entry>)| {
            let rows = self.rows.min(entries.len());
            2 * (2 * entries.len()).min(rows * size) * size * size
                + 3 * rows * entries.len()
                + 40 * size.pow(3)
                + 3000
        };
        (self.blocks.iter().map(block).sum::<usize>()
            + self.rows.pow(2) * (self.rows / 3 + 4 * self.free.len()))
            / FLOPS
    }

    /// Scales the rows, and adds one for the trace. The margin is the last free column.
    fn add_margin(&mut self) {
        let mut sizes = vec![1e-300; self.rows];
        self.blocks
            .iter()
            .flat_map(|block| &block.1)
            .for_each(|entry| sizes[entry.row] += entry.value * entry.value);
        self.free.iter().for_each(|column| {
            sizes.iter_mut().zip(column).for_each(|(size, value)| *size += value * value)
        });
        let (trace, mut margin) = (self.rows, vec![0.0; self.rows + 1]);
        let order = self.blocks.iter().map(|block| block.0).sum::<usize>() as f64;
        for (size, entries) in &mut self.blocks {
            entries.iter_mut().for_each(|entry| entry.value /= sizes[entry.row].sqrt());
            entries.extend((0..*size).map(|i| Entry { row: trace, i, j: i, value: 1.0 / order }));
            entries.sort_by_key(|entry| entry.row);
            entries
                .iter()
                .filter(|entry| entry.i == entry.j)
                .for_each(|entry| margin[entry.row] += entry.value);
        }
        for column in &mut self.free {
            column.iter_mut().zip(&sizes).for_each(|(value, size)| *value /= size.sqrt());
            column.push(0.0);
        }
        self.free.push(margin);
        self.rows += 1;
    }

    fn adjoint(&self, y: &[f64]) -> Vec<Dense> {
        let block = |(size, entries): &(usize, Vec<Entry>)| {
            let mut matrix = Dense::zeros(*size);
            for entry in entries {
                matrix.row_mut(entry.i)[entry.j] += entry.value * y[entry.row];
                matrix.row_mut(entry.j)[entry.i] = matrix.row(entry.i)[entry.j];
            }
            matrix
        };
        self.blocks.iter().map(block).collect()
    }
}

/// Adds to each constraint's value its product with a matrix, which need not be symmetric.
fn apply(entries: &[Entry], matrix: &Dense, factor: f64, values: &mut [f64]) {
    let (size, matrix) = (matrix.size(), matrix.entries());
    for entry in entries {
        let both = matrix[entry.i * size + entry.j]
            + if entry.i == entry.j { 0.0 } else { matrix[entry.j * size + entry.i] };
        values[entry.row] += factor * entry.value * both;
    }
}

impl Solver {
    fn new(problem: Problem, order: f64) -> Option<Self> {
        let reflections = Reflections::new(&problem.free);
        let (mut target, mut y) = (vec![0.0; problem.rows], vec![0.0; problem.rows]);
        target[problem.rows - 1] = 1.0;
        // The dual must be orthogonal to every free column but the margin's, which is the last.
        let (index, column) = reflections.columns.last()?;
        (*index == problem.free.len() - 1).then_some(())?;
        y[reflections.columns.len() - 1] = -1.0 / column[reflections.columns.len() - 1];
        let start = |value| {
            problem.blocks.iter().map(|block| Dense::scaled_identity(block.0, value)).collect()
        };
        let now = Direction {
            primal: start(3.0),
            dual: start(3.0 / order.sqrt()),
            y: reflections.backwards(y),
        };
        Some(Self { problem, reflections, target, now })
    }

    fn residual(&self, primal: &[Dense]) -> Vec<f64> {
        let mut residual = self.target.clone();
        self.problem
            .blocks
            .iter()
            .zip(primal)
            .for_each(|(block, matrix)| apply(&block.1, matrix, -1.0, &mut residual));
        residual
    }

    fn dual_residual(&self) -> Vec<Dense> {
        let negated = |(image, dual): (Dense, &Dense)| {
            Dense::zeros(dual.size()).plus(-1.0, &image.plus(1.0, dual))
        };
        self.problem.adjoint(&self.now.y).into_iter().zip(&self.now.dual).map(negated).collect()
    }

    /// The matrix of `tr(A_k X A_l Z⁻¹)`, without the rows of the free columns.
    fn normal_equations(&self, inverses: &[Dense]) -> Option<Cholesky> {
        let mut normal = Dense::zeros(self.problem.rows);
        for (((size, entries), primal), inverse) in
            self.problem.blocks.iter().zip(&self.now.primal).zip(inverses)
        {
            for own in entries.chunk_by(|a, b| a.row == b.row) {
                let (mut half, mut touched) = (Dense::zeros(*size), vec![false; *size]);
                for entry in own {
                    for (i, j) in [(entry.i, entry.j), (entry.j, entry.i)]
                        .into_iter()
                        .take(1 + usize::from(entry.i != entry.j))
                    {
                        add_scaled(half.row_mut(i), entry.value, inverse.row(j));
                        touched[i] = true;
                    }
                }
                let mut whole = Dense::zeros(*size);
                for inner in (0..*size).filter(|&inner| touched[inner]) {
                    (0..*size).for_each(|row| {
                        add_scaled(whole.row_mut(row), primal.row(inner)[row], half.row(inner))
                    });
                }
                apply(entries, &whole, 1.0, normal.row_mut(own[0].row));
            }
        }
        self.reflections.project(normal.symmetrized()).cholesky_skipping_dependent_rows()
    }

    /// The Newton direction in which `X Z` goes to `aims`.
    fn direction(
        &self,
        normal: &Cholesky,
        inverses: &[Dense],
        dual_residual: &[Dense],
        aims: &[Dense],
    ) -> Direction {
        let primal_at = |dual: &[Dense]| -> Vec<Dense> {
            let block = |index: usize| {
                aims[index]
                    .plus(-1.0, &self.now.primal[index].times(&dual[index]))
                    .times(&inverses[index])
                    .symmetrized()
            };
            (0..dual.len()).map(block).collect()
        };
        let (mut dual, mut y, rank) =
            (dual_residual.to_vec(), vec![0.0; self.problem.rows], self.reflections.mirrors.len());
        // The second round mends the rounding errors of the first.
        for _ in 0..2 {
            let rest = self.reflections.forwards(self.residual(&primal_at(&dual))).split_off(rank);
            let change = self.reflections.backwards([vec![0.0; rank], normal.solve(rest)].concat());
            add_scaled(&mut y, 1.0, &change);
            dual = dual
                .iter()
                .zip(self.problem.adjoint(&change))
                .map(|(dual, image)| dual.plus(-1.0, &image))
                .collect();
        }
        let primal = primal_at(&dual)
            .iter()
            .zip(&self.now.primal)
            .map(|(next, now)| next.plus(-1.0, now))
            .collect();
        Direction { primal, dual, y }
    }

    /// One step of Mehrotra's predictor and corrector.
    fn step(&mut self, dual_residual: &[Dense], mean_gap: f64) -> Option<()> {
        let inverses: Vec<_> = self
            .now
            .dual
            .iter()
            .map(|block| Some(block.clone().cholesky()?.inverse()))
            .collect::<Option<_>>()?;
        let normal = self.normal_equations(&inverses)?;
        let zeros: Vec<_> = inverses.iter().map(|block| Dense::zeros(block.size())).collect();
        let predicted = self.direction(&normal, &inverses, dual_residual, &zeros);
        let ((primal, _), (dual, _)) = (
            advance(&self.now.primal, &predicted.primal)?,
            advance(&self.now.dual, &predicted.dual)?,
        );
        let shrink =
            (inner(&primal, &dual) / inner(&self.now.primal, &self.now.dual)).clamp(0.0, 1.0);
        let aim = |(primal, dual): (&Dense, &Dense)| {
            Dense::scaled_identity(primal.size(), shrink * shrink * mean_gap)
                .plus(-1.0, &primal.times(dual))
        };
        let aims: Vec<_> = predicted.primal.iter().zip(&predicted.dual).map(aim).collect();
        let corrected = self.direction(&normal, &inverses, dual_residual, &aims);
        let ((primal, _), (dual, length)) = (
            advance(&self.now.primal, &corrected.primal)?,
            advance(&self.now.dual, &corrected.dual)?,
        );
        add_scaled(&mut self.now.y, length, &corrected.y);
        (self.now.primal, self.now.dual) = (primal, dual);
        Some(())
    }
}

/// As far in the direction as keeps every block well inside the cone, and how far that is.
fn advance(blocks: &[Dense], direction: &[Dense]) -> Option<(Vec<Dense>, f64)> {
    let mut length = 1.0;
    for (block, change) in blocks.iter().zip(direction) {
        while block.plus(length / 0.95, change).cholesky().is_none() {
            length *= if length > 0.5 { 0.92 } else { 0.7 };
            (length > 1e-3).then_some(())?;
        }
    }
    Some((
        blocks.iter().zip(direction).map(|(block, change)| block.plus(length, change)).collect(),
        length,
    ))
}
