//! From what the caller orders and what the work costs, to budgets, restarts and threads.

use std::ops::Range;
use std::time::{Duration, Instant};

use crate::{Result, ensure};

/// An engine's model of its work. The times are constants, never measured, so that a seed gives
/// the same design on every machine.
#[derive(Debug, Clone, Copy)]
pub struct Cost {
    pub rows: usize,
    /// The seconds of one exchange.
    pub exchange: f64,
    /// The seconds of scoring a design.
    pub score: f64,
    /// The exchanges of a restart at an effort of 1.
    pub default_exchanges: f64,
}

/// The caller's keywords.
#[derive(Debug, Clone)]
pub struct Order {
    pub effort: Option<f64>,
    pub exchanges: Option<u64>,
    /// Without `effort` and `exchanges`, the search plans to use all the time until then.
    pub deadline: Option<Instant>,
    pub restarts: Option<u64>,
    /// The restarts to run here, if not all. Each has its own stream of `seed`.
    pub share: Option<Range<u64>>,
    pub seed: u64,
    pub workers: usize,
    /// Whether the caller will ask for the value, however long scoring takes.
    pub scored: bool,
}

/// From this many rows, one restart has enough work for all the threads.
const PARALLEL_ROWS: usize = 256;
/// Scoring this brief is always done.
const BRIEF_SCORE: f64 = 2e-4;
/// The search runs this many times as long as a scoring between two entries of its history.
const HISTORY_GAP: f64 = 40.0;

/// One long search gains more than many short ones; a second costs no time on an idle core.
pub fn default_restarts(rows: usize) -> u64 {
    if rows < 1000 { 2 } else { 1 }
}

#[derive(Debug, Clone)]
pub struct Plan {
    pub(super) cost: Cost,
    pub(super) restarts: Range<u64>,
    /// Of each restart. None: as many as fit before the deadline.
    pub(super) exchanges: Option<u64>,
    pub(super) deadline: Option<Instant>,
    /// Scoring that has not ended by then is given up.
    pub(super) scoring_deadline: Option<Instant>,
    pub(super) seed: u64,
    pub(super) scored: bool,
    /// The fewest exchanges between two entries of the history.
    pub(super) history_gap: u64,
    pub threads: usize,
}

impl Plan {
    pub fn new(cost: Cost, order: Order) -> Result<Self> {
        let total = order.restarts.unwrap_or(default_restarts(cost.rows));
        let mut restarts = order.share.unwrap_or(0..total);
        ensure!(!restarts.is_empty(), "a search needs at least one restart");
        let effort = order.effort.or(order.deadline.is_none().then_some(1.0));
        let by_effort = |effort: f64| (effort * cost.default_exchanges).clamp(1.0, 1e15) as u64;
        // Scoring may pass the deadline by this much.
        let grace = |end: Instant| (end - Instant::now()) / 20 + Duration::from_millis(100);
        let affordable = |end| 2.0 * cost.score < grace(end).as_secs_f64();
        let affordable = order.deadline.is_none_or(affordable);
        if !affordable {
            // Restarts that cannot be compared would only take time from the first.
            restarts.end = restarts.start + 1;
        }
        let count = (restarts.end - restarts.start) as usize;
        Ok(Self {
            cost,
            restarts,
            exchanges: order.exchanges.or(effort.map(by_effort)),
            deadline: order.deadline,
            scoring_deadline: order.deadline.map(|end| end + grace(end)),
            seed: order.seed,
            scored: affordable && (order.scored || total > 1 || cost.score < BRIEF_SCORE),
            history_gap: (HISTORY_GAP * cost.score / cost.exchange) as u64,
            threads: if count == 1 && cost.rows >= PARALLEL_ROWS {
                order.workers
            } else {
                order.workers.min(count)
            },
        })
    }

    pub(super) fn count(&self) -> u64 {
        self.restarts.end - self.restarts.start
    }

    /// The exchanges of all restarts, unless the clock decides them.
    pub fn planned(&self) -> Option<f64> {
        self.exchanges.map(|each| each as f64 * self.count() as f64)
    }

    /// A rough guess at the time on one thread.
    pub fn seconds(&self) -> f64 {
        let scoring = 3.0 * self.cost.score * self.count() as f64;
        self.planned().unwrap_or(f64::INFINITY) * self.cost.exchange + scoring
    }
}
