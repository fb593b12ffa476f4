//! `(mean 1 / prod gap²)^(1/d)` over the pairs (Joseph, Gul and Ba, 2015).

use super::{Criterion, Parameters};
use crate::design::Design;
use crate::driver::Score;
use crate::engine::exchange::{Cooling, Tuning, Walker, Work};
use crate::metrics::{self, Points};
use crate::start::{Factor, Starts};
use crate::tracker::{Layout, Phi};
use crate::{Job, Result, fitted};

struct MaxPro;

pub fn make(_: &Parameters) -> Result<Box<dyn Criterion>> {
    Ok(Box::new(MaxPro))
}

impl Criterion for MaxPro {
    fn score(&self, points: &Points, job: &Job) -> Result<Score> {
        metrics::maxpro(points, job).map(Score::of)
    }

    fn tuning(&self, _: usize, d: usize) -> Tuning {
        Tuning {
            ranked: false,
            work: Work::sums(1.0, d),
            starts: Starts::Lattice(None, Factor::Projection),
            // The value has a pole wherever two rows pass each other in a column.
            descent: None,
            cooling: Cooling {
                // An annealing hardly ever finds MaxPro's lattices again.
                melting: fitted("melting", 2000.0),
                patience: fitted("patience", 4.0),
                ..Cooling::of_both()
            },
        }
    }

    fn tracker(&self, design: &Design, layout: Layout, _: &Job) -> Result<Box<dyn Walker>> {
        Ok(Box::new(Phi::maxpro(design.values, layout)?))
    }
}
