//! The one driver of every search. It owns the budget, the clock, restarts, threads, progress and
//! stopping. An [`Engine`] only steps.

mod clock;
mod monitor;
mod plan;
mod restart;

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

pub use clock::Clock;
pub use monitor::{Monitor, Report};
pub use plan::{Cost, Order, Plan, default_restarts};

use crate::{Error, Job, Result, Rng};
use clock::Budget;
use restart::Restart;

/// A search, as the driver sees it. Its unit of work, one candidate, is called an exchange.
pub trait Engine: Sync {
    /// What one restart works on.
    type State;
    /// What it returns.
    type Design: Send;

    fn cost(&self) -> Cost;

    /// Whether no step could change the value.
    fn is_trivial(&self) -> bool;

    /// A first design, which is the result if no time is left. Only the caller cancels `job`, so
    /// slow set-up belongs in the first step.
    fn start(&self, rng: Rng, clock: &mut Clock, job: &Job) -> Result<Self::State>;

    /// Does a little work and counts it on the clock, which looks at the time only as counts
    /// grow. False means that nothing is left to gain.
    /// Long work checks `clock.job` and passes its error on; [`Engine::best`] must still work then.
    fn step(&self, state: &mut Self::State, clock: &mut Clock) -> Result<bool>;

    /// The best design so far. It must come even if `job` has ended.
    fn best(&self, state: &mut Self::State, job: &Job) -> Result<Self::Design>;

    /// A design's value by the definition.
    fn score(&self, design: &Self::Design, job: &Job) -> Result<Score>;
}

/// A design's value, and its place among other designs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Score {
    pub value: f64,
    /// Smaller is better, compared in order.
    pub rank: [f64; 2],
}

impl Score {
    /// For a value of which smaller is better.
    pub fn of(value: f64) -> Self {
        let rank = [value, 0.0];
        Self { value, rank }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stop {
    /// No exchange can change the value.
    Trivial,
    Budget,
    TimeLimit,
    /// [`Monitor::halt`] was called.
    Halted,
}

/// The best design of some restarts.
#[derive(Debug, Clone)]
pub struct Outcome<D> {
    pub design: D,
    /// None where scoring was not needed, or would have broken the time limit.
    pub score: Option<Score>,
    /// The exchanges and the best value so far, along the winning restart.
    pub history: Vec<(u64, f64)>,
    /// Of all the restarts.
    pub exchanges: u64,
    pub stop: Stop,
    restart: u64,
}

impl<D> Outcome<D> {
    /// The better design, with the work of both. Ties go to the earlier restart, so the outcome
    /// does not depend on the threads.
    fn merge(self, other: Self) -> Self {
        let key = |x: &Self| (x.score.is_none(), x.score.map(|s| s.rank), x.restart);
        Self {
            exchanges: self.exchanges + other.exchanges,
            stop: self.stop.max(other.stop),
            ..if key(&other) < key(&self) {
                other
            } else {
                self
            }
        }
    }
}

/// Runs the plan's restarts on the job's threads, and returns the best.
pub fn run<E: Engine>(
    engine: &E,
    plan: &Plan,
    monitor: &Monitor,
    job: &Job,
) -> Result<Outcome<E::Design>> {
    let (first, count) = (plan.restarts.start, plan.count());
    let lanes = count.min(job.threads() as u64);
    let next = AtomicU64::new(first);
    let found = job.map(lanes as usize, |_| {
        let (mut best, mut cut) = (None, Stop::Trivial);
        loop {
            let (index, now) = (next.fetch_add(1, Ordering::Relaxed), Instant::now());
            let left = plan.deadline.map_or(Duration::MAX, |end| end - now);
            if index >= plan.restarts.end {
                break;
            } else if index > first && left.is_zero() {
                cut = Stop::TimeLimit;
                break;
            } else if index > first && monitor.is_halted() {
                cut = Stop::Halted;
                break;
            }
            let (budget, deadline) = match plan.exchanges {
                Some(exchanges) => (Budget::Exchanges(exchanges), plan.deadline),
                None => {
                    let rounds = count.div_ceil(lanes) - (index - first) / lanes;
                    let share = left.div_f64(rounds as f64);
                    (Budget::Seconds(share.as_secs_f64()), Some(now + share))
                }
            };
            // A thread that waits within one restart would take up another, so only a lone
            // restart has threads.
            let part = |halted, deadline| job.part(halted, deadline, count == 1);
            let restart = Restart {
                plan,
                monitor,
                starting: &part(None, None),
                stepping: &part(Some(&monitor.halted), deadline),
                scoring: &part(None, plan.scoring_deadline),
            };
            let outcome = restart.run(engine, index, budget)?;
            best = best.into_iter().chain([outcome]).reduce(Outcome::merge);
        }
        Ok((best, cut))
    })?;
    let cut = found.iter().fold(Stop::Trivial, |x, lane| x.max(lane.1));
    let outcomes = found.into_iter().filter_map(|lane| lane.0);
    let mut outcome = outcomes.reduce(Outcome::merge).ok_or(Error::Cancelled)?;
    outcome.stop = outcome.stop.max(cut);
    Ok(outcome)
}
