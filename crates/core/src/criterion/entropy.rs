//! `-log det R`, on a Cholesky factor that follows the exchanges in O(n²) each.
//!
//! An exchange takes two points out and puts two in. By the determinant lemma, det R changes by
//! the ratio of two 2 x 2 determinants: the covariance of the new points given the n - 2 others,
//! over that of the old points. In this form no large terms cancel, even if R is nearly singular.

use fearless_simd::{Simd, dispatch};

use super::Criterion;
use super::total::Total;
use crate::cholesky::{Cholesky, dot};
use crate::design::{Design, Exchange};
use crate::memory::{collected, filled};
use crate::metrics::Points;
use crate::metrics::entropy::{NUGGET, correlations, factor};
use crate::simd::Level;
use crate::{Job, Result};

/// Keeps the logarithm finite where R is the identity to rounding.
const OFFSET: f64 = 1e-12;

pub struct Entropy {
    theta: Vec<f64>,
    t: f64,
    level: Level,
    points: Points,
    factor: Cholesky,
    /// The rows of the design in the factor's order.
    order: Vec<usize>,
    value: f64,
    commits_left: usize,
    by_row: Vec<f64>,
    sides: [Vec<f64>; 4],
}

/// The factor by which det R changes, from the solved sides and the new points' own correlation.
#[inline(always)]
fn ratio<S: Simd>(simd: S, sides: &mut [Vec<f64>; 4], between: f64) -> f64 {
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

impl Entropy {
    /// It needs a rebuild before use.
    pub fn new(design: &Design, theta: &[f64], t: f64, level: Level) -> Result<Self> {
        let n = design.values.n;
        let vector = || filled(0.0, n);
        Ok(Self {
            theta: theta.to_vec(),
            t,
            level,
            points: design.points()?,
            factor: Cholesky::new(0, NUGGET, level, &Job::serial(), |_, _| ())?,
            order: Vec::new(),
            value: 0.0,
            commits_left: 0,
            by_row: vector()?,
            sides: [vector()?, vector()?, vector()?, vector()?],
        })
    }

    /// Fills `sides[side]` with the correlations, in the factor's order, of `row` once it has the
    /// value of row `donor` in `column`.
    fn correlate(&mut self, side: usize, row: usize, column: usize, donor: usize) {
        let points = &self.points;
        let at = |k: usize| points.column(k)[if k == column { donor } else { row }];
        let (kernel, out) = ((&self.theta[..], self.t), &mut self.by_row);
        dispatch!(self.level, _ => correlations(points, kernel, at, 0, out));
        for (entry, &other) in self.sides[side].iter_mut().zip(&self.order) {
            *entry = self.by_row[other];
        }
    }

    fn position(&self, row: usize) -> usize {
        self.order
            .iter()
            .position(|&other| other == row)
            .unwrap_or(0)
    }
}

impl Criterion for Entropy {
    type Sums = f64;

    fn sums(&self) -> f64 {
        self.value
    }

    fn probe(&mut self, Exchange { column, a, b }: Exchange) -> f64 {
        self.correlate(0, a, column, b);
        self.correlate(1, b, column, a);
        let (at_a, at_b) = (self.position(a), self.position(b));
        let [new_a, new_b, old_a, old_b] = &mut self.sides;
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

        let ratio = dispatch!(self.level, simd => ratio(simd, &mut self.sides, between[0]));
        (self.value - libm::log(ratio)).max(0.0)
    }

    fn commit(&mut self, Exchange { column, a, b }: Exchange, sums: f64) {
        for row in [a, b] {
            let position = self.position(row);
            self.factor.remove(position, &mut self.by_row);
            self.order.remove(position);
        }
        self.points.swap(column, a, b);
        for row in [a, b] {
            self.correlate(0, row, column, row);
            self.factor.push(&mut self.sides[0]);
            self.order.push(row);
        }
        self.value = sums;
        self.commits_left = self.commits_left.saturating_sub(1);
    }

    fn energy(&self) -> f64 {
        libm::log(self.value + OFFSET)
    }

    fn change(&self, from: f64, to: f64) -> f64 {
        Total::new(from + OFFSET).log_ratio(Total::new(to + OFFSET))
    }

    fn is_worn(&self) -> bool {
        self.commits_left == 0
    }

    fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()> {
        self.points = design.points()?;
        self.factor = factor(&self.points, &self.theta, self.t, self.level, job)?;
        self.order = collected(0..self.points.n)?;
        self.value = (-self.factor.log_det()).max(0.0);
        self.commits_left = 64 + 4 * self.points.n;
        Ok(())
    }
}
