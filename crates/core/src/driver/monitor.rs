//! What another thread can see of a running search, and how it ends it early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::Score;

#[derive(Debug, Default)]
pub struct Monitor {
    pub(super) halted: Arc<AtomicBool>,
    exchanges: AtomicU64,
    best: Mutex<Option<Score>>,
}

#[derive(Debug, Clone, Copy)]
pub struct Report {
    pub exchanges: u64,
    /// The best value of the designs scored so far.
    pub value: Option<f64>,
}

impl Monitor {
    /// Ends the search with the best design so far.
    pub fn halt(&self) {
        self.halted.store(true, Relaxed);
    }

    pub fn report(&self) -> Report {
        let best = *self.best.lock().unwrap_or_else(PoisonError::into_inner);
        Report {
            exchanges: self.exchanges.load(Relaxed),
            value: best.map(|score| score.value),
        }
    }

    pub(super) fn is_halted(&self) -> bool {
        self.halted.load(Relaxed)
    }

    pub(super) fn count(&self, exchanges: u64) {
        self.exchanges.fetch_add(exchanges, Relaxed);
    }

    pub(super) fn see(&self, score: Score) {
        let mut best = self.best.lock().unwrap_or_else(PoisonError::into_inner);
        if best.is_none_or(|best| score.rank < best.rank) {
            *best = Some(score);
        }
    }
}
