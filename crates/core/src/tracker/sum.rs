//! The weighted sum of two energies, which is a product of powers of two values.

use super::{Gradient, Scratch, Tracker};
use crate::design::{Design, Exchange};
use crate::{Job, Result};

/// The first energy, plus the second times the weight.
pub struct Sum<A, B>(pub A, pub f64, pub B);

impl<A: Tracker, B: Tracker> Tracker for Sum<A, B> {
    type Sums = (A::Sums, B::Sums);

    #[inline]
    fn sums(&self) -> Self::Sums {
        (self.0.sums(), self.2.sums())
    }

    #[inline]
    fn probe(&self, exchange: Exchange, scratch: &mut Scratch) -> Self::Sums {
        (
            self.0.probe(exchange, scratch),
            self.2.probe(exchange, scratch),
        )
    }

    #[inline]
    fn commit(&mut self, exchange: Exchange, sums: Self::Sums) {
        self.0.commit(exchange, sums.0);
        self.2.commit(exchange, sums.1);
    }

    fn energy(&self) -> f64 {
        self.0.energy() + self.1 * self.2.energy()
    }

    #[inline]
    fn change(&self, from: Self::Sums, to: Self::Sums) -> f64 {
        self.0.change(from.0, to.0) + self.1 * self.2.change(from.1, to.1)
    }

    #[inline]
    fn needs_rebuild(&self) -> bool {
        self.0.needs_rebuild() || self.2.needs_rebuild()
    }

    fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()> {
        self.0.rebuild(design, job)?;
        self.2.rebuild(design, job)
    }
}

impl<A: Gradient, B: Gradient> Gradient for Sum<A, B> {
    fn add_slopes(
        &mut self,
        design: &Design,
        progress: f64,
        weight: f64,
        slopes: &mut [f32],
        job: &Job,
    ) -> Result<f64> {
        let Self(first, ratio, second) = self;
        let energy = first.add_slopes(design, progress, weight, slopes, job)?;
        Ok(energy + *ratio * second.add_slopes(design, progress, weight * *ratio, slopes, job)?)
    }
}
