//! `-log det R`, on a Cholesky factor that follows the exchanges in O(n²) each.
//!
//! An exchange takes two points out and puts two in. By the determinant lemma, det R changes by
//! the ratio of two 2 x 2 determinants: the covariance of the new points given the n - 2 others,
//! over that of the old points. In this form no large terms cancel, even if R is nearly singular.

use fearless_simd::{Simd, dispatch};

use super::{Criterion, Parameters};
use crate::cholesky::{Cholesky, dot};
use crate::design::{Design, Exchange};
use crate::driver::Score;
use crate::engine::exchange::{Cooling, Tuning, Walker, Work};
use crate::memory::{collected, filled};
use crate::metrics::entropy::{NUGGET, correlations, factor};
use crate::metrics::{self, Norm, Points};
use crate::simd::InstructionSet;
use crate::start::{Factor, Starts};
use crate::tracker::{Layout, Scratch, Total, Tracker};
use crate::{Job, Result, ensure};

/// Keeps the logarithm finite where R is the identity to rounding.
const OFFSET: f64 = 1e-12;

struct Entropy {
    theta: Vec<f64>,
    t: f64,
}

pub fn make(Parameters { theta, t, .. }: &Parameters) -> Result<Box<dyn Criterion>> {
    ensure!(
        theta.iter().all(|&x| x > 0.0 && x.is_finite()),
        "theta must be above 0"
    );
    ensure!((1.0..=2.0).contains(t), "t must be from 1 to 2, not {t}");
    let (theta, t) = (theta.clone(), *t);
    Ok(Box::new(Entropy { theta, t }))
}

impl Entropy {
    fn theta(&self, d: usize) -> Result<&[f64]> {
        ensure!(self.theta.len() == d, "theta must be {d} numbers");
        Ok(&self.theta)
    }
}

impl Criterion for Entropy {
    fn score(&self, points: &Points, job: &Job) -> Result<Score> {
        metrics::entropy(points, self.theta(points.d)?, self.t, job).map(Score::of)
    }

    fn tuning(&self, n: usize, d: usize) -> Tuning {
        let (n, d) = (n as f64, d as f64);
        Tuning {
            ranked: false,
            work: Work {
                passes: 0.0,
                exchange_seconds: (280.0 + n * (20.0 + 0.2 * d + 0.4 * n)) * 1e-9,
                pair_seconds: (6.0 + 0.2 * d + 0.05 * n) * 1e-9,
                entry_seconds: 500e-6,
            },
            starts: Starts::Lattice(Some(Norm::Euclidean), Factor::None),
            descent: None,
            cooling: Cooling::of_distances(),
        }
    }

    fn tracker(&self, design: &Design, layout: Layout, _: &Job) -> Result<Box<dyn Walker>> {
        let theta = self.theta(design.values.d)?;
        Ok(Box::new(Determinant::new(
            design, theta, self.t, layout.isa,
        )?))
    }
}

struct Determinant {
    theta: Vec<f64>,
    t: f64,
    isa: InstructionSet,
    points: Points,
    factor: Cholesky,
    /// The rows of the design in the factor's order.
    order: Vec<usize>,
    value: f64,
    commits_left: usize,
    /// Room for a commit's work.
    vectors: [Vec<f64>; 2],
}

/// The factor by which det R changes, from the solved sides and the new points' own correlation.
#[inline(always)]
fn ratio<S: Simd>(simd: S, sides: [&mut Vec<f64>; 4], between: f64) -> f64 {
    let [new_a, new_b, old_a, old_b] = sides;
    // The old points span two directions, which the other n - 2 do not explain.
    let first = dot(simd, old_a, old_a);
    let overlap = dot(simd, old_a, old_b) / first;
    for (y, x) in old_b.iter_mut().zip(&*old_a) {
        *y -= overlap * x;
    }
    let second = dot(simd, old_b, old_b);
    let u = [dot(simd, new_a, old_a), dot(simd, new_a, old_b)];
    let v = [dot(simd, new_b, old_a), dot(simd, new_b, old_b)];
    let regained = |x: [f64; 2], y: [f64; 2]| x[0] * y[0] / first + x[1] * y[1] / second;
    let variance_a = (1.0 - dot(simd, new_a, new_a) + regained(u, u)).max(NUGGET);
    let variance_b = 1.0 - dot(simd, new_b, new_b) + regained(v, v);
    let covariance = between - dot(simd, new_a, new_b) + regained(u, v);
    let remaining = (variance_b - covariance * covariance / variance_a).max(NUGGET);
    variance_a * remaining * first * second
}

impl Determinant {
    fn new(design: &Design, theta: &[f64], t: f64, isa: InstructionSet) -> Result<Self> {
        let n = design.values.n;
        let vector = || filled(0.0, n);
        Ok(Self {
            theta: theta.to_vec(),
            t,
            isa,
            points: design.points()?,
            factor: Cholesky::new(0, NUGGET, &Job::serial(), |_, _| ())?,
            order: Vec::new(),
            value: 0.0,
            commits_left: 0,
            vectors: [vector()?, vector()?],
        })
    }

    /// Fills `side` with the correlations, in the factor's order, of `row` once it has the
    /// value of row `donor` in `column`.
    fn correlate(&self, [side, by_row]: [&mut [f64]; 2], row: usize, column: usize, donor: usize) {
        let points = &self.points;
        let at = |k: usize| points.column(k)[if k == column { donor } else { row }];
        dispatch!(self.isa, _ => correlations(points, (&self.theta, self.t), at, 0, by_row));
        for (entry, &other) in side.iter_mut().zip(&self.order) {
            *entry = by_row[other];
        }
    }

    fn position(&self, row: usize) -> usize {
        self.order
            .iter()
            .position(|&other| other == row)
            .unwrap_or(0)
    }
}

impl Tracker for Determinant {
    type Sums = f64;

    fn sums(&self) -> f64 {
        self.value
    }

    fn probe(&self, Exchange { column, a, b }: Exchange, scratch: &mut Scratch) -> f64 {
        let [new_a, new_b, old_a, old_b, by_row] = scratch.vectors.each_mut().map(|vector| {
            vector.resize(self.points.n, 0.0);
            vector
        });
        self.correlate([new_a, by_row], a, column, b);
        self.correlate([new_b, by_row], b, column, a);
        let (at_a, at_b) = (self.position(a), self.position(b));
        for (side, position) in [(&mut *old_a, at_a), (&mut *old_b, at_b)] {
            side.fill(0.0);
            side[position] = 1.0;
        }
        let points = &self.points;
        let mut between = [0.0];
        correlations(
            points,
            (&self.theta, self.t),
            |k| points.column(k)[a],
            b,
            &mut between,
        );
        self.factor.solve([new_a, new_b, old_a, old_b]);

        let ratio =
            dispatch!(self.isa, simd => ratio(simd, [new_a, new_b, old_a, old_b], between[0]));
        (self.value - libm::log(ratio)).max(0.0)
    }

    fn commit(&mut self, Exchange { column, a, b }: Exchange, sums: f64) {
        let [mut side, mut by_row] = std::mem::take(&mut self.vectors);
        for row in [a, b] {
            let position = self.position(row);
            self.factor.remove(position, &mut by_row);
            self.order.remove(position);
        }
        self.points.swap(column, a, b);
        for row in [a, b] {
            self.correlate([&mut side, &mut by_row], row, column, row);
            self.factor.push(&mut side);
            self.order.push(row);
        }
        (self.value, self.vectors) = (sums, [side, by_row]);
        self.commits_left = self.commits_left.saturating_sub(1);
    }

    fn energy(&self) -> f64 {
        libm::log(self.value + OFFSET)
    }

    fn change(&self, from: f64, to: f64) -> f64 {
        Total::new(from + OFFSET).log_ratio(Total::new(to + OFFSET))
    }

    fn needs_rebuild(&self) -> bool {
        self.commits_left == 0
    }

    fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()> {
        self.points = design.points()?;
        self.factor = factor(&self.points, &self.theta, self.t, job)?;
        self.order = collected(0..self.points.n)?;
        self.value = (-self.factor.log_det()).max(0.0);
        self.commits_left = 64 + 4 * self.points.n;
        Ok(())
    }
}
