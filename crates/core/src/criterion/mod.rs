//! Incremental criteria: a probe that changes nothing, and a commit.

mod all_round;
mod cl2;
mod distances;
mod entropy;
pub(crate) mod lanes;
mod maximin;
mod phi;
pub(crate) mod power;
mod total;

pub use all_round::AllRound;
pub use cl2::Cl2;
pub use distances::{Manhattan, Metric, Product, Squared};
pub use entropy::Entropy;
pub use maximin::Maximin;
pub use phi::Phi;

use crate::design::{Design, Exchange};
use crate::simd::Level;
use crate::{Job, Result};

/// Where the numbers that belong to pairs of rows come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    /// An n x n table. A probe is O(n), and so is a commit, with strided writes.
    Table,
    /// The coordinates. A probe is O(n d), a commit is O(1), and memory is O(n d).
    Direct,
}

/// How a criterion computes.
#[derive(Debug, Clone, Copy)]
pub struct Kernel {
    pub storage: Storage,
    pub level: Level,
}

/// A quantity to minimise, which follows a design through its exchanges.
pub trait Criterion {
    /// The running sums that the value follows from.
    type Sums: Copy;

    fn sums(&self) -> Self::Sums;

    /// The sums that the exchange would give.
    fn probe(&mut self, exchange: Exchange) -> Self::Sums;

    /// Makes the exchange. `sums` is its probe or, to take an exchange back, the sums before it.
    fn commit(&mut self, exchange: Exchange, sums: Self::Sums);

    /// The logarithm of the value. Pairs of fixed rows count only where they do not hide the rest.
    fn energy(&self) -> f64;

    /// The change in energy between two sets of sums.
    fn change(&self, from: Self::Sums, to: Self::Sums) -> f64;

    /// Whether rounding has worn the sums enough to need a rebuild.
    fn is_worn(&self) -> bool;

    /// Computes everything afresh for `design`.
    fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()>;

    /// Whether the design is the best so far, given whether its energy is the lowest so far.
    /// Unless `thorough`, it may answer no where finding out would cost too much.
    fn is_record(&mut self, lowest: bool, _thorough: bool, _job: &Job) -> Result<bool> {
        Ok(lowest)
    }

    /// Lets a criterion that only steers follow an annealing from 0 to 1. If it answers true, it
    /// has changed and needs a rebuild.
    fn follow(&mut self, _progress: f64) -> bool {
        false
    }
}
