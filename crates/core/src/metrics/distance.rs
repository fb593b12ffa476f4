//! The metrics that are built on distances: phi_p, the separation and MaxPro.

use fearless_simd::{Simd, f64x8, prelude::*};

use super::pairs::{Gather, Lanes, Pairs, Sums, gather};
use super::{NOMINAL_GAP, Points};
use crate::{Job, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Norm {
    Manhattan,
    Euclidean,
}

impl Norm {
    /// The power of the coordinate differences.
    pub fn t(self) -> f64 {
        match self {
            Self::Manhattan => 1.0,
            Self::Euclidean => 2.0,
        }
    }

    fn root(self, sum: f64) -> f64 {
        match self {
            Self::Manhattan => sum,
            Self::Euclidean => sum.sqrt(),
        }
    }
}

/// A product of this many gaps stays within the range of a double.
pub(super) const FACTORS: usize = 12;
/// The terms that are left out change a sum of powers by less than this share.
const NEGLIGIBLE: f64 = 1e-12;

/// A number that grows as two points part.
pub(super) trait Measure: Sync {
    const LOCAL: bool;

    fn of<S: Simd>(&self, pairs: Pairs<S, 1>) -> Lanes<S>;
    /// The squared Euclidean distance beyond which the measure exceeds `value`.
    fn reach(&self, value: f64) -> f64;
}

impl Measure for Norm {
    const LOCAL: bool = true;

    /// The distances to the power t.
    #[inline(always)]
    fn of<S: Simd>(&self, pairs: Pairs<S, 1>) -> Lanes<S> {
        let (ordered, zeros) = (0..pairs.ordered, [pairs.splat(0.0); 2]);
        let (sums, gap) = match self {
            Self::Manhattan => (
                pairs.fold(
                    ordered,
                    zeros,
                    #[inline(always)]
                    |s, [x], [y]| s + (x - y).abs(),
                ),
                NOMINAL_GAP,
            ),
            Self::Euclidean => (
                pairs.fold(
                    ordered,
                    zeros,
                    #[inline(always)]
                    |s, [x], [y]| s + (x - y) * (x - y),
                ),
                NOMINAL_GAP * NOMINAL_GAP,
            ),
        };
        pairs.fold(
            pairs.ordered..pairs.d,
            sums,
            #[inline(always)]
            |s, [x], [y]| x.simd_eq(y).select(s, s + gap),
        )
    }

    fn reach(&self, sum: f64) -> f64 {
        match self {
            Self::Manhattan => sum * sum,
            Self::Euclidean => sum,
        }
    }
}

/// The product of the gaps, of which `roots` square roots are taken.
pub(super) struct Product {
    roots: u32,
}

impl Measure for Product {
    const LOCAL: bool = false;

    #[inline(always)]
    fn of<S: Simd>(&self, pairs: Pairs<S, 1>) -> Lanes<S> {
        let ones = [pairs.splat(1.0); 2];
        let mut products = ones;
        for group in 0..pairs.d.div_ceil(FACTORS) {
            let columns = group * FACTORS..pairs.d.min((group + 1) * FACTORS);
            let [a, b] = pairs.fold(
                columns,
                ones,
                #[inline(always)]
                |p, [x], [y]| p * (x - y),
            );
            let mut part = [a.abs(), b.abs()];
            for _ in 0..self.roots {
                part = [part[0].sqrt(), part[1].sqrt()];
            }
            products = times(products, part);
        }
        products
    }

    fn reach(&self, _: f64) -> f64 {
        f64::INFINITY
    }
}

#[inline(always)]
fn times<S: Simd>(x: Lanes<S>, y: Lanes<S>) -> Lanes<S> {
    [x[0] * y[0], x[1] * y[1]]
}

#[inline(always)]
fn any_below<S: Simd>([x, y]: Lanes<S>, bound: f64) -> bool {
    x.min(y).simd_lt(bound).any_true()
}

/// `sum (least / measure)^exponent`, held with `least` so that it cannot overflow. The sum has no
/// meaning if the least is 0.
pub(super) struct InversePowers<M> {
    measure: M,
    exponent: f64,
    /// The exponent, if it is a whole number.
    whole: Option<u32>,
    /// A measure of this many times the least has a negligible term.
    far: f64,
}

impl<M: Measure> InversePowers<M> {
    fn new(measure: M, exponent: f64, n: usize) -> Self {
        let pairs = (n as f64 * n as f64).max(1.0);
        Self {
            measure,
            exponent,
            whole: Some(exponent as u32).filter(|&whole| whole > 0 && f64::from(whole) == exponent),
            far: libm::pow(pairs / NEGLIGIBLE, 1.0 / exponent).max(TIE),
        }
    }

    #[inline(always)]
    pub fn add_measures<S: Simd>(
        &self,
        total: &mut (f64, Sums),
        pairs: Pairs<S, 1>,
        measures: Lanes<S>,
    ) {
        let measures = pairs.counted(measures, f64::INFINITY);
        if any_below(measures, total.0) {
            self.merge(total, (measures[0].min(measures[1]).reduce_min(), [0.0; 8]));
        } else if total.0.is_infinite() || (M::LOCAL && !any_below(measures, total.0 * self.far)) {
            return;
        }
        let least = pairs.splat(total.0);
        let bases = [least / measures[0], least / measures[1]];
        let mut terms = bases;
        if let Some(whole) = self.whole {
            for bit in (0..whole.ilog2()).rev() {
                terms = times(terms, terms);
                if whole >> bit & 1 == 1 {
                    terms = times(terms, bases);
                }
            }
        } else {
            for term in &mut terms {
                let powers = term.to_array().map(|x| libm::pow(x, self.exponent));
                *term = f64x8::load_array_ref(pairs.simd, &powers);
            }
        }
        pairs.add_to(&mut total.1, terms);
    }
}

impl InversePowers<Norm> {
    pub fn of_distances(points: &Points, p: f64, norm: Norm) -> Self {
        Self::new(norm, p / norm.t(), points.n)
    }

    /// The smallest distance, and phi_p.
    pub fn finish(&self, (least, sums): (f64, Sums)) -> [f64; 2] {
        if least == 0.0 {
            return [0.0, f64::INFINITY];
        }
        let (distance, p) = (self.measure.root(least), self.exponent * self.measure.t());
        [distance, libm::pow(sums.iter().sum(), 1.0 / p) / distance]
    }
}

impl InversePowers<Product> {
    pub fn of_products(points: &Points) -> Self {
        let roots = points.d.div_ceil(FACTORS).next_power_of_two().ilog2();
        Self::new(Product { roots }, f64::from(2 << roots), points.n)
    }

    /// MaxPro.
    pub fn finish(&self, (least, sums): (f64, Sums), points: &Points) -> f64 {
        if least == 0.0 {
            return f64::INFINITY;
        }
        let (n, d) = (points.n as f64, points.d as f64);
        let mean = sums.iter().sum::<f64>() / (n * (n - 1.0) / 2.0).max(1.0);
        libm::pow(mean, 1.0 / d) / libm::pow(least, self.exponent / d)
    }
}

impl<M: Measure> Gather<1> for InversePowers<M> {
    /// The least measure, and the sum.
    type Total = (f64, Sums);
    const LOCAL: bool = M::LOCAL;

    fn numbers(&self, x: f64, _: bool) -> [f64; 1] {
        [x]
    }

    fn empty(&self) -> Self::Total {
        (f64::INFINITY, [0.0; 8])
    }

    #[inline(always)]
    fn add<S: Simd>(&self, total: &mut Self::Total, pairs: Pairs<S, 1>) {
        self.add_measures(total, pairs, self.measure.of(pairs));
    }

    #[cold]
    fn merge(&self, total: &mut Self::Total, mut part: Self::Total) {
        if part.0 < total.0 {
            std::mem::swap(total, &mut part);
        }
        if part.0.is_finite() {
            let scale = libm::pow(total.0 / part.0, self.exponent);
            total
                .1
                .iter_mut()
                .zip(part.1)
                .for_each(|(x, y)| *x += y * scale);
        }
    }

    fn reach(&self, total: &Self::Total) -> f64 {
        self.measure.reach(total.0 * self.far)
    }
}

/// `(sum d^-p)^(1/p)` over the pairs: 0 without a pair, infinite if two points coincide.
pub fn phi_p(points: &Points, p: f64, norm: Norm, job: &Job) -> Result<f64> {
    let powers = InversePowers::of_distances(points, p, norm);
    Ok(powers.finish(gather(points, &powers, job)?)[1])
}

/// `(mean 1 / prod gap²)^(1/d)` over the pairs: 0 without a pair, infinite if a column has a tie.
pub fn maxpro(points: &Points, job: &Job) -> Result<f64> {
    let powers = InversePowers::of_products(points);
    Ok(powers.finish(gather(points, &powers, job)?, points))
}

struct Closest(Norm);

/// Distances whose ratio is below this differ by rounding alone.
const TIE: f64 = 1.0 + 1e-9;

impl Gather<1> for Closest {
    /// The least measure, and the number of pairs that have it.
    type Total = (f64, u64);
    const LOCAL: bool = true;

    fn numbers(&self, x: f64, _: bool) -> [f64; 1] {
        [x]
    }

    fn empty(&self) -> Self::Total {
        (f64::INFINITY, 0)
    }

    #[inline(always)]
    fn add<S: Simd>(&self, total: &mut Self::Total, pairs: Pairs<S, 1>) {
        let sums = pairs.counted(self.0.of(pairs), f64::INFINITY);
        if any_below(sums, (total.0 * TIE).next_up()) {
            for &sum in [sums[0].to_array(), sums[1].to_array()].as_flattened() {
                self.merge(total, (sum, u64::from(sum.is_finite())));
            }
        }
    }

    fn merge(&self, total: &mut Self::Total, part: Self::Total) {
        if part.0 * TIE < total.0 {
            *total = part;
        } else if part.0 <= total.0 * TIE {
            *total = (total.0.min(part.0), total.1 + part.1);
        }
    }

    fn reach(&self, total: &Self::Total) -> f64 {
        self.0.reach(total.0 * TIE * TIE)
    }
}

/// The smallest distance (infinite without a pair), and the number of pairs that have it.
pub fn separation(points: &Points, norm: Norm, job: &Job) -> Result<(f64, u64)> {
    let (least, pairs) = gather(points, &Closest(norm), job)?;
    Ok((norm.root(least), pairs))
}
