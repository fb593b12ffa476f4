//! A design that stands for the whole cube: even in its projections, with its points apart, and as
//! far from the centre as uniform points are.
//!
//! The logarithm of the value is `ln D + spacing ln phi_20 + R`, on the columns' mid-ranks.
//! D is the unanchored discrepancy and R is the weighted error of three kinds of [`Radii`].

mod slopes;
mod terms;

use fearless_simd::{Simd, f32x16, prelude::*};

use super::{Criterion, Parameters};
use crate::design::{Design, Values};
use crate::driver::Score;
use crate::engine::exchange::{Cooling, Descent, Tuning, Walker, Work};
use crate::metrics::{self, Discrepancy, Norm, Points};
use crate::radii::Radii;
use crate::start::Starts;
use crate::tracker::{
    DiscrepancySum, Gradient, Kernel, Layout, Pairing, Phi, RadialError, Squared, Sum, Two,
};
use crate::{Job, Result, fitted};

const P: f64 = 20.0;

struct Representative {
    spacing: f64,
    radial: [f64; 3],
}

pub fn make(_: &Parameters) -> Result<Box<dyn Criterion>> {
    Ok(Box::new(Representative {
        spacing: fitted("spacing", 0.4),
        radial: [
            fitted("radial", 3.0),
            fitted("extremes", 2.0),
            fitted("excess", 1.0),
        ],
    }))
}

/// With `z = x - 1/2` and the weight w, the kernel is `1 + w/12 + w (z² + z'² - |z - z'|) / 2`.
/// A coordinate is `w z / 2`, which leaves no factor on the gap.
#[derive(Clone, Copy)]
struct Unanchored {
    weight: f64,
    constant: f32,
    curvature: f32,
}

impl Unanchored {
    /// The weight falls with d, so that interactions of few columns keep their share.
    fn new(d: usize) -> Self {
        let weight = fitted("weight", 0.6) * (fitted("crowd", 10.0) / d as f64).min(1.0);
        Self {
            weight,
            constant: (1.0 + weight / 12.0) as f32,
            curvature: (2.0 / weight) as f32,
        }
    }
}

impl Pairing for Unanchored {
    const PRODUCT: bool = true;
    const ABSENT: [f32; 2] = [0.0; 2];

    fn coordinate(&self, x: f64) -> f32 {
        (0.5 * self.weight * (x - 0.5)) as f32
    }

    #[inline(always)]
    fn term<S: Simd>(&self, own: f32x16<S>, other: f32x16<S>) -> f32x16<S> {
        (own * self.curvature * own + self.constant) + other * self.curvature * other
            - (own - other).abs()
    }

    #[inline(always)]
    fn slopes<S: Simd>(&self, weight: f32x16<S>, own: f32x16<S>, other: f32x16<S>) -> Two<S> {
        let share = weight / self.term(own, other);
        let side = f32x16::splat(own.simd, 0.5).copysign(own - other);
        [
            share * (own * self.curvature - side),
            share * (other * self.curvature + side),
        ]
    }

    fn slope(&self, _: f32, slopes: f32, _: f32) -> f32 {
        slopes * self.weight as f32
    }
}

impl Kernel for Unanchored {
    fn definition(&self) -> Discrepancy {
        Discrepancy::Unanchored(self.weight)
    }
}

impl Criterion for Representative {
    fn score(&self, points: &Points, job: &Job) -> Result<Score> {
        let values = Values::new(points, 0, true, job)?;
        let design = Design::new(&values)?;
        let radial = Radii::new(&values, self.radial, job)?.exact(&design)?;
        let points = &design.points()?;
        let squared = metrics::discrepancy(points, Unanchored::new(points.d).definition(), job)?;
        let phi = metrics::phi_p(points, P, Norm::Euclidean, job)?;
        let value = squared.sqrt() * libm::pow(phi, self.spacing) * libm::exp(radial);
        Ok(Score::of(value))
    }

    fn tuning(&self, n: usize, d: usize) -> Tuning {
        // A pass slows as the design outgrows the caches.
        let slowing = 1.0 + ((n * d) as f64 / 500_000.0).min(2.0);
        Tuning {
            ranked: true,
            work: Work {
                exchange_seconds: 40e-9,
                ..Work::sums(2.0, d)
            },
            // Some slow wave is nearly constant over a lattice, and a search does not mend that.
            starts: Starts::Net(Unanchored::new(d).weight),
            descent: Some(Descent {
                pair_seconds: slowing * (0.15e-9 + 0.075e-9 * d as f64),
                guards_faces: true,
                few_rows: fitted("few_rows", 14.0) + fitted("narrow", 200.0) / (d * d) as f64,
            }),
            cooling: Cooling::of_both(),
        }
    }

    fn tracker(&self, design: &Design, layout: Layout, job: &Job) -> Result<Box<dyn Walker>> {
        let values = design.values;
        let radii = RadialError::new(Radii::new(values, self.radial, job)?, layout)?;
        let discrepancy = DiscrepancySum::new(values, Unanchored::new(values.d), layout)?;
        let phi = Phi::<Squared>::new(values, P, layout)?;
        Ok(Box::new(Sum(
            Sum(radii, 0.5, discrepancy),
            self.spacing,
            phi,
        )))
    }

    fn gradient(&self, values: &Values, _: Layout, job: &Job) -> Result<Option<Box<dyn Gradient>>> {
        Ok(Some(Box::new(slopes::Slopes::new(self, values, job)?)))
    }
}
