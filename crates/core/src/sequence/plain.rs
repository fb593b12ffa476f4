//! Independent uniform points, and one point in each cell of a grid.

use crate::placement::Placement;
use crate::{Job, Result, Rng, ensure};

/// The numbers that one random stream supplies. The results depend on it.
const STREAM: usize = 16_384;

/// Independent uniform numbers. A longer `out` starts with the same ones.
pub fn monte_carlo(seed: u64, out: &mut [f64], job: &Job) -> Result<()> {
    job.for_chunks(out, STREAM, |index, chunk| {
        let mut rng = Rng::stream(seed, index as u64);
        chunk.fill_with(|| rng.uniform());
        Ok(())
    })
}

/// One point in each cell of a grid with `bins[k]` cells on axis `k`. The last axis runs fastest.
pub fn stratified(
    bins: &[usize],
    placement: Placement,
    seed: u64,
    out: &mut [f64],
    job: &Job,
) -> Result<()> {
    let d = bins.len();
    let size = bins.iter().try_fold(d, |size, &q| size.checked_mul(q));
    ensure!(
        d > 0 && size == Some(out.len()),
        "out must have a row per cell"
    );
    let rows = STREAM.div_ceil(d);
    job.for_chunks(out, rows * d, |index, chunk| {
        let mut rng = Rng::stream(seed, index as u64);
        for (row, point) in chunk.chunks_mut(d).enumerate() {
            let mut cell = index * rows + row;
            for (x, &q) in point.iter_mut().zip(bins).rev() {
                *x = placement.place(cell % q, q, &mut rng);
                cell /= q;
            }
        }
        Ok(())
    })
}
