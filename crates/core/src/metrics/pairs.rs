//! The walk over all pairs of points that the metrics share.

use std::ops::Range;

use fearless_simd::dispatch;

use super::Points;
use crate::{Job, Result};

/// The most partners of a row at once: their values stay in the first-level cache.
pub const SPAN: usize = 512;

/// A quantity that is gathered over pairs of points.
pub trait Gather: Sync {
    type Total: Send;

    fn empty(&self) -> Self::Total;
    /// Adds the pairs of `row` with `others`; `scratch` has an entry for each. Implementations are
    /// `#[inline(always)]`, so that they are compiled for each instruction set.
    fn add(&self, total: &mut Self::Total, row: usize, others: Range<usize>, scratch: &mut [f64]);
    fn merge(&self, total: &mut Self::Total, part: Self::Total);
}

/// Gathers over each unordered pair once, in an order that does not depend on the threads.
pub fn gather<G: Gather>(points: &Points, what: &G, job: &Job) -> Result<G::Total> {
    let rows = ((1 << 18) / (points.n * points.d).max(1)).max(16);
    let parts = job.map(points.n.div_ceil(rows), |part| {
        let rows = part * rows..points.n.min((part + 1) * rows);
        let (mut total, mut scratch) = (what.empty(), [0.0; SPAN]);
        for first in (0..rows.end).step_by(SPAN) {
            job.check()?;
            for row in rows.start.max(first + 1)..rows.end {
                let others = first..row.min(first + SPAN);
                let scratch = &mut scratch[..others.len()];
                dispatch!(job.isa, _ => what.add(&mut total, row, others, scratch));
            }
        }
        Ok(total)
    })?;
    let mut total = what.empty();
    for part in parts {
        what.merge(&mut total, part);
    }
    Ok(total)
}

/// Folds eight interleaved lanes and then the lanes, whatever the vector width.
#[inline(always)]
pub fn fold(values: &[f64], empty: f64, join: impl Fn(f64, f64) -> f64) -> f64 {
    let (chunks, rest) = values.as_chunks::<8>();
    let mut lanes = [empty; 8];
    for chunk in chunks {
        for lane in 0..8 {
            lanes[lane] = join(lanes[lane], chunk[lane]);
        }
    }
    lanes.iter().chain(rest).fold(empty, |x, &y| join(x, y))
}

/// `out[j] = step(out[j], column[row], column[others][j])`.
#[inline(always)]
pub fn sweep(
    column: &[f64],
    row: usize,
    others: &Range<usize>,
    out: &mut [f64],
    step: impl Fn(f64, f64, f64) -> f64,
) {
    let x = column[row];
    for (entry, &y) in out.iter_mut().zip(&column[others.clone()]) {
        *entry = step(*entry, x, y);
    }
}
