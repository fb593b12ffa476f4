//! A design that stands for the whole cube: even in its projections, with its points apart, and as
//! far from the centre as uniform points are.
//!
//! The logarithm of the value is `ln D + spacing ln phi_20 + R`, on the columns' mid-ranks.
//! D is the unanchored discrepancy and R is the weighted error of three kinds of [`Radii`].

use fearless_simd::{Simd, f32x16, prelude::*};

use super::{Criterion, Parameters};
use crate::design::{Design, Values};
use crate::driver::Score;
use crate::engine::exchange::{Cooling, Descent, Starts, Tuning, Walker, Work};
use crate::metrics::{self, Discrepancy, Norm, Points};
use crate::tracker::{
    DiscrepancySum, Gradient, Kernel, Layout, Pairing, Phi, Radii, Squared, Sum, Tracker, Two,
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

fn square(u: f64) -> f64 {
    (u - 0.5) * (u - 0.5)
}

/// Nearly the square of the normal score, which the values next to a face dominate.
fn extremity(u: f64) -> f64 {
    -libm::log(4.0 * u * (1.0 - u))
}

/// The part of `extremity` that does not correlate with `square`. Without it, a search meets the
/// other two by gathering the extreme values in few rows.
fn excess(u: f64) -> f64 {
    extremity(u) - 10.0 * square(u)
}

impl Representative {
    fn radii(&self) -> impl Tracker + Gradient + use<> {
        let radii = |kind: usize, function| Radii::new(self.radial[kind], function);
        let both = Sum(radii(0, square), 1.0, radii(1, extremity));
        Sum(both, 1.0, radii(2, excess))
    }

    fn sums(&self, values: &Values, layout: Layout) -> Result<impl Tracker + Gradient + use<>> {
        let discrepancy = DiscrepancySum::new(values, Unanchored::new(values.d), layout)?;
        let phi = Phi::<Squared>::new(values, P, layout)?;
        Ok(Sum(Sum(self.radii(), 0.5, discrepancy), self.spacing, phi))
    }
}

impl Criterion for Representative {
    fn score(&self, points: &Points, job: &Job) -> Result<Score> {
        let values = Values::new(points, 0, true, job)?;
        let (design, mut radii) = (Design::new(&values)?, self.radii());
        radii.rebuild(&design, job)?;
        let points = &design.points()?;
        let squared = metrics::discrepancy(points, Unanchored::new(points.d).definition(), job)?;
        let phi = metrics::phi_p(points, P, Norm::Euclidean, job)?;
        let value = squared.sqrt() * libm::pow(phi, self.spacing) * libm::exp(radii.energy());
        Ok(Score::of(value))
    }

    fn tuning(&self, _: usize, d: usize) -> Tuning {
        Tuning {
            ranked: true,
            work: Work {
                exchange_seconds: 40e-9,
                ..Work::sums(2.0, d)
            },
            // Some slow wave is nearly constant over a lattice, and a search does not mend that.
            starts: Starts::Sequence,
            descent: Some(Descent {
                pair_seconds: 0.3e-9 + 0.2e-9 * d as f64,
                guards_faces: true,
            }),
            cooling: Cooling::of_both(),
        }
    }

    fn tracker(&self, design: &Design, layout: Layout) -> Result<Box<dyn Walker>> {
        Ok(Box::new(self.sums(design.values, layout)?))
    }

    fn gradient(&self, values: &Values, layout: Layout) -> Result<Option<Box<dyn Gradient>>> {
        Ok(Some(Box::new(self.sums(values, layout)?)))
    }
}
