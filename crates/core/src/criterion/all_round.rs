//! phi_20 times the centred L2 discrepancy.

use super::total::Total;
use super::{Cl2, Criterion, Kernel, Phi, Squared};
use crate::design::{Design, Exchange, Values};
use crate::objective::ALL_ROUND_P;
use crate::{Job, Result};

pub struct AllRound {
    phi: Phi<Squared>,
    cl2: Cl2,
}

impl AllRound {
    /// It needs a rebuild before use.
    pub fn new(values: &Values, kernel: Kernel) -> Result<Self> {
        Ok(Self {
            phi: Phi::new(values, ALL_ROUND_P, kernel)?,
            cl2: Cl2::new(values, kernel)?,
        })
    }
}

impl Criterion for AllRound {
    type Sums = (Total, Total);

    #[inline]
    fn sums(&self) -> Self::Sums {
        (self.phi.sums(), self.cl2.sums())
    }

    #[inline]
    fn probe(&mut self, exchange: Exchange) -> Self::Sums {
        (self.phi.probe(exchange), self.cl2.probe(exchange))
    }

    #[inline]
    fn commit(&mut self, exchange: Exchange, sums: Self::Sums) {
        self.phi.commit(exchange, sums.0);
        self.cl2.commit(exchange, sums.1);
    }

    fn energy(&self) -> f64 {
        self.phi.energy() + 0.5 * self.cl2.energy()
    }

    #[inline]
    fn change(&self, from: Self::Sums, to: Self::Sums) -> f64 {
        self.phi.change(from.0, to.0) + 0.5 * self.cl2.change(from.1, to.1)
    }

    #[inline]
    fn is_worn(&self) -> bool {
        self.phi.is_worn() || self.cl2.is_worn()
    }

    fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()> {
        self.phi.rebuild(design, job)?;
        self.cl2.rebuild(design, job)
    }
}
