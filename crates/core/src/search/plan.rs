//! A model of what the work costs, and the defaults that follow from it.
//!
//! The times are constants, fitted once to a core with AVX-512. Nothing here depends on the
//! machine, so a seed gives the same design everywhere.

use super::{Method, Problem};
use crate::criterion::Storage;
use crate::moves::Class;
use crate::objective::Objective;

const NANOSECOND: f64 = 1e-9;
/// The most rows with an n x n table: 16 MB for each.
const TABLE_ROWS: usize = 2048;

/// The seconds that one exchange takes, with its share of commits.
fn cost_with(problem: &Problem, method: Method, storage: Storage) -> f64 {
    let (n, d) = (problem.values.n as f64, problem.values.d as f64);
    let blocks = problem.values.n.div_ceil(16) as f64;
    let kernels = match problem.objective {
        Objective::Entropy { .. } => {
            return (300.0 + 20.0 * n + 0.2 * n * d + 0.4 * n * n) * NANOSECOND;
        }
        Objective::AllRound => 2.0,
        Objective::Maximin(_) if method == Method::Auto => 1.4,
        _ => 1.0,
    };
    let commits = match (&problem.class, method) {
        (Class::Symmetric | Class::Symbols { .. }, _) => 1.0,
        (_, Method::Auto) => 0.25,
        _ => 0.02,
    };
    let per_block = match storage {
        // A commit writes down two columns of the table, which leaves the caches as n grows.
        Storage::Table => 4.0 + n / 400.0 + commits * (14.0 + n / 12.0),
        Storage::Direct => 4.0 + 0.65 * d,
    };
    (20.0 + kernels * (10.0 + blocks * per_block)) * NANOSECOND
}

pub fn storage(problem: &Problem, method: Method) -> Storage {
    let cost = |storage| cost_with(problem, method, storage);
    if problem.values.n <= TABLE_ROWS && cost(Storage::Table) < cost(Storage::Direct) {
        Storage::Table
    } else {
        Storage::Direct
    }
}

pub fn exchange_seconds(problem: &Problem, method: Method) -> f64 {
    cost_with(problem, method, storage(problem, method))
}

/// The seconds that scoring a design by the definition takes.
pub fn score_seconds(problem: &Problem) -> f64 {
    let (n, d) = (problem.values.n as f64, problem.values.d as f64);
    let per_pair = match problem.objective {
        Objective::Entropy { .. } => 6.0 + 0.2 * d + 0.05 * n,
        Objective::AllRound => 1.0 + 0.2 * d,
        _ => 0.7 + 0.1 * d,
    };
    (1000.0 + n * (100.0 + 10.0 * d) + 0.5 * n * n * per_pair) * NANOSECOND
}

/// The part of a restart's `seconds` that goes to constructing its start.
pub fn construction_seconds(problem: &Problem, seconds: f64) -> f64 {
    let separating = problem.objective.separating_norm().is_some();
    let share = match (&problem.objective, problem.values.d) {
        // Annealing would hardly get past setting its criterion up.
        _ if seconds < 3.0 * score_seconds(problem) => 1.0,
        // Here periodic designs are the best known, and annealing only trims them.
        (_, ..=2) if separating => 0.7,
        (_, 3) if separating => 0.4,
        _ if separating => 0.04,
        (Objective::MaxPro, _) => 0.15,
        _ => 0.08,
    };
    share * seconds
}

/// The exchanges of a restart at an effort of 1.
pub fn default_exchanges(problem: &Problem, method: Method) -> f64 {
    let values = &problem.values;
    let (entries, d) = ((values.free() * values.d) as f64, values.d as f64);
    let latin =
        matches!(problem.class, Class::Free) && (0..values.d).all(|k| values.is_distinct(k));
    // An exchange costs O(n), so many rows need more than their share of time.
    let crowd = libm::pow(1.0 + values.free() as f64 / 1000.0, 0.28);
    let seconds = match problem.objective {
        Objective::Entropy { .. } => 500e-6 * entries,
        // In few dimensions a design settles sooner.
        _ if latin => 50e-6 * entries * d / (d + 10.0) * crowd,
        // Structure and tied values make the landscape rugged, so small designs need many tries.
        _ => (200e-6 * entries).max(0.25_f64.min(25e-6 * entries * entries)),
    };
    // In proportion at first, and levelling off at ten seconds.
    let seconds = 1.0 / (1.0 / seconds + 0.1);
    (seconds / exchange_seconds(problem, method)).max(1.0)
}

/// One long annealing gains more than many short ones; a second costs no time on a second core.
pub fn default_restarts(n: usize) -> u64 {
    if n <= 1000 { 2 } else { 1 }
}

/// A rough guess at the time of a restart.
pub fn seconds_per_restart(problem: &Problem, method: Method, exchanges: u64) -> f64 {
    exchanges as f64 * exchange_seconds(problem, method) + 3.0 * score_seconds(problem)
}
