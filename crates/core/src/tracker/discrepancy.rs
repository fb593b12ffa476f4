//! A squared L2 discrepancy, for any kernel that is a product over the columns.

use fearless_simd::{Simd, dispatch, f32x16, prelude::*};

use super::gradient::{Slopes, Summand};
use super::pairs::{Coordinates, Pairing, Pairs};
use super::total::{Total, lifetime};
use super::{Gradient, Layout, Scratch, Tracker};
use crate::design::{Design, Exchange, Values};
use crate::lanes::{LANES, first_rows, others};
use crate::memory::{collected, filled};
use crate::metrics::{Discrepancy, discrepancy};
use crate::simd::sum_f32;
use crate::{Job, Result};

/// A discrepancy's kernel in single precision.
pub trait Kernel: Pairing {
    /// The definition that the terms follow.
    fn definition(&self) -> Discrepancy;
}

pub struct DiscrepancySum<K> {
    pairs: Pairs<K>,
    /// Row by row, each value's factors in its row's own two terms.
    factors: Vec<[f32; 2]>,
    /// For each row, those two terms, with their weights `-2/n` and `1/n²`.
    own: Vec<[f64; 2]>,
    /// The same weights, times the factors of the columns without order.
    own_start: [f64; 2],
    pair_weight: f64,
    /// The value less the sums of a gradient's pass: the kernel's mean, the pairs of fixed rows,
    /// and the bias of single precision. NaN until it is known.
    offset: f64,
    constant: f64,
    total: Total,
    commits_left: usize,
    slopes: Slopes,
}

impl<K: Kernel> DiscrepancySum<K> {
    pub fn new(values: &Values, kernel: K, layout: Layout) -> Result<Self> {
        let Values { n, d, .. } = *values;
        let kind = kernel.definition();
        let equal = 1.0 + kind.nominal_weight();
        let (mut constant, mut own_start) = (1.0, [-2.0 / n as f64, 1.0 / (n * n) as f64]);
        for k in 0..d {
            let mean = kind.mean(values.column(k), values.nominal[k])?;
            constant *= mean;
            if values.nominal[k] {
                own_start = [own_start[0] * mean, own_start[1] * equal];
            }
        }
        // Products start from this, so that they stay within single precision for a large d.
        let unit = (1.0 / constant).max(1e-36) as f32;
        let coordinates = Coordinates::new(values, kernel, unit, [equal as f32, 1.0])?;
        Ok(Self {
            pairs: Pairs::new(coordinates, layout)?,
            factors: Vec::new(),
            own: filled([0.0; 2], n)?,
            own_start,
            pair_weight: 2.0 / (f64::from(unit) * (n * n) as f64),
            offset: f64::NAN,
            constant,
            total: Total::default(),
            commits_left: 0,
            slopes: Slopes::default(),
        })
    }

    #[inline(always)]
    fn pair_difference<S: Simd>(&self, simd: S, exchange: Exchange, scratch: &mut Scratch) -> f32 {
        let ([of_a, of_b], terms) = self.pairs.of(simd, exchange, &mut scratch.rows);
        let of_b = &of_b[..of_a.len()];
        let (mut rows, mut sum) = (first_rows(simd), f32x16::splat(simd, 0.0));
        for block in 0..of_a.len() {
            let [x, y] = terms.of(simd, block);
            let change =
                (y - x) / (x * y) * (of_a[block].load(simd) * y - of_b[block].load(simd) * x);
            sum = others(rows, exchange.a, exchange.b).select(sum + change, sum);
            rows += LANES as f32;
        }
        sum_f32(simd, sum)
    }

    /// The factors that rows `a` and `b` trade in their own terms.
    #[inline(always)]
    fn traded(&self, Exchange { column, a, b }: Exchange) -> [[f64; 2]; 2] {
        let d = self.pairs.coordinates.d;
        let (x, y) = (self.factors[a * d + column], self.factors[b * d + column]);
        [[x[0].into(), x[1].into()], [y[0].into(), y[1].into()]]
    }

    fn definition(&self) -> Discrepancy {
        self.pairs.coordinates.pairing.definition()
    }

    fn compute_own_terms(&mut self, design: &Design) {
        let (kind, values) = (self.definition(), design.values);
        self.own.fill(self.own_start);
        for k in (0..values.d).filter(|&k| !values.nominal[k]) {
            for (&row, &x) in design.rows(k).iter().zip(values.column(k)) {
                let own = &mut self.own[row as usize];
                *own = [own[0] * kind.single(x), own[1] * kind.kernel(x, x)];
            }
        }
    }
}

impl<K: Kernel> Tracker for DiscrepancySum<K> {
    type Sums = Total;

    #[inline]
    fn sums(&self) -> Total {
        self.total
    }

    #[inline(never)]
    fn probe(&self, exchange: Exchange, scratch: &mut Scratch) -> Total {
        let pairs =
            dispatch!(self.pairs.isa, simd => self.pair_difference(simd, exchange, scratch));
        let [x, y] = self.traded(exchange);
        let (of_a, of_b) = (self.own[exchange.a], self.own[exchange.b]);
        let own = |i: usize| (y[i] - x[i]) / (x[i] * y[i]) * (of_a[i] * y[i] - of_b[i] * x[i]);
        self.total
            .plus(self.pair_weight * f64::from(pairs) + (own(0) + own(1)))
    }

    #[inline]
    fn commit(&mut self, exchange: Exchange, sums: Total) {
        let (Exchange { column, a, b }, d) = (exchange, self.pairs.coordinates.d);
        let [x, y] = self.traded(exchange);
        for i in 0..2 {
            self.own[a][i] *= y[i] / x[i];
            self.own[b][i] *= x[i] / y[i];
        }
        self.factors.swap(a * d + column, b * d + column);
        self.pairs.commit(exchange);
        self.total = sums;
        self.commits_left = self.commits_left.saturating_sub(1);
    }

    fn energy(&self) -> f64 {
        libm::log(self.total.sum)
    }

    #[inline]
    fn change(&self, from: Total, to: Total) -> f64 {
        from.log_ratio(to)
    }

    #[inline]
    fn needs_rebuild(&self) -> bool {
        self.commits_left == 0 || self.total.has_lost_digits()
    }

    fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()> {
        let Values { n, d, .. } = *design.values;
        let kind = self.definition();
        self.pairs.rebuild(design, job)?;
        job.check()?;
        self.compute_own_terms(design);
        job.check()?;
        self.factors = collected((0..n * d).map(|entry| {
            let x = design.value(entry % d, entry / d);
            if design.values.nominal[entry % d] {
                return [1.0; 2];
            }
            [kind.single(x) as f32, kind.kernel(x, x) as f32]
        }))?;
        job.check()?;
        // The value is a small difference of large terms: single precision does only for changes.
        self.total = Total::new(discrepancy(&design.points()?, kind, job)?);
        self.commits_left = lifetime(n, d);
        Ok(())
    }
}

/// A pair adds its product as it is.
#[derive(Clone, Copy)]
struct Identity;

impl Summand for Identity {
    #[inline(always)]
    fn cutoff(&self) -> Option<f32> {
        None
    }

    #[inline(always)]
    fn of<S: Simd>(&self, _: S, numbers: [f32x16<S>; 4]) -> [[f32x16<S>; 4]; 2] {
        [numbers; 2]
    }
}

impl<K: Kernel> Gradient for DiscrepancySum<K> {
    fn add_slopes(
        &mut self,
        design: &Design,
        _progress: f64,
        weight: f64,
        slopes: &mut [f32],
        job: &Job,
    ) -> Result<f64> {
        let (values, kind) = (design.values, self.definition());
        self.compute_own_terms(design);
        let coordinates = &mut self.pairs.coordinates;
        coordinates.load(design, job)?;
        let (pairs, _) = self
            .slopes
            .gather(coordinates, values.fixed, Identity, job)?;
        let sums = self.pair_weight * pairs + self.own.iter().flatten().sum::<f64>();
        let blurred = sums + self.constant < 1e-5 * self.constant;
        if self.offset.is_nan() && (blurred || values.fixed > 0) {
            self.offset = discrepancy(&design.points()?, kind, job)? - sums;
        }
        let known = !self.offset.is_nan();
        let value = sums + if known { self.offset } else { self.constant };
        let value = value.max(1e-12 * self.constant);

        let (weight, own) = (weight / value, &self.own);
        self.slopes
            .add_to(coordinates, weight * self.pair_weight, slopes, job)?;
        job.for_chunks(slopes, values.n, |k, column| {
            for (&row, &x) in design.rows(k).iter().zip(values.column(k)) {
                let [single, diagonal] = own[row as usize];
                let slope = single * log_slope(x, |x| kind.single(x))
                    + diagonal * log_slope(x, |x| kind.kernel(x, x));
                column[row as usize] += (weight * slope) as f32;
            }
            Ok(())
        })?;
        Ok(libm::log(value))
    }
}

/// The slope of `ln f`, by a central difference.
#[inline(always)]
fn log_slope(x: f64, f: impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 1e-7;
    let (below, above) = (f(x - STEP), f(x + STEP));
    (above - below) / (STEP * (above + below))
}
