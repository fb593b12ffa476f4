//! A start for designs of one block: each run is the point of the pool that is farthest from those
//! before it (Kennard and Stone, 1969).

use fearless_simd::dispatch;

use super::gaps::Gaps;
use super::pool::Block;
use crate::{Job, Result, memory};

/// The points whose gaps are made together, so that those stay in the cache.
const TILE: usize = 1024;

/// Without `old` runs, the first is the farthest from the pool's point `any`.
pub fn farthest(block: &Block, old: &[f64], any: u32, gaps: &Gaps, job: &Job) -> Result<Vec<u32>> {
    let (size, d) = (block.size(), block.columns.len());
    let mut unit = memory::filled(0.0, size * d)?;
    for branch in &block.branches {
        for (axis, (&k, map)) in block.columns.iter().zip(&branch.polytope.axes).enumerate() {
            job.check()?;
            for point in branch.points.clone() {
                unit[k * size + point] = map.unit(block.point(point as u32)[axis]);
            }
        }
    }
    let row = |point: usize| (0..d).map(|k| unit[k * size + point]).collect::<Vec<_>>();
    let mut nearest = memory::filled(f64::INFINITY, size)?;
    let approach = |run: &[f64], nearest: &mut [f64]| {
        dispatch!(job.isa, _ => {
            for (tile, nearest) in nearest.chunks_mut(TILE).enumerate() {
                let apart = &mut [gaps.empty(); TILE][..nearest.len()];
                for (k, &x) in run.iter().enumerate() {
                    gaps.join(k, x, &unit[k * size + tile * TILE..], 1.0, apart);
                }
                for (least, &gap) in nearest.iter_mut().zip(&*apart) {
                    *least = if gap < *least { gap } else { *least };
                }
            }
        });
        job.check()
    };
    for run in old.chunks_exact(d) {
        approach(run, &mut nearest)?;
    }
    if old.is_empty() {
        approach(&row(any as usize), &mut nearest)?;
    }
    let mut open: Vec<_> = block.branches.iter().map(|branch| branch.runs).collect();
    let mut chosen = Vec::new();
    loop {
        let branches = block
            .branches
            .iter()
            .zip(&open)
            .filter(|(_, open)| **open > 0);
        let points = branches
            .flat_map(|(branch, _)| branch.points.clone().zip(&nearest[branch.points.clone()]));
        let Some((point, _)) = points.reduce(|x, y| if y.1 > x.1 { y } else { x }) else {
            return Ok(chosen);
        };
        if old.is_empty() && chosen.is_empty() {
            nearest.fill(f64::INFINITY);
        }
        open[block.branch_number(point as u32)] -= 1;
        chosen.push(point as u32);
        approach(&row(point), &mut nearest)?;
    }
}
