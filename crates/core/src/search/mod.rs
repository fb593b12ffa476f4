//! Searches over a class of design. An algorithm only steps a [`walk::Walk`]; the driver owns
//! budgets, restarts, stopping and progress.

mod anneal;
mod auto;
mod clock;
mod cp;
mod driver;
mod ese;
mod keeper;
mod monitor;
mod plan;
mod restart;
mod sa;
mod schedule;
mod ta;
mod walk;

use std::ops::Range;

pub use driver::search;
pub use monitor::{Monitor, Report};
pub use plan::{default_exchanges, default_restarts, seconds_per_restart};

use crate::design::Values;
use crate::moves::Class;
use crate::objective::{Objective, Score};
use crate::simd::Level;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// Constructed starts, then annealing with short-range exchanges.
    Auto,
    Ese,
    Sa,
    Ta,
    Cp,
}

#[derive(Debug)]
pub struct Problem {
    pub values: Values,
    pub class: Class,
    pub objective: Objective,
    /// Whether a restart makes its own start. If not, it starts from the input.
    pub shuffle: bool,
}

impl Problem {
    /// Whether a restart may start from any arrangement at all.
    fn is_open(&self) -> bool {
        self.shuffle && self.values.fixed == 0 && matches!(self.class, Class::Free)
    }
}

#[derive(Debug, Clone)]
pub struct Settings {
    pub method: Method,
    /// The candidate exchanges of each restart. Without them, the search plans to use `seconds`.
    pub exchanges: Option<u64>,
    pub seconds: Option<f64>,
    /// The restarts to run. Each has its own stream of `seed`, so they may run anywhere.
    pub restarts: Range<u64>,
    pub seed: u64,
    /// Whether the outcome must have a score. For a large design that takes longer than a search.
    pub scored: bool,
    pub level: Level,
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
pub struct Outcome {
    /// Row-major: the input row whose value each entry has.
    pub origins: Vec<u32>,
    pub score: Option<Score>,
    /// The exchanges and the best value so far, along the winning restart.
    pub history: Vec<(u64, f64)>,
    /// Of all the restarts.
    pub exchanges: u64,
    pub stop: Stop,
}
