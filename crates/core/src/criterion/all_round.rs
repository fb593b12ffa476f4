//! phi_20 times the centred L2 discrepancy (not squared).

use super::cl2::Centered;
use super::{Criterion, Discrepancy as _, Parameters};
use crate::design::{Design, Values};
use crate::driver::Score;
use crate::engine::exchange::{Cooling, Descent, Tuning, Walker, Work};
use crate::metrics::{self, Discrepancy, Norm, Points};
use crate::start::Starts;
use crate::tracker::{DiscrepancySum, Gradient, Layout, Phi, Squared, Sum};
use crate::{Job, Result};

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
        let wide = d >= 6 || (d >= 4 && n >= 2000);
        Tuning {
            ranked: false,
            work: Work::sums(2.0, d),
            starts: Starts::Lattice(Some(Norm::Euclidean), Centered::lattice_factor(d)),
            descent: Descent::beyond_lattices(n, wide, 0.3e-9 + 0.13e-9 * d as f64),
            cooling: Cooling::of_both(),
        }
    }

    fn tracker(&self, design: &Design, layout: Layout, _: &Job) -> Result<Box<dyn Walker>> {
        Ok(Box::new(sums(design.values, layout)?))
    }

    fn gradient(
        &self,
        values: &Values,
        layout: Layout,
        _: &Job,
    ) -> Result<Option<Box<dyn Gradient>>> {
        Ok(Some(Box::new(sums(values, layout)?)))
    }
}
