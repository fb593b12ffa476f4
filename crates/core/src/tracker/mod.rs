//! Running sums that follow a design through its exchanges, and the parts that criteria make them
//! from.

mod discrepancy;
mod distance;
mod gradient;
mod pairs;
mod phi;
pub(crate) mod power;
mod radii;
mod sum;
mod total;

pub use discrepancy::{DiscrepancySum, Kernel};
pub(crate) use distance::nearest_earlier;
pub use distance::{Distance, Manhattan, Product, Squared};
pub use pairs::{Pairing, Two};
pub use phi::Phi;
pub use radii::RadialError;
pub use sum::Sum;
pub use total::Total;

use crate::design::{Design, Exchange};
use crate::lanes;
use crate::simd::InstructionSet;
use crate::{Job, Result};

/// Where the numbers that belong to pairs of rows come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    /// An n x n table. A probe is O(n), and so is a commit, with strided writes.
    Table,
    /// The coordinates. A probe is O(n d), a commit is O(1), and memory is O(n d).
    Direct,
}

/// How a tracker computes.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    pub storage: Storage,
    pub isa: InstructionSet,
}

/// Room for one probe's work. With one each, threads can probe the same tracker.
pub struct Scratch {
    pub(crate) rows: [Vec<lanes::Block>; 2],
    /// Empty until a tracker needs them.
    pub(crate) vectors: [Vec<f64>; 5],
}

impl Scratch {
    pub fn new(n: usize) -> Result<Self> {
        Ok(Self {
            rows: lanes::two_rows(n)?,
            vectors: Default::default(),
        })
    }
}

/// A criterion's energy, kept up to date. A new tracker needs a rebuild before use.
pub trait Tracker: Sync {
    /// The running sums that the energy follows from.
    type Sums: Copy + Sync;

    fn sums(&self) -> Self::Sums;

    /// The sums that the exchange would give.
    fn probe(&self, exchange: Exchange, scratch: &mut Scratch) -> Self::Sums;

    /// Makes the exchange. `sums` is its probe or, to take an exchange back, the sums before it.
    fn commit(&mut self, exchange: Exchange, sums: Self::Sums);

    /// The logarithm of the value. Pairs of fixed rows count only where they do not hide the rest.
    fn energy(&self) -> f64;

    /// The change in energy between two sets of sums.
    fn change(&self, from: Self::Sums, to: Self::Sums) -> f64;

    /// Whether rounding has cost the sums too many digits.
    fn needs_rebuild(&self) -> bool;

    /// Computes everything afresh for `design`.
    fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()>;

    /// Whether the design is the best so far, given whether its energy is the lowest so far.
    /// Unless `thorough`, it may answer no where finding out would cost too much.
    fn is_record(&mut self, lowest: bool, _thorough: bool, _job: &Job) -> Result<bool> {
        Ok(lowest)
    }

    /// Lets an energy that only steers follow an annealing from 0 to 1. If it answers true, it has
    /// changed and needs a rebuild.
    fn follow(&mut self, _progress: f64) -> bool {
        false
    }
}

/// An energy that is smooth in the coordinates.
pub trait Gradient {
    /// Adds `weight` times the energy's slopes to `slopes`, a column after another, and returns a
    /// number that is lower for a better design. `progress` runs from 0 to 1 over a descent.
    fn add_slopes(
        &mut self,
        design: &Design,
        progress: f64,
        weight: f64,
        slopes: &mut [f32],
        job: &Job,
    ) -> Result<f64>;
}

/// A tracker of any type, by whole exchanges. Through it, every criterion is tested and timed alike.
pub trait AnyTracker {
    /// Rebuilds, and gives the energy.
    fn reset(&mut self, design: &Design, job: &Job) -> Result<f64>;

    /// The change in energy by an exchange, which is made if `commit`.
    fn exchange(&mut self, exchange: Exchange, commit: bool, scratch: &mut Scratch) -> f64;

    /// The energy, unless a rebuild is due.
    fn current(&self) -> Option<f64>;

    /// Whether the design is the best so far by a measure other than the energy.
    fn is_best(&mut self, job: &Job) -> Result<bool>;
}

impl<T: Tracker> AnyTracker for T {
    fn reset(&mut self, design: &Design, job: &Job) -> Result<f64> {
        self.rebuild(design, job).map(|()| self.energy())
    }

    fn exchange(&mut self, exchange: Exchange, commit: bool, scratch: &mut Scratch) -> f64 {
        let (before, after) = (self.sums(), self.probe(exchange, scratch));
        if commit {
            self.commit(exchange, after);
        }
        self.change(before, after)
    }

    fn current(&self) -> Option<f64> {
        (!self.needs_rebuild()).then(|| self.energy())
    }

    fn is_best(&mut self, job: &Job) -> Result<bool> {
        self.is_record(false, true, job)
    }
}
