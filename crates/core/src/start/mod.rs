//! Starts that are constructed rather than drawn.
//!
//! Each family proposes arrangements of the slots, so the result is in the class of free designs
//! whatever the values are. The objective itself chooses among the proposals.

mod lattice;
mod periodic;
mod williams;

use crate::design::{Design, Values};
use crate::memory::collected;
use crate::metrics::Norm;
use crate::objective::{Objective, Score};
use crate::simd::Level;
use crate::{Job, Result, Rng};

/// What a construction works with.
pub struct Site<'a> {
    pub objective: &'a Objective,
    /// The modelled time of scoring a design.
    pub score_seconds: f64,
    pub level: Level,
    /// Ends only if the caller cancels.
    pub job: &'a Job,
    pub rng: &'a mut Rng,
    /// Counts modelled seconds against the budget, and returns what they cost it. It fails if the
    /// search has ended.
    pub spend: &'a mut dyn FnMut(f64) -> Result<f64>,
}

/// The best proposal so far.
struct Contest<'s, 'a, 'v> {
    site: &'s mut Site<'a>,
    best: &'s mut Design<'v>,
    /// None while `best` is unscored, which a lone proposal need never be.
    score: Option<Score>,
    entered: bool,
    /// The modelled seconds that the current family has left.
    left: f64,
}

impl Contest<'_, '_, '_> {
    /// Counts work, and says whether the family may go on. Once the search has ended, a family
    /// still enters what it has: that is far better than a random design.
    fn spend(&mut self, seconds: f64) -> Result<bool> {
        self.left -= (self.site.spend)(seconds).unwrap_or(f64::INFINITY);
        self.site.job.check()?;
        Ok(self.left > 0.0)
    }

    /// Whether the family has the time to compare another proposal with the best.
    fn has_room(&self) -> bool {
        let unscored = self.entered && self.score.is_none();
        self.left > self.site.score_seconds * (1.0 + f64::from(unscored))
    }

    /// Proposes the design whose rows are ordered by `key(row, column)` in each column.
    fn enter(&mut self, key: impl Fn(usize, usize) -> usize) -> Result<()> {
        let Values { n, d, .. } = *self.best.values;
        let mut proposal = self.best.try_clone()?;
        for column in 0..d {
            self.site.job.check()?;
            let mut keys =
                collected((0..n).map(|row| (key(row, column) as u64) << 32 | row as u64))?;
            keys.sort_unstable();
            proposal.set_rows(column, &collected(keys.iter().map(|&key| key as u32))?);
        }
        let mut seconds = 15e-9 * (n * d) as f64;
        let Site {
            objective,
            level,
            job,
            score_seconds,
            ..
        } = *self.site;
        let mut score = |design: &Design| {
            seconds += score_seconds;
            objective.score(&design.points()?, level, job)
        };
        if self.entered {
            let held = self.score.map_or_else(|| score(self.best), Ok)?;
            let offered = score(&proposal)?;
            let wins = offered.rank < held.rank;
            self.score = Some(if wins { offered } else { held });
            if wins {
                *self.best = proposal;
            }
        } else {
            (*self.best, self.entered) = (proposal, true);
        }
        self.spend(seconds).map(drop)
    }
}

type Family = fn(&mut Contest) -> Result<()>;

/// The families that can beat a search at this size.
fn families(objective: &Objective, n: usize, d: usize) -> Vec<Family> {
    let norm = objective.separating_norm();
    let fitting: [(bool, Family); 3] = [
        (lattice::fits(n, d), lattice::propose),
        (norm.is_some() && periodic::fits(n, d), periodic::propose),
        (
            norm == Some(Norm::Manhattan) && williams::fits(n, d),
            williams::propose,
        ),
    ];
    fitting.iter().filter(|f| f.0).map(|f| f.1).collect()
}

/// Replaces `design` by the best that about `seconds` can construct, and says whether it did.
pub fn construct(design: &mut Design, seconds: f64, site: &mut Site) -> Result<bool> {
    if seconds <= 0.0 {
        return Ok(false);
    }
    let families = families(site.objective, design.values.n, design.values.d);
    let mut contest = Contest {
        site,
        best: design,
        score: None,
        entered: false,
        left: 0.0,
    };
    for (done, propose) in families.iter().enumerate() {
        // What one family leaves goes to the next.
        contest.left += seconds / families.len() as f64;
        if done == 0 || contest.has_room() {
            propose(&mut contest)?;
        }
    }
    Ok(contest.entered)
}
