//! The Cholesky factor of a correlation matrix whose rows come and go.
//!
//! Linear algebra libraries choose their order of summation by CPU. Here every loop runs down a
//! column, element by element, so any vector width gives the same bits.

use fearless_simd::{Simd, dispatch, f64x8, prelude::*};

use crate::memory::reserved;
use crate::simd::{InstructionSet, sum_f64};
use crate::{Job, Result};

const LANES: usize = 8;

/// `L` with `L L' = R`, column by column.
#[derive(Debug)]
pub struct Cholesky {
    entries: Vec<f64>,
    capacity: usize,
    size: usize,
    /// A lower bound on R's eigenvalues, which rounding must not take a pivot below.
    floor: f64,
    isa: InstructionSet,
}

#[inline(always)]
fn subtract_scaled(target: &mut [f64], scale: f64, source: &[f64]) {
    for (x, &y) in target.iter_mut().zip(source) {
        *x -= scale * y;
    }
}

/// The first entries, padded with zeros.
#[inline(always)]
fn load<S: Simd>(simd: S, entries: &[f64]) -> f64x8<S> {
    match entries.first_chunk() {
        Some(lanes) => f64x8::load_array_ref(simd, lanes),
        None => {
            let mut lanes = [0.0; LANES];
            for (index, lane) in lanes.iter_mut().enumerate() {
                *lane = entries.get(index).copied().unwrap_or(0.0);
            }
            f64x8::load_array_ref(simd, &lanes)
        }
    }
}

/// The inner product, summed in the same order on every CPU.
#[inline(always)]
pub fn dot<S: Simd>(simd: S, x: &[f64], y: &[f64]) -> f64 {
    let mut sum = f64x8::splat(simd, 0.0);
    for (x, y) in x.chunks(LANES).zip(y.chunks(LANES)) {
        sum += load(simd, x) * load(simd, y);
    }
    sum_f64(simd, sum)
}

impl Cholesky {
    /// Factorises a matrix with a unit diagonal; `below(j, out)` writes the rest of column `j`.
    pub fn new(n: usize, floor: f64, job: &Job, below: impl Fn(usize, &mut [f64])) -> Result<Self> {
        let mut entries = reserved(n.saturating_mul(n))?;
        for j in 0..n {
            job.check()?;
            // Touching all the pages at once would keep a cancellation waiting.
            entries.resize((j + 1) * n, 0.0);
            let (done, rest) = entries.split_at_mut(j * n);
            let column = &mut rest[j..n];
            column[0] = 1.0;
            below(j, &mut column[1..]);
            dispatch!(job.isa, _ => {
                for earlier in done.chunks_exact(n) {
                    subtract_scaled(column, earlier[j], &earlier[j..]);
                }
                column[0] = column[0].max(floor).sqrt();
                let inverse = 1.0 / column[0];
                column[1..].iter_mut().for_each(|x| *x *= inverse);
            });
        }
        Ok(Self {
            entries,
            capacity: n,
            size: n,
            floor,
            isa: job.isa,
        })
    }

    pub fn log_det(&self) -> f64 {
        let pivots = self
            .entries
            .iter()
            .step_by(self.capacity + 1)
            .take(self.size);
        2.0 * pivots.map(|&pivot| libm::log(pivot)).sum::<f64>()
    }

    /// Replaces each of `sides` by `L^-1` times it.
    pub fn solve<const N: usize>(&self, mut sides: [&mut [f64]; N]) {
        dispatch!(self.isa, simd => {
            for first in (0..self.size).step_by(LANES) {
                self.solve_rows(simd, first, &mut sides);
            }
        });
    }

    /// Solves for the next rows, which stay in registers while the earlier columns pass.
    #[inline(always)]
    fn solve_rows<S: Simd, const N: usize>(
        &self,
        simd: S,
        first: usize,
        sides: &mut [&mut [f64]; N],
    ) {
        // Lanes past the last row hold numbers that nothing reads.
        let count = LANES.min(self.size - first);
        let mut rests = [f64x8::splat(simd, 0.0); N];
        for (rest, side) in rests.iter_mut().zip(&*sides) {
            *rest = load(simd, &side[first..]);
        }
        for j in 0..first {
            let column = load(simd, &self.entries[j * self.capacity + first..]);
            for (rest, side) in rests.iter_mut().zip(&*sides) {
                *rest -= column * side[j];
            }
        }
        for lane in 0..LANES {
            if lane < count {
                let column = load(
                    simd,
                    &self.entries[(first + lane) * self.capacity + first..],
                );
                let inverse = 1.0 / column[lane];
                for (rest, side) in rests.iter_mut().zip(&mut *sides) {
                    side[first + lane] = rest[lane] * inverse;
                    *rest -= column * side[first + lane];
                }
            }
        }
    }

    /// Drops row and column `index` of R, by a rank-one update of the part that follows them.
    /// Unlike a downdate, that cannot fail.
    pub fn remove(&mut self, index: usize, scratch: &mut [f64]) {
        let (n, size) = (self.capacity, self.size);
        let entries = &mut self.entries;
        scratch[index..size].copy_from_slice(&entries[index * n..][index..size]);
        for j in 0..index {
            entries[j * n..].copy_within(index + 1..size, index);
        }
        dispatch!(self.isa, _ => {
            for j in index + 1..size {
                let (left, right) = entries.split_at_mut(j * n);
                let (new, old) = (&mut left[(j - 1) * n + j - 1..], &right[j..size]);
                let length = (old[0] * old[0] + scratch[j] * scratch[j]).sqrt();
                let (cos, sin) = (old[0] / length, scratch[j] / length);
                for ((new, &old), carry) in new.iter_mut().zip(old).zip(&mut scratch[j..size]) {
                    (*new, *carry) = (cos * old + sin * *carry, cos * *carry - sin * old);
                }
            }
        });
        self.size -= 1;
    }

    /// Adds a last row and column to R, from its correlations with the others, which it spoils.
    pub fn push(&mut self, correlations: &mut [f64]) {
        self.solve([correlations]);
        let (n, last) = (self.capacity, self.size);
        let mut pivot = 1.0;
        for (j, &x) in correlations[..last].iter().enumerate() {
            self.entries[j * n + last] = x;
            pivot -= x * x;
        }
        self.entries[last * n + last] = pivot.max(self.floor).sqrt();
        self.size += 1;
    }
}
