//! Starts that are constructed rather than drawn.
//!
//! Each family proposes arrangements of the slots, so the result is in the class of free designs
//! whatever the values are. The criterion itself chooses among the proposals.

mod lattice;
pub mod net;
mod periodic;
mod williams;

pub use lattice::Factor;

use crate::design::{Design, Values};
use crate::driver::{Clock, Score};
use crate::memory::collected;
use crate::metrics::{Norm, Points};
use crate::{Job, Result, Rng};

/// The constructions that may give the first design.
#[derive(Debug, Clone, Copy)]
pub enum Starts {
    /// A lattice, chosen by the distances in this norm and by this product.
    Lattice(Option<Norm>, Factor),
    /// For a criterion that the closest pairs decide: lattices, and periodic, folded and symmetric
    /// designs.
    Packing(Norm),
    /// A digital net, for the unanchored discrepancy with this weight.
    Net(f64),
}

type Scorer<'s> = &'s dyn Fn(&Points, &Job) -> Result<Score>;

/// The best proposal so far, and what the families work with.
pub(crate) struct Proposals<'s, 'v, 'c> {
    best: &'s mut Design<'v>,
    criterion: Scorer<'s>,
    /// The modelled time of scoring a design.
    score_seconds: f64,
    rng: &'s mut Rng,
    clock: &'s mut Clock<'c>,
    /// Ends only if the caller cancels.
    job: &'s Job,
    /// None while `best` is unscored, which a lone proposal need never be.
    score: Option<Score>,
    entered: bool,
    /// The modelled seconds that the current family has left.
    left: f64,
}

impl<'s, 'v, 'c> Proposals<'s, 'v, 'c> {
    pub fn new(
        best: &'s mut Design<'v>,
        (criterion, score_seconds): (Scorer<'s>, f64),
        rng: &'s mut Rng,
        clock: &'s mut Clock<'c>,
        job: &'s Job,
    ) -> Self {
        Self {
            best,
            criterion,
            score_seconds,
            rng,
            clock,
            job,
            score: None,
            entered: false,
            left: 0.0,
        }
    }

    /// Replaces the design by the best of the families that can beat a search at this size, in
    /// about `seconds`, and says whether it did.
    pub fn construct(mut self, starts: Starts, seconds: f64) -> Result<bool> {
        let Values { n, d, .. } = *self.best.values;
        type Family = Box<dyn Fn(&mut Proposals) -> Result<()>>;
        let lattice = |norm, factor| -> (bool, Family) {
            let propose = move |to: &mut Proposals| lattice::propose(to, norm, factor);
            (lattice::fits(n, d), Box::new(propose))
        };
        let mut families: Vec<(bool, Family)> = match starts {
            Starts::Lattice(norm, factor) => vec![lattice(norm, factor)],
            Starts::Packing(norm) => vec![
                lattice(Some(norm), Factor::None),
                (
                    periodic::fits(n, d),
                    Box::new(move |to| periodic::propose(to, norm)),
                ),
                (
                    norm == Norm::Manhattan && williams::fits(n, d),
                    Box::new(williams::propose),
                ),
            ],
            Starts::Net(_) => Vec::new(),
        };
        families.retain(|family| family.0);
        for (done, (_, propose)) in families.iter().enumerate() {
            // What one family leaves goes to the next.
            self.left += seconds / families.len() as f64;
            if done == 0 || self.has_room() {
                propose(&mut self)?;
            }
        }
        Ok(self.entered)
    }

    /// Counts work, and says whether the family may go on. Once the search has ended, a family
    /// still enters what it has: that is far better than a random design.
    fn spend(&mut self, seconds: f64) -> Result<bool> {
        self.left -= self.clock.spend_seconds(seconds).unwrap_or(f64::INFINITY);
        self.job.check()?;
        Ok(self.left > 0.0)
    }

    /// Whether the family has the time to compare another proposal with the best.
    fn has_room(&self) -> bool {
        let unscored = self.entered && self.score.is_none();
        self.left > self.score_seconds * (1.0 + f64::from(unscored))
    }

    /// Proposes the design whose rows are ordered by `key(row, column)` in each column.
    fn enter(&mut self, key: impl Fn(usize, usize) -> u32 + Sync) -> Result<()> {
        let Values { n, d, .. } = *self.best.values;
        let mut proposal = self.best.try_clone()?;
        let columns = self.job.map(d, |column| {
            let keyed = |row: usize| u64::from(key(row, column)) << 32 | row as u64;
            let mut keys = collected((0..n).map(keyed))?;
            keys.sort_unstable();
            collected(keys.iter().map(|&key| key as u32))
        })?;
        for (column, rows) in columns.iter().enumerate() {
            self.job.check()?;
            proposal.set_rows(column, rows);
        }
        let mut seconds = 15e-9 * (n * d) as f64;
        let mut score = |design: &Design| {
            seconds += self.score_seconds;
            (self.criterion)(&design.points()?, self.clock.job)
        };
        if !self.entered {
            (*self.best, self.entered) = (proposal, true);
        } else if let Ok(held) = self.score.map_or_else(|| score(self.best), Ok)
            && let Ok(offered) = score(&proposal)
        {
            let wins = offered.rank < held.rank;
            self.score = Some(if wins { offered } else { held });
            if wins {
                *self.best = proposal;
            }
        }
        self.spend(seconds).map(drop)
    }
}
