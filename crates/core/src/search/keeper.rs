//! The best design of a restart.

use super::Monitor;
use crate::design::{Design, Exchange};
use crate::memory::reserved;
use crate::objective::{Objective, Score};
use crate::simd::Level;
use crate::{Job, Result};

/// The best design by the criterion's running sums.
///
/// Records come often, so it is not copied for each: it replays the exchanges since the last.
pub struct Keeper<'a> {
    pub best: Design<'a>,
    /// Whether `best` changed since the flag was last cleared.
    pub changed: bool,
    journal: Vec<Exchange>,
    complete: bool,
}

impl<'a> Keeper<'a> {
    pub fn new(start: &Design<'a>) -> Result<Self> {
        Ok(Self {
            best: start.try_clone()?,
            changed: false,
            journal: reserved(16 + start.values.n * start.values.d / 16)?,
            complete: true,
        })
    }

    #[inline]
    pub fn note(&mut self, exchange: Exchange) {
        self.complete &= self.journal.len() < self.journal.capacity();
        if self.complete {
            self.journal.push(exchange);
        }
    }

    /// Notes that the design changed by other means than exchanges.
    pub fn lose_track(&mut self) {
        self.complete = false;
    }

    pub fn keep(&mut self, design: &Design<'a>) {
        if self.complete {
            self.journal
                .iter()
                .for_each(|&exchange| self.best.apply(exchange));
        } else {
            self.best.copy_from(design);
        }
        self.journal.clear();
        (self.complete, self.changed) = (true, true);
    }
}

/// The best design by the definition, in double precision, among those entered. The result and its
/// history come from here, so rounding in the running sums cannot make it worse than the start.
pub struct Ledger<'a> {
    pub best: Option<(Design<'a>, Score)>,
    pub history: Vec<(u64, f64)>,
    objective: &'a Objective,
    level: Level,
    monitor: &'a Monitor,
}

impl<'a> Ledger<'a> {
    pub fn new(objective: &'a Objective, level: Level, monitor: &'a Monitor) -> Self {
        Self {
            best: None,
            history: Vec::new(),
            objective,
            level,
            monitor,
        }
    }

    pub fn enter(&mut self, design: &Design<'a>, exchanges: u64, job: &Job) -> Result<()> {
        let score = self.objective.score(&design.points()?, self.level, job)?;
        self.monitor.see(score);
        // Where fixed rows decide the value, scores tie, and the later design is the better.
        if self
            .best
            .as_ref()
            .is_none_or(|best| score.rank <= best.1.rank)
        {
            self.best = Some((design.try_clone()?, score));
        }
        self.mark(exchanges);
        Ok(())
    }

    /// Extends the history with the best value so far.
    pub fn mark(&mut self, exchanges: u64) {
        if let Some((_, score)) = &self.best {
            self.history.push((exchanges, score.value));
        }
    }
}
