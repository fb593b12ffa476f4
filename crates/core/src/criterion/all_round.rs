//! phi_20 times the centred L2 discrepancy (not squared).

use super::cl2::{self, Centered};
use super::{Criterion, Parameters};
use crate::design::{Design, Values};
use crate::driver::Score;
use crate::engine::exchange::{Cooling, Starts, Tuning, Walker, Work};
use crate::metrics::{self, Discrepancy, Norm, Points};
use crate::tracker::{DiscrepancySum, Gradient, Layout, Phi, Squared, Sum};
use crate::{Job, Result, fitted};

const P: f64 = 20.0;

struct AllRound;

pub fn make(_: &Parameters) -> Result<Box<dyn Criterion>> {
    Ok(Box::new(AllRound))
}

fn sums(values: &Values, layout: Layout) -> Result<Sum<Phi<Squared>, DiscrepancySum<Centered>>> {
    let discrepancy = DiscrepancySum::new(values, Centered, layout)?;
    Ok(Sum(Phi::new(values, P, layout)?, 0.5, discrepancy))
}

impl Criterion for AllRound {
    fn score(&self, points: &Points, job: &Job) -> Result<Score> {
        let phi = metrics::phi_p(points, P, Norm::Euclidean, job)?;
        let squared = metrics::discrepancy(points, Discrepancy::Centered, job)?;
        Ok(Score::of(phi * squared.sqrt()))
    }

    fn tuning(&self, n: usize, d: usize) -> Tuning {
        Tuning {
            ranked: false,
            work: Work::sums(2.0, d),
            starts: Starts::Lattice(Some(Norm::Euclidean), cl2::lattice_factor(d)),
            // In few dimensions, annealing a lattice does better for as long as it is affordable.
            descent_seconds: (d >= 6 || (d >= 4 && n >= 2000) || n >= 10_000)
                .then_some(0.3e-9 + 0.13e-9 * d as f64),
            cooling: Cooling {
                heat: fitted("heat", 0.3),
                climbs: fitted("climbs", 0.09),
                reach: fitted("reach", 0.8),
                tied: 1.0,
                longest: fitted("longest", 3.0),
                melting: fitted("melting", 35.0),
                patience: fitted("patience", 0.6),
            },
        }
    }

    fn tracker(&self, design: &Design, layout: Layout) -> Result<Box<dyn Walker>> {
        Ok(Box::new(sums(design.values, layout)?))
    }

    fn gradient(&self, values: &Values, layout: Layout) -> Result<Option<Box<dyn Gradient>>> {
        Ok(Some(Box::new(sums(values, layout)?)))
    }
}
