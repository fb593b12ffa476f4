//! What the squared L2 discrepancies share as criteria. Each one's file holds its kernel.

use super::Criterion;
use crate::design::{Design, Values};
use crate::driver::Score;
use crate::engine::exchange::{Cooling, Descent, Tuning, Walker, Work};
use crate::metrics::{self, Points};
use crate::start::{Factor, Starts};
use crate::tracker::{DiscrepancySum, Gradient, Kernel, Layout};
use crate::{Job, Result, fitted};

pub trait Discrepancy: Kernel + Send + 'static {
    /// The modelled time of a gradient, for each pair of rows and each column.
    const SLOPE_SECONDS: f64;

    /// The kernel's mean over a lattice's shifts.
    fn lattice_factor(d: usize) -> Factor;
}

impl<K: Discrepancy> Criterion for K {
    fn score(&self, points: &Points, job: &Job) -> Result<Score> {
        metrics::discrepancy(points, self.definition(), job).map(Score::of)
    }

    fn tuning(&self, n: usize, d: usize) -> Tuning {
        Tuning {
            ranked: false,
            work: Work::sums(1.0, d),
            starts: Starts::Lattice(None, K::lattice_factor(d)),
            descent: Descent::beyond_lattices(n, d >= 7, 0.1e-9 + K::SLOPE_SECONDS * d as f64),
            cooling: Cooling {
                climbs: fitted("climbs", 0.045),
                reach: fitted("reach", 2.0),
                tied: fitted("tied", 2.0),
                longest: fitted("longest", 0.5),
                ..Cooling::of_distances()
            },
        }
    }

    fn tracker(&self, design: &Design, layout: Layout, _: &Job) -> Result<Box<dyn Walker>> {
        Ok(Box::new(DiscrepancySum::new(design.values, *self, layout)?))
    }

    fn gradient(
        &self,
        values: &Values,
        layout: Layout,
        _: &Job,
    ) -> Result<Option<Box<dyn Gradient>>> {
        Ok(Some(Box::new(DiscrepancySum::new(values, *self, layout)?)))
    }
}
