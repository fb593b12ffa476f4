//! The sums over pairs of points that a Gaussian process needs. Its linear algebra is LAPACK's.
//!
//! Points are row-major. The eight lanes of a vector are eight points, so no sum crosses lanes.

use std::f64::consts::{LOG2_E, TAU};

use fearless_simd::{Simd, dispatch, f64x8, prelude::*, u64x8};

use crate::{Job, Result, ensure, memory};

const LANES: usize = 8;
/// Pairs between two looks at the job's flag: about a millisecond.
const TASK: usize = 1 << 19;
/// Adding this rounds a number to a whole one, which then stands in the low bits.
const ROUND: f64 = 6_755_399_441_055_744.0;
/// Past this multiple of a column's half range, only the straight line of a trend goes on.
const REACH: f64 = 1.1;

type Lanes = [f64; LANES];

/// `1 / k!`.
const TAYLOR: [f64; 22] = {
    let mut terms = [1.0; 22];
    let mut k = 1;
    while k < terms.len() {
        terms[k] = terms[k - 1] / k as f64;
        k += 1;
    }
    terms
};

/// `exp(-x)` for x from 0 to 100, to two units in the last place.
#[inline(always)]
fn decay<S: Simd>(simd: S, x: f64x8<S>) -> f64x8<S> {
    // ln 2 in two parts, of which the first times a whole number is exact.
    const HIGH: f64 = 0.693_147_180_369_123_8;
    const LOW: f64 = 1.908_214_929_270_587_7e-10;
    let shifted = x * -LOG2_E + ROUND;
    let whole = shifted - ROUND;
    let rest = (whole * -HIGH - x) - whole * LOW;
    let square = rest * rest;
    let (mut even, mut odd) = (
        f64x8::splat(simd, TAYLOR[12]),
        f64x8::splat(simd, TAYLOR[13]),
    );
    for k in [10, 8, 6, 4, 2] {
        even = even * square + TAYLOR[k];
        odd = odd * square + TAYLOR[k + 1];
    }
    let power = (even + odd * rest) * square + rest + 1.0;
    let (bits, exponent): (u64x8<S>, u64x8<S>) = (power.bitcast(), shifted.bitcast());
    (bits + (exponent << 52)).bitcast()
}

/// Replaces each number by its cosine, to an absolute error of about `1e-16` times the number.
pub fn cosines(numbers: &mut [f64], job: &Job) -> Result<()> {
    job.for_chunks(numbers, TASK, |_, numbers| {
        dispatch!(job.isa, _ => {
            for x in numbers {
                let turns = *x * (1.0 / TAU);
                let angle = TAU * (0.25 - (turns - ((turns + ROUND) - ROUND)).abs());
                let square = angle * angle;
                let mut sum = TAYLOR[21];
                for k in [19, 17, 15, 13, 11, 9, 7, 5, 3, 1] {
                    sum = TAYLOR[k] - sum * square;
                }
                *x = sum * angle;
            }
        });
        Ok(())
    })
}

/// `smooth exp(-r² / 2) + rough (1 + s + s² / 3) exp(-s)`, with `s = rate r`.
#[derive(Debug, Clone, Copy)]
pub struct Kernel {
    pub smooth: f64,
    pub rough: f64,
    pub rate: f64,
}

impl Kernel {
    /// The smooth part, the rough part, and -2 times the latter's slope by r².
    #[inline(always)]
    fn parts<S: Simd>(&self, simd: S, squares: f64x8<S>) -> [f64x8<S>; 3] {
        // The caps keep subnormal numbers, which are slow, out of the linear algebra.
        let smooth = decay(simd, (squares * 0.5).min(100.0)) * self.smooth;
        let s = (squares.sqrt() * self.rate).min(100.0);
        let (tail, line) = (decay(simd, s) * self.rough, s + 1.0);
        let rough = (s * s * (1.0 / 3.0) + line) * tail;
        [smooth, rough, line * tail * (self.rate * self.rate / 3.0)]
    }
}

/// Up to eight points, column by column.
#[inline(always)]
fn transpose(points: &[f64], block: &mut [Lanes]) {
    for (lane, point) in points.chunks_exact(block.len()).enumerate() {
        for (column, &x) in block.iter_mut().zip(point) {
            column[lane] = x;
        }
    }
}

fn in_blocks(points: &[f64], d: usize) -> Result<Vec<Lanes>> {
    let mut blocks = memory::filled([0.0; LANES], (points.len() / d).div_ceil(LANES) * d)?;
    for (points, block) in points.chunks(LANES * d).zip(blocks.chunks_exact_mut(d)) {
        transpose(points, block);
    }
    Ok(blocks)
}

/// By differences, which keep their digits for points that nearly coincide.
#[inline(always)]
fn squares<S: Simd>(simd: S, block: &[Lanes], point: &[f64]) -> f64x8<S> {
    let mut sum = f64x8::splat(simd, 0.0);
    for (column, &x) in block.iter().zip(point) {
        let difference = f64x8::load_array_ref(simd, column) - x;
        sum += difference * difference;
    }
    sum
}

#[inline(always)]
fn store<S: Simd>(lanes: f64x8<S>, out: &mut [f64]) {
    match out.first_chunk_mut() {
        Some(whole) => lanes.store_array(whole),
        None => out.copy_from_slice(&lanes.to_array()[..out.len()]),
    }
}

/// `out[i, j] += kernel(first[i], second[j])`, for points in units of the lengths.
pub fn add_covariances(
    kernel: Kernel,
    [first, second]: [&[f64]; 2],
    d: usize,
    out: &mut [f64],
    job: &Job,
) -> Result<()> {
    ensure!(
        d > 0 && second.len().is_multiple_of(d) && first.len() * second.len() == out.len() * d * d,
        "the points and the output differ in shape"
    );
    let (blocks, m) = (in_blocks(second, d)?, second.len() / d);
    job.for_chunks(out, m, |row, out| {
        let point = &first[row * d..][..d];
        dispatch!(job.isa, simd => {
            for (block, out) in blocks.chunks_exact(d).zip(out.chunks_mut(LANES)) {
                let [smooth, rough, _] = kernel.parts(simd, squares(simd, block, point));
                for (sum, term) in out.iter_mut().zip((smooth + rough).to_array()) {
                    *sum += term;
                }
            }
        });
        Ok(())
    })
}

/// Four square matrices for the likelihood: the smooth part, the rough part, the latter's slope by
/// minus the logarithm of the rate, and -2 times the whole kernel's slope by r².
pub fn parts(kernel: Kernel, points: &[f64], d: usize, out: &mut [f64], job: &Job) -> Result<()> {
    let n = points.len() / d.max(1);
    ensure!(
        n * d == points.len() && out.len() == 4 * n * n && d > 0,
        "the points and the output differ in shape"
    );
    let blocks = in_blocks(points, d)?;
    for (row, point) in points.chunks_exact(d).enumerate() {
        job.check()?;
        dispatch!(job.isa, simd => {
            for (index, block) in blocks.chunks_exact(d).enumerate() {
                let squares = squares(simd, block, point);
                let [smooth, rough, slope] = kernel.parts(simd, squares);
                let (start, count) = (row * n + index * LANES, LANES.min(n - index * LANES));
                let all = [smooth, rough, squares * slope, smooth + slope];
                for (k, part) in all.into_iter().enumerate() {
                    store(part, &mut out[k * n * n + start..][..count]);
                }
            }
        });
    }
    Ok(())
}

/// A posterior mean: a weighted sum of kernels, plus a Legendre series in twice each column.
#[derive(Debug)]
pub struct Mean {
    kernel: Kernel,
    lengths: Vec<f64>,
    /// In units of the lengths.
    places: Vec<f64>,
    weights: Vec<f64>,
    /// A row per column, from degree 0.
    series: Vec<f64>,
}

impl Mean {
    pub fn new(
        kernel: Kernel,
        lengths: &[f64],
        places: &[f64],
        weights: &[f64],
        series: &[f64],
    ) -> Result<Self> {
        let d = lengths.len();
        ensure!(
            d > 0 && places.len() == weights.len() * d,
            "the places, the lengths and the weights differ in shape"
        );
        ensure!(
            series.len() >= 2 * d && series.len().is_multiple_of(d),
            "the series must have a row per column, of two terms or more"
        );
        let scaled = places.iter().zip(lengths.iter().cycle());
        Ok(Self {
            kernel,
            lengths: lengths.to_vec(),
            places: scaled.map(|(x, length)| x / length).collect(),
            weights: weights.to_vec(),
            series: series.to_vec(),
        })
    }

    /// The products that one point takes.
    pub fn cost(&self) -> usize {
        self.places.len() + 20 * self.weights.len() + self.series.len()
    }

    /// The mean at each point, and its gradient too unless `slopes` is empty.
    pub fn at(&self, points: &[f64], out: &mut [f64], slopes: &mut [f64], job: &Job) -> Result<()> {
        let d = self.lengths.len();
        ensure!(
            points.len() == out.len() * d && (slopes.is_empty() || slopes.len() == points.len()),
            "the points and the outputs differ in shape"
        );
        let mut block = vec![[0.0; LANES]; d];
        let mut gradient = vec![[0.0; LANES]; if slopes.is_empty() { 0 } else { d }];
        let mut slopes = slopes.chunks_exact_mut(d);
        for (points, out) in points.chunks(LANES * d).zip(out.chunks_mut(LANES)) {
            job.check()?;
            transpose(points, &mut block);
            dispatch!(job.isa, simd => {
                let trend = self.trend(simd, &block, &mut gradient);
                store(trend + self.kernels(simd, &mut block, &mut gradient), out);
            });
            for (lane, row) in slopes.by_ref().take(LANES).enumerate() {
                for ((slope, column), length) in row.iter_mut().zip(&gradient).zip(&self.lengths) {
                    *slope = column[lane] / length;
                }
            }
        }
        Ok(())
    }

    /// Sets `gradient`, in units of the lengths.
    #[inline(always)]
    fn trend<S: Simd>(&self, simd: S, block: &[Lanes], gradient: &mut [Lanes]) -> f64x8<S> {
        let zero = f64x8::splat(simd, 0.0);
        let mut sum = zero;
        let rows = self.series.chunks_exact(self.series.len() / block.len());
        for (k, (column, series)) in block.iter().zip(rows).enumerate() {
            let free = f64x8::load_array_ref(simd, column) * 2.0;
            let t = free.max(-REACH).min(REACH);
            let (mut before, mut value) = (zero + 1.0, t);
            let (mut slope, mut curved) = (zero + 1.0, zero);
            sum += free * series[1] + series[0];
            for (j, &coefficient) in series.iter().enumerate().skip(2) {
                let j = j as f64;
                slope = value * j + t * slope;
                (before, value) = (
                    value,
                    t * value * (2.0 - 1.0 / j) - before * (1.0 - 1.0 / j),
                );
                sum += value * coefficient;
                curved += slope * coefficient;
            }
            if let Some(column) = gradient.get_mut(k) {
                let slope = free.simd_eq(t).select(curved, zero) + series[1];
                (slope * (2.0 * self.lengths[k])).store_array(column);
            }
        }
        sum
    }

    /// Puts `block` in units of the lengths, and adds to `gradient`.
    #[inline(always)]
    fn kernels<S: Simd>(&self, simd: S, block: &mut [Lanes], gradient: &mut [Lanes]) -> f64x8<S> {
        for (column, &length) in block.iter_mut().zip(&self.lengths) {
            (f64x8::load_array_ref(simd, column) / length).store_array(column);
        }
        let mut sum = f64x8::splat(simd, 0.0);
        for (place, &weight) in self.places.chunks_exact(block.len()).zip(&self.weights) {
            let [smooth, rough, slope] = self.kernel.parts(simd, squares(simd, block, place));
            sum += (smooth + rough) * weight;
            for ((total, column), &x) in gradient.iter_mut().zip(&*block).zip(place) {
                let pull = (f64x8::load_array_ref(simd, column) - x) * (smooth + slope) * weight;
                (f64x8::load_array_ref(simd, total) - pull).store_array(total);
            }
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::{Rng, simd};

    const KERNEL: Kernel = Kernel {
        smooth: 0.7,
        rough: 1.9,
        rate: 1.3,
    };

    fn by_definition(a: &[f64], b: &[f64]) -> f64 {
        let square: f64 = a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum();
        let s = KERNEL.rate * square.sqrt();
        KERNEL.smooth * (-square / 2.0).exp() + KERNEL.rough * (1.0 + s + s * s / 3.0) * (-s).exp()
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), cases: 32, ..ProptestConfig::default()
        })]

        #[test]
        fn every_instruction_set_gives_the_definition_to_the_same_bits(
            n in 0..12usize, m in 0..20usize, d in 1..5usize, scale in 0.01..9.0, seed: u64
        ) {
            let mut rng = Rng::new(seed);
            let mut draw = |len| -> Vec<f64> { (0..len).map(|_| scale * rng.uniform()).collect() };
            let (first, second) = (draw(n * d), draw(m * d));
            let (mut job, mut results) = (Job::serial(), Vec::new());
            for (_, isa) in simd::available() {
                job.isa = isa;
                let (mut out, mut waves) = (vec![0.0; n * m], first.clone());
                add_covariances(KERNEL, [&first, &second], d, &mut out, &job)?;
                cosines(&mut waves, &job)?;
                results.push((out, waves));
            }
            prop_assert!(results.iter().all(|each| *each == results[0]));
            let (out, waves) = &results[0];
            for (index, found) in out.iter().enumerate() {
                let (a, b) = (&first[index / m * d..][..d], &second[index % m * d..][..d]);
                prop_assert!((found / by_definition(a, b) - 1.0).abs() < 1e-13);
            }
            for (x, found) in first.iter().zip(waves) {
                prop_assert!((found - x.cos()).abs() < 4e-15);
            }
        }
    }
}
