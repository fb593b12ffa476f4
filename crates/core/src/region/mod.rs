//! Independent factors under linear rows: whether any point is left, how likely, and random ones.
//!
//! `bounds` and `system` bring the rows to the region's own dimensions. A `tree` then settles one
//! coordinate after another, in a basis from `lattice` and steered by a `guide`. A small tree is
//! listed, and a large one is sampled by weighted dives. A walk, along `lines` or as a `billiard`,
//! takes over where it is quicker and passes the test of `mixing`. A region that none can be shown
//! to cover is refused. `explore` and `draw` make these choices, by budgets that count `work`.

mod billiard;
mod bounds;
mod circuits;
mod dive;
mod draw;
mod explore;
mod guide;
mod lattice;
mod lines;
mod margin;
mod mixing;
mod polytope;
mod simplex;
mod system;
mod tree;
mod work;

pub use draw::Wish;
pub use margin::{Kind, Margin};
pub use polytope::{Axis, Direction, Polytope, Row};

use crate::{Job, Result, ensure};
use bounds::Bounds;
use draw::Source;
use explore::Dives;
use system::System;
use work::{SET_UP, Work};

/// Over the shorter of the two, in the same order on every CPU.
#[inline]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let n = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..n].as_chunks::<4>(), b[..n].as_chunks::<4>());
    let mut lanes = [0.0; 4];
    for (x, y) in a.iter().zip(b) {
        (0..4).for_each(|k| lanes[k] += x[k] * y[k]);
    }
    let sum = (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
    (a_rest.iter().zip(b_rest)).fold(sum, |sum, (x, y)| sum + x * y)
}

#[derive(Debug)]
pub struct Region {
    system: System,
    /// Every point with its log density, if they are few.
    listing: Option<Vec<(Vec<f64>, f64)>>,
    dives: Option<Dives>,
    source: Option<Source>,
}

impl Region {
    /// Each row comes with the size of the numbers that were taken into its bounds. Up to
    /// `most_listed` points are listed; 0 says that there are known to be plenty. An empty region is nothing.
    pub fn new(
        margins: Vec<Margin>,
        rows: Vec<(Row, f64)>,
        most_listed: usize,
        job: &Job,
    ) -> Result<Option<Self>> {
        let named = |term: &(usize, f64)| term.0 < margins.len() && term.1.is_normal();
        ensure!(
            margins.iter().all(Margin::is_sound)
                && rows
                    .iter()
                    .all(|row| row.0.terms.iter().all(named) && row.1.is_finite()),
            "their terms are too large or too small for a float; rescale the factors"
        );
        let work = &mut Work::new(job, SET_UP);
        let Some(system) = System::new(Bounds::new(margins, rows), work)? else {
            return Ok(None);
        };
        let mut region = Self {
            system,
            listing: None,
            dives: None,
            source: None,
        };
        let known = region.is_connected() || most_listed == 0;
        let exists =
            (known && !region.system.free.is_empty()) || region.explore(most_listed, work)?;
        Ok(exists.then_some(region))
    }

    /// Whether it is a convex body with a density that is nowhere 0.
    fn is_connected(&self) -> bool {
        let bounds = &self.system.bounds;
        self.system.free.iter().all(|&k| bounds.is_range(k))
            && !bounds.margins.iter().any(Margin::has_gaps)
    }

    pub fn listing(&self) -> Option<&[(Vec<f64>, f64)]> {
        self.listing.as_deref()
    }

    /// The number of independent equalities on ranges. With any, the mass is a density.
    pub fn rank(&self) -> usize {
        self.system.rank
    }

    /// The least and the most that each axis can be.
    pub fn ends(&self) -> &[(f64, f64)] {
        &self.system.bounds.ends
    }

    /// The rows, with what can only just be met made equalities. A row that
    /// levels alone decide is moved out by its rounding, to keep its edge, and any other in.
    pub fn rows(&self) -> Vec<Row> {
        let bounds = &self.system.bounds;
        let moved = |(r, row): (usize, &Row)| {
            let smooth =
                |term: &(usize, f64)| bounds.is_range(term.0) && bounds.width(term.0) > 0.0;
            let off = match row.terms.iter().any(smooth) {
                true => -10.0 * bounds.tolerance(r),
                false => bounds.tolerance(r),
            };
            let off = off * f64::from(row.high - row.low > 4.0 * off.abs());
            Row {
                terms: row.terms.clone(),
                low: row.low.min(row.high) - off,
                high: row.high + off,
            }
        };
        bounds.rows.iter().enumerate().map(moved).collect()
    }
}

#[cfg(test)]
mod tests;
