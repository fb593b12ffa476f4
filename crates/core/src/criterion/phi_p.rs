//! `(sum d^-p)^(1/p)` over the pairs (Morris and Mitchell, 1995).

use super::{Criterion, Parameters};
use crate::design::{Design, Values};
use crate::driver::Score;
use crate::engine::exchange::{Cooling, Descent, Tuning, Walker, Work};
use crate::metrics::{self, Norm, Points};
use crate::start::{Factor, Starts};
use crate::tracker::{Gradient, Layout, Manhattan, Phi, Squared};
use crate::{Job, Result, ensure};

/// From this exponent on, the closest pairs decide the value.
const SEPARATING: f64 = 10.0;

struct PhiP {
    p: f64,
    norm: Norm,
}

pub fn make(parameters: &Parameters) -> Result<Box<dyn Criterion>> {
    let (p, norm) = (parameters.p, parameters.norm());
    ensure!(p > 0.0 && p.is_finite(), "p must be above 0, not {p}");
    Ok(Box::new(PhiP { p, norm }))
}

impl Criterion for PhiP {
    fn score(&self, points: &Points, job: &Job) -> Result<Score> {
        metrics::phi_p(points, self.p, self.norm, job).map(Score::of)
    }

    fn tuning(&self, n: usize, d: usize) -> Tuning {
        Tuning {
            ranked: false,
            work: Work::sums(1.0, d),
            starts: if self.p >= SEPARATING {
                Starts::Packing(self.norm)
            } else {
                Starts::Lattice(Some(self.norm), Factor::None)
            },
            // Below p = 2, the lanes past the last row would count.
            descent: Descent::beyond_lattices(n, d >= 4, 0.4e-9 + 0.08e-9 * d as f64)
                .filter(|_| self.p >= 2.0),
            cooling: Cooling::of_distances(),
        }
    }

    fn tracker(&self, design: &Design, layout: Layout, _: &Job) -> Result<Box<dyn Walker>> {
        Ok(match self.norm {
            Norm::Euclidean => Box::new(Phi::<Squared>::new(design.values, self.p, layout)?),
            Norm::Manhattan => Box::new(Phi::<Manhattan>::new(design.values, self.p, layout)?),
        })
    }

    fn gradient(
        &self,
        values: &Values,
        layout: Layout,
        _: &Job,
    ) -> Result<Option<Box<dyn Gradient>>> {
        Ok(Some(match self.norm {
            Norm::Euclidean => Box::new(Phi::<Squared>::new(values, self.p, layout)?),
            Norm::Manhattan => Box::new(Phi::<Manhattan>::new(values, self.p, layout)?),
        }))
    }
}
