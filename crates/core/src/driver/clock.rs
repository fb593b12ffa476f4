//! The budget of one restart: how much of it is spent, and when to look up from the work.

use std::time::Instant;

use super::Monitor;
use crate::{Job, Result};

/// The time between two looks at the clock and the flags.
const POLL_SECONDS: f64 = 1e-4;

#[derive(Debug, Clone, Copy)]
pub enum Budget {
    Exchanges(u64),
    Seconds(f64),
}

pub struct Clock<'a> {
    /// Cancelled by the caller, by a halt, and at the restart's deadline.
    pub job: &'a Job,
    pub spent: u64,
    /// The modelled time of one exchange. It converts other work to exchanges.
    pub cost: f64,
    monitor: &'a Monitor,
    budget: Budget,
    started: Instant,
    elapsed: f64,
    /// The part of an exchange that other work has left uncounted.
    fraction: f64,
    reported: u64,
    next_poll: u64,
}

impl<'a> Clock<'a> {
    pub(super) fn new(budget: Budget, cost: f64, job: &'a Job, monitor: &'a Monitor) -> Self {
        let started = Instant::now();
        Self {
            job,
            spent: 0,
            cost,
            monitor,
            budget,
            started,
            elapsed: 0.0,
            fraction: 0.0,
            reported: 0,
            next_poll: 0,
        }
    }

    /// The exchanges of the whole restart: a guess, if the budget is in seconds.
    pub fn planned(&self) -> f64 {
        match self.budget {
            Budget::Exchanges(exchanges) => exchanges as f64,
            Budget::Seconds(seconds) => seconds / self.cost,
        }
    }

    /// The planned exchanges that are still to come.
    pub fn left(&self) -> f64 {
        self.planned() * (1.0 - self.progress()).max(0.0)
    }

    /// The share of the budget that is spent.
    #[inline]
    pub fn progress(&self) -> f64 {
        match self.budget {
            Budget::Exchanges(exchanges) => self.spent as f64 / exchanges as f64,
            Budget::Seconds(seconds) => self.elapsed / seconds,
        }
    }

    /// Counts `exchanges`, up to the budget.
    #[inline]
    pub fn spend(&mut self, exchanges: u64) {
        self.spent = self.spent.saturating_add(exchanges);
        if let Budget::Exchanges(budget) = self.budget {
            self.spent = self.spent.min(budget);
        }
    }

    /// Counts other work as the exchanges that take as long, and returns the seconds that it has
    /// cost: as modelled or, if the budget is in seconds, as measured. Fails if the job has ended.
    pub fn spend_seconds(&mut self, seconds: f64) -> Result<f64> {
        self.fraction += seconds / self.cost;
        self.spend(self.fraction as u64);
        self.fraction = self.fraction.fract();
        let before = self.elapsed;
        self.poll()?;
        self.job.check()?;
        Ok(match self.budget {
            Budget::Exchanges(_) => seconds,
            Budget::Seconds(_) => self.elapsed - before,
        })
    }

    /// Gives up what is left of the budget, as too little to use.
    pub fn exhaust(&mut self) {
        match self.budget {
            Budget::Exchanges(budget) => self.spent = budget,
            Budget::Seconds(seconds) => self.elapsed = seconds,
        }
        self.next_poll = 0;
    }

    /// Whether there is budget for another exchange. Fails if the job has ended.
    #[inline]
    pub fn proceed(&mut self) -> Result<bool> {
        if self.spent >= self.next_poll {
            self.poll()
        } else {
            Ok(true)
        }
    }

    /// A check for the inside of a move, where exchanges are slow enough to need one.
    #[inline]
    pub fn check_if_slow(&self) -> Result<()> {
        if self.cost > 2e-6 {
            self.job.check()
        } else {
            Ok(())
        }
    }

    #[cold]
    fn poll(&mut self) -> Result<bool> {
        self.monitor.count(self.spent - self.reported);
        self.reported = self.spent;
        if let Budget::Seconds(_) = self.budget {
            self.elapsed = self.elapsed.max(self.started.elapsed().as_secs_f64());
        }
        self.next_poll = 0;
        let last = match self.budget {
            Budget::Exchanges(budget) if self.spent == budget => return Ok(false),
            Budget::Seconds(seconds) if self.elapsed >= seconds => return Ok(false),
            Budget::Exchanges(budget) => budget,
            Budget::Seconds(_) => u64::MAX,
        };
        self.job.check()?;
        self.next_poll = last.min(self.spent + 1 + (POLL_SECONDS / self.cost) as u64);
        Ok(true)
    }
}
