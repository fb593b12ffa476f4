//! How far the rows' radii are from those of rows whose columns are drawn independently.
//!
//! A radius is the sum of a function of a row's ordered values. With `p_m` the orthonormal
//! polynomials of its distribution, the error is `sum_m (mean_i p_m(r_i))² / m`, as in Neyman's
//! smooth test. It needs that distribution's moments alone. There are three kinds of radius, and a
//! vector has a lane for each kind and degree.

use std::sync::Arc;

use fearless_simd::{Simd, dispatch, f32x16, prelude::*};

use crate::design::{Design, Values, by_rows};
use crate::lanes::{Block, LANES, add_to};
use crate::memory::{collected, filled};
use crate::simd::sums_f32;
use crate::{Job, Result};

/// The highest degree. Exchanges cannot change the mean, so the lowest is 2.
const DEGREE: usize = 6;
/// The kinds, as sums of the two [`parts`]. The third is what of the second does not correlate with
/// the first. Without it, a search meets the other two by gathering the extreme values in few rows.
const KINDS: [[f64; 2]; 3] = [[1.0, 0.0], [0.0, 1.0], [-10.0, 1.0]];
/// The rows whose sums single precision holds, and that a task takes.
const ROWS: usize = 512;

/// Coefficients, from the constant up.
type Polynomial = [f64; DEGREE + 1];
type Moments = [f64; 2 * DEGREE + 1];
/// A number for each of the two parts.
pub type Parts = [f32; 2];

/// The square, and nearly the square of the normal score, which the values next to a face dominate.
fn parts(u: f64) -> [f64; 2] {
    [(u - 0.5) * (u - 0.5), -libm::log(4.0 * u * (1.0 - u))]
}

#[inline(always)]
fn powers<const N: usize>(x: f64) -> [f64; N] {
    let mut powers = [1.0; N];
    for m in 1..N {
        powers[m] = powers[m / 2] * if m == 1 { x } else { powers[m - m / 2] };
    }
    powers
}

fn moments(column: impl Iterator<Item = f64>) -> Moments {
    let mut sums = [0.0; 2 * DEGREE + 1];
    for x in column {
        let powers: Moments = powers(x);
        sums.iter_mut().zip(powers).for_each(|(sum, x)| *sum += x);
    }
    sums.map(|sum| sum / sums[0])
}

/// The moments of the sum of two independent values.
fn convolved(first: Moments, second: Moments) -> Moments {
    std::array::from_fn(|m| {
        let (mut sum, mut choices) = (0.0, 1.0);
        for j in 0..=m {
            sum += choices * first[j] * second[m - j];
            choices *= (m - j) as f64 / (j + 1) as f64;
        }
        sum
    })
}

/// By Gram and Schmidt. Past the number of different radii, the polynomials are 0.
fn orthonormal(moments: &Moments) -> [Polynomial; DEGREE + 1] {
    let inner = |p: &Polynomial, q: &Polynomial| -> f64 {
        let with = |i: usize| (0..=DEGREE).map(move |j| p[i] * q[j] * moments[i + j]);
        (0..=DEGREE).flat_map(with).sum()
    };
    let mut found = [[0.0; DEGREE + 1]; DEGREE + 1];
    for m in 0..=DEGREE {
        let mut next = [0.0; DEGREE + 1];
        next[m] = 1.0;
        for earlier in &found[..m] {
            let overlap = inner(&next, earlier);
            next = std::array::from_fn(|i| next[i] - overlap * earlier[i]);
        }
        let square = inner(&next, &next);
        if square <= 1e-6 * moments[2 * m] {
            break;
        }
        found[m] = next.map(|x| x / square.sqrt());
    }
    found
}

/// Each slot's parts less their means, and the moments of each kind.
fn margin(values: &[f64]) -> Result<(Arc<Vec<Parts>>, [Moments; 3])> {
    let mut table = collected(values.iter().map(|&u| parts(u)))?;
    let mean = |i: usize| table.iter().map(|x| x[i]).sum::<f64>() / values.len() as f64;
    let means = [mean(0), mean(1)];
    table
        .iter_mut()
        .for_each(|x| *x = [x[0] - means[0], x[1] - means[1]]);
    let kinds = KINDS.map(|[a, b]| moments(table.iter().map(|x| a * x[0] + b * x[1])));
    let singles = collected(table.iter().map(|x| x.map(|x| x as f32)))?;
    Ok((Arc::new(singles), kinds))
}

pub struct Radii {
    /// By column and slot. None without an order.
    by_slot: Vec<Option<Arc<Vec<Parts>>>>,
    /// For each lane: what gives its radius a variance of 1, and its polynomial with its weight.
    lanes: [([f64; 2], Polynomial); LANES],
    mix: [Block; 2],
    coefficients: [Block; DEGREE + 1],
    /// Each row's sums of the parts, and the polynomials' means, as last measured.
    pub rows: Vec<Parts>,
    pub means: Block,
}

impl Radii {
    /// The error is the sum of the kinds' errors with these weights.
    pub fn new(values: &Values, weights: [f64; 3], job: &Job) -> Result<Self> {
        let (mut by_slot, mut totals, mut last) = (Vec::new(), [powers(0.0); 3], None);
        for k in 0..values.d {
            job.check()?;
            if !values.repeats(k) {
                last = (!values.nominal[k])
                    .then(|| margin(values.column(k)))
                    .transpose()?;
            }
            if let Some((_, own)) = &last {
                totals = std::array::from_fn(|kind| convolved(totals[kind], own[kind]));
            }
            by_slot.push(last.as_ref().map(|last| last.0.clone()));
        }
        let mut lanes = [([0.0; 2], [0.0; DEGREE + 1]); LANES];
        for (kind, total) in totals.iter().enumerate().filter(|x| x.1[2] > 1e-20) {
            let scales: Moments = powers(1.0 / total[2].sqrt());
            let all = orthonormal(&std::array::from_fn(|m| total[m] * scales[m]));
            for m in 2..=DEGREE {
                let weighted = all[m].map(|x| x * (weights[kind] / m as f64).sqrt());
                lanes[kind * (DEGREE - 1) + m - 2] = (KINDS[kind].map(|x| x * scales[1]), weighted);
            }
        }
        Ok(Self {
            by_slot,
            lanes,
            mix: std::array::from_fn(|i| Block(lanes.map(|lane| lane.0[i] as f32))),
            coefficients: std::array::from_fn(|m| Block(lanes.map(|lane| lane.1[m] as f32))),
            rows: filled([0.0; 2], values.n)?,
            means: Block::splat(0.0),
        })
    }

    #[inline(always)]
    pub fn part(&self, column: usize, slot: usize) -> Parts {
        self.by_slot[column]
            .as_ref()
            .map_or([0.0; 2], |table| table[slot])
    }

    #[inline(always)]
    fn radius<S: Simd>(&self, simd: S, [square, extremity]: Parts) -> f32x16<S> {
        self.mix[0].load(simd) * square + self.mix[1].load(simd) * extremity
    }

    /// The polynomials of a row.
    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, row: Parts) -> f32x16<S> {
        let (r, mut sum) = (self.radius(simd, row), self.coefficients[DEGREE].load(simd));
        for m in (0..DEGREE).rev() {
            sum = sum.mul_add_precise(r, self.coefficients[m].load(simd));
        }
        sum
    }

    /// Their slopes by each of its two sums.
    #[inline(always)]
    fn slopes<S: Simd>(&self, simd: S, row: Parts) -> [f32x16<S>; 2] {
        let (r, mut sum) = (self.radius(simd, row), f32x16::splat(simd, 0.0));
        for m in (1..=DEGREE).rev() {
            sum = sum.mul_add_precise(r, self.coefficients[m].load(simd) * m as f32);
        }
        [sum * self.mix[0].load(simd), sum * self.mix[1].load(simd)]
    }

    /// The error in double precision.
    pub fn exact(&self, design: &Design) -> Result<f64> {
        let mut rows = filled([0.0; 2], design.values.n)?;
        for k in 0..design.values.d {
            for (sums, &slot) in rows.iter_mut().zip(design.slots(k)) {
                let part = self.part(k, slot as usize);
                *sums = [sums[0] + f64::from(part[0]), sums[1] + f64::from(part[1])];
            }
        }
        let square = |(mix, polynomial): &([f64; 2], Polynomial)| {
            let at = |r: f64| polynomial.iter().rev().fold(0.0, |sum, c| sum * r + c);
            let sum: f64 = rows.iter().map(|x| at(mix[0] * x[0] + mix[1] * x[1])).sum();
            (sum / rows.len() as f64) * (sum / rows.len() as f64)
        };
        Ok(self.lanes.iter().map(square).sum())
    }

    /// Finds the rows' sums and the means, and returns the error.
    pub fn measure(&mut self, design: &Design, job: &Job) -> Result<f64> {
        let mut rows = std::mem::take(&mut self.rows);
        let mut tasks: Vec<_> = rows.chunks_mut(ROWS).map(|x| (x, [0.0; LANES])).collect();
        let done = job.for_chunks(&mut tasks, 1, |task, own| {
            let (rows, means) = &mut own[0];
            rows.fill([0.0; 2]);
            for (k, table) in self.by_slot.iter().enumerate() {
                let Some(table) = table else { continue };
                for (sums, &slot) in rows.iter_mut().zip(&design.slots(k)[task * ROWS..]) {
                    let part = table[slot as usize];
                    *sums = [sums[0] + part[0], sums[1] + part[1]];
                }
            }
            dispatch!(job.isa, simd => {
                let mut sum = f32x16::splat(simd, 0.0);
                for &row in &**rows {
                    sum += self.at(simd, row);
                }
                *means = (sum / design.values.n as f32).to_array();
            });
            Ok(())
        });
        self.means = Block(std::array::from_fn(|i| tasks.iter().map(|x| x.1[i]).sum()));
        self.rows = rows;
        done.map(|()| self.means.0.iter().map(|&x| f64::from(x * x)).sum())
    }

    /// Adds the slopes of the sum, over the rows and lanes, of `weights` times the polynomial. If
    /// `guarded`, that by a value u is multiplied by `u (1 - u)`.
    pub fn add_slopes(
        &self,
        design: &Design,
        weights: Block,
        guarded: bool,
        slopes: &mut [f32],
        job: &Job,
    ) -> Result<()> {
        let n = design.values.n;
        job.for_chunks(&mut by_rows(slopes, n, ROWS), 1, |task, slopes| {
            let [mut values, mut by_square, mut by_extremity] = [[Block::splat(0.5); ROWS / LANES]; 3];
            dispatch!(job.isa, simd => {
                for (i, &row) in self.rows[task * ROWS..].iter().take(ROWS).enumerate() {
                    let [x, y] = self.slopes(simd, row);
                    let (x, y) = (x * weights.load(simd), y * weights.load(simd));
                    [by_square[i / LANES].0[i % LANES], _, by_extremity[i / LANES].0[i % LANES], _] = sums_f32(simd, [x, x, y, y]);
                }
                for (k, slopes) in slopes[0].iter_mut().enumerate().filter(|x| self.by_slot[x.0].is_some()) {
                    design.load(k, task * ROWS, &mut values);
                    for (block, slopes) in slopes.chunks_mut(LANES).enumerate() {
                        let u = values[block].load(simd);
                        let (a, b) = (by_square[block].load(simd), by_extremity[block].load(simd));
                        let slope = (u + u - 1.0) * (a * (u - u * u) + b);
                        add_to(slopes, if guarded { slope } else { slope / (u - u * u) });
                    }
                }
            });
            Ok(())
        })
    }

    /// How the means answer to the shifts `u (1 - u)` times a lane's slopes, of the free rows.
    pub fn responses(&self, design: &Design, job: &Job) -> Result<[[f64; LANES]; LANES]> {
        let Values { n, d, fixed, .. } = *design.values;
        let parts = job.map((n - fixed).div_ceil(ROWS), |task| {
            let (first, mut sums) = (fixed + task * ROWS, [Block::splat(0.0); LANES]);
            let mut values = [Block::splat(0.5); ROWS / LANES];
            let mut products = [[Block::splat(0.0); 3]; ROWS / LANES];
            dispatch!(job.isa, simd => {
                for k in (0..d).filter(|&k| self.by_slot[k].is_some()) {
                    design.load(k, first, &mut values);
                    for (u, products) in values.iter().zip(&mut products).take((n - first).div_ceil(LANES)) {
                        let u = u.load(simd);
                        let (square, m) = ((u + u - 1.0) * (u + u - 1.0), u - u * u);
                        for (sum, term) in products.iter_mut().zip([square * m, square, square / m]) {
                            sum.store(sum.load(simd) + term);
                        }
                    }
                }
                for (i, &row) in self.rows[first..].iter().take(ROWS).enumerate() {
                    let [xx, xy, yy] = &products[i / LANES];
                    let (xx, xy, yy) = (xx.0[i % LANES], xy.0[i % LANES], yy.0[i % LANES]);
                    let [x, y] = self.slopes(simd, row);
                    let (with_x, with_y) = (x * xx + y * xy, x * xy + y * yy);
                    let (x, y) = (x.to_array(), y.to_array());
                    for lane in 0..LANES {
                        sums[lane].store(sums[lane].load(simd) + with_x * x[lane] + with_y * y[lane]);
                    }
                }
            });
            Ok(sums)
        })?;
        let mean =
            |i: usize, j: usize| parts.iter().map(|x| f64::from(x[i].0[j])).sum::<f64>() / n as f64;
        Ok(std::array::from_fn(|i| std::array::from_fn(|j| mean(i, j))))
    }
}
