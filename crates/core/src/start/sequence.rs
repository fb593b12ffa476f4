//! The ranks of a scrambled Hammersley set, with its closest points pushed apart.

use super::Proposals;
use crate::design::Values;
use crate::memory::{collected, filled};
use crate::sequence::hammersley;
use crate::{Job, Result};

/// The mean number of uniform points within the radius that is cleared. Few points move, and
/// those a little, so the set keeps its low discrepancy.
const CROWD: f64 = 0.15;
const PASSES: usize = 6;
/// The grid that finds neighbours has this many axes at most.
const AXES: usize = 4;

pub fn propose(proposals: &mut Proposals) -> Result<()> {
    let Values { n, d, .. } = *proposals.best.values;
    let mut points = filled(0.0, n * d)?;
    hammersley(d, 0, Some(proposals.rng.bits()), &mut points, proposals.job)?;

    let half = d as f64 / 2.0;
    let log_ball = half * libm::log(std::f64::consts::PI) - libm::lgamma(half + 1.0);
    let radius = libm::exp((libm::log(CROWD / n as f64) - log_ball) / d as f64);
    let axes = d.min(AXES);
    let cells = (1.0 / radius)
        .min(libm::pow(n as f64, 1.0 / axes as f64))
        .max(1.0) as usize;
    let looks = (0..axes).fold(n as f64, |looks, _| looks * (3.0 / cells as f64).min(1.0));
    let seconds = n as f64 * (200e-9 + looks * d as f64 * 0.3e-9);
    for _ in 0..if seconds * (PASSES as f64) < proposals.left / 2.0 {
        PASSES
    } else {
        0
    } {
        // Once the search has ended, the points will do as they are.
        if let Ok(parted) = part(&points, d, radius, cells, proposals.clock.job) {
            points = parted;
        }
        proposals.spend(seconds)?;
    }
    proposals.enter(|row, k| ((points[row * d + k] + 1.0) * f64::from(1 << 30)) as u32)
}

/// The row-major points, in the order of a grid, with those closer than `radius` moved apart.
fn part(points: &[f64], d: usize, radius: f64, cells: usize, job: &Job) -> Result<Vec<f64>> {
    job.check()?;
    let axes = d.min(AXES);
    let place = |x: f64| ((x * cells as f64) as usize).min(cells - 1);
    let cell = |point: &[f64]| {
        point[..axes]
            .iter()
            .fold(0, |cell, &x| cell * cells + place(x))
    };
    let mut order = collected(points.chunks_exact(d).map(cell).zip(0..points.len() / d))?;
    order.sort_unstable();
    let sorted = collected((0..points.len()).map(|i| points[order[i / d].1 * d + i % d]))?;
    let count = cells.pow(axes as u32) + 1;
    let starts = collected((0..count).map(|cell| order.partition_point(|x| x.0 < cell) * d))?;
    let mut moved = collected(sorted.iter().copied())?;
    job.for_chunks(&mut moved, 256 * d, |chunk, moved| {
        let own = sorted[chunk * 256 * d..].chunks_exact(d);
        for (point, moved) in own.zip(moved.chunks_exact_mut(d)) {
            // The neighbouring cells lie in runs of up to three along the last axis.
            for turn in 0..3_usize.pow(axes as u32 - 1) {
                let run = (0..axes - 1).try_fold(0, |run, k| {
                    let at = (place(point[k]) + turn / 3_usize.pow(k as u32) % 3).checked_sub(1)?;
                    (at < cells).then_some((run + at) * cells)
                });
                let (Some(run), last) = (run, place(point[axes - 1])) else {
                    continue;
                };
                let (first, end) = (run + last.saturating_sub(1), run + cells.min(last + 2));
                for other in sorted[starts[first]..starts[end]].chunks_exact(d) {
                    let gaps = point.iter().zip(other).map(|(x, y)| x - y);
                    let square: f64 = gaps.clone().map(|gap| gap * gap).sum();
                    if square < radius * radius && square > 0.0 {
                        let push = 0.5 * (radius / square.sqrt() - 1.0);
                        moved
                            .iter_mut()
                            .zip(gaps)
                            .for_each(|(x, gap)| *x += push * gap);
                    }
                }
            }
            // A point that is pushed through a face comes back by as much.
            moved.iter_mut().for_each(|x| *x = x.abs().min(2.0 - *x));
        }
        Ok(())
    })?;
    Ok(moved)
}
