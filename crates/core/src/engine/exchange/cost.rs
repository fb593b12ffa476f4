//! A model of what the work costs, in seconds, and the shares of the budget that follow from it.
//!
//! The times are constants. Nothing here depends on the machine, so a seed gives the same design
//! everywhere.

use super::tuning::Descent;
use super::{Method, Problem};
use crate::driver::default_restarts;
use crate::fitted;
use crate::moves::Class;
use crate::start::Starts;
use crate::tracker::Storage;

const NANOSECOND: f64 = 1e-9;
/// The most that the default restarts from a net take together at an effort of 1.
const LONGEST: f64 = 1.05;
/// The most rows with an n x n table: 16 MB for each.
const TABLE_ROWS: usize = 2048;

/// One exchange, with its share of commits.
fn exchange_with(problem: &Problem, storage: Storage) -> f64 {
    let (n, d) = (problem.values.n as f64, problem.values.d as f64);
    let (blocks, work) = (problem.values.n.div_ceil(16) as f64, problem.tuning.work);
    let commits = match (&problem.class, problem.method) {
        (Class::Symmetric | Class::Symbols { .. }, _) => 1.0,
        (Class::Free | Class::Sliced { .. }, Method::Auto) => 0.25,
        (Class::Free | Class::Sliced { .. }, _) => 0.02,
    };
    let per_block = match storage {
        // A commit writes down two columns of the table, which leaves the caches as n grows.
        Storage::Table => 4.0 + n / 400.0 + commits * (14.0 + n / 12.0),
        Storage::Direct if commits < 1.0 => 4.0 + 0.65 * d,
        // A compound move is also made and taken back.
        Storage::Direct => 7.0 + 0.65 * d,
    };
    work.exchange_seconds + (20.0 + work.passes * (10.0 + blocks * per_block)) * NANOSECOND
}

pub fn storage(problem: &Problem) -> Storage {
    let cost = |storage| exchange_with(problem, storage);
    // On narrow vectors, working from the coordinates is slower than modelled.
    let direct = 1.4 * cost(Storage::Direct);
    if problem.values.n <= TABLE_ROWS && cost(Storage::Table) < direct {
        Storage::Table
    } else {
        Storage::Direct
    }
}

pub fn exchange(problem: &Problem) -> f64 {
    exchange_with(problem, storage(problem)).min(exchange_with(problem, Storage::Direct))
}

/// Scoring a design by the definition.
pub fn score(problem: &Problem) -> f64 {
    let (n, d) = (problem.values.n as f64, problem.values.d as f64);
    (1000.0 + n * (100.0 + 10.0 * d)) * NANOSECOND + 0.5 * n * n * problem.tuning.work.pair_seconds
}

/// A descent's part of a restart.
#[derive(Clone, Copy)]
pub struct DescentPlan {
    /// The time of one step.
    pub seconds: f64,
    /// Of the budget that is left.
    pub share: f64,
    pub guards_faces: bool,
}

/// The descent that suits the problem, whatever the budget.
fn possible_descent(problem: &Problem) -> Option<DescentPlan> {
    let values = &problem.values;
    let (n, free, d) = (values.n as f64, values.free() as f64, values.d as f64);
    let pairs = free * (n - free / 2.0);
    let Descent {
        pair_seconds,
        guards_faces,
        few_rows,
    } = problem.tuning.descent?;
    let seconds = pairs * pair_seconds + (3000.0 + 25.0 * n * d) * NANOSECOND;
    let ordered = (0..values.d).filter(|&k| !values.nominal[k] && values.is_distinct(k));
    // Few rows, categories and tied values need exchanges: a slope says little about them. And it
    // does not lead a row past many fixed ones to a hole.
    let few_rows = few_rows.max(values.fixed.min(100 + values.fixed / 10) as f64);
    let share = ordered.count() as f64 / d * (1.0 - few_rows / free);
    (problem.is_free() && share > 0.3).then_some(DescentPlan {
        seconds,
        share,
        guards_faces,
    })
}

/// The descent, if `budget` seconds allow it enough steps.
pub fn descent(problem: &Problem, budget: f64) -> Option<DescentPlan> {
    let mut plan = possible_descent(problem)?;
    if (1.0 - plan.share) * budget < 2.0 * sweep(problem) * exchange(problem) {
        plan.share = 1.0;
    }
    (plan.share * budget > fitted("fewest_steps", 2.5) * plan.seconds).then_some(plan)
}

/// One exchange for each entry.
fn sweep(problem: &Problem) -> f64 {
    (problem.values.free() * problem.values.d) as f64
}

/// Fewer exchanges than these would gain a shaped design nothing.
pub fn fewest_exchanges(problem: &Problem) -> f64 {
    // Setting a tracker up takes about as long as scoring.
    let set_up = 4.0 * score(problem) / exchange(problem);
    // Only exchanges part the rows that tied values have made equal.
    let is_settled = problem.net().is_some() && !problem.has_ties;
    set_up.max(if is_settled { sweep(problem) } else { 0.0 })
}

/// The part of a restart's `budget` that goes to constructing its start.
pub fn construction(problem: &Problem, budget: f64) -> f64 {
    // A descent gets what the construction leaves.
    let steps = descent(problem, 0.9 * budget).map_or(0.0, |plan| budget / plan.seconds);
    let share = match (problem.tuning.starts, problem.values.d) {
        (Starts::Net(_), _) => 0.0,
        // A search would hardly get past setting its criterion up.
        _ if budget < 5.0 * score(problem) && steps == 0.0 => 1.0,
        // Here periodic designs are the best known, and a search only trims them.
        (Starts::Packing(_), ..=2) => 0.7,
        (Starts::Packing(_), 3) => 0.4,
        // The larger a design, the more of its lattice a descent leaves.
        (Starts::Lattice(..), _) if steps > 0.0 && problem.values.n > 2000 => {
            fitted("construction", 0.16)
        }
        _ => fitted("construction", 0.08),
    };
    share * budget
}

/// A restart at an effort of 1.
pub fn default_seconds(problem: &Problem) -> f64 {
    let (values, free) = (&problem.values, problem.values.free() as f64);
    let base = problem.tuning.work.entry_seconds * sweep(problem);
    let longest = LONGEST / default_restarts(values.n) as f64;
    if problem.net().is_none() {
        searching(problem, base)
    } else if problem.has_ties || values.fixed > 0 {
        // The net knows of neither, and the more rows, the more there is to mend.
        let seconds = (0.7 * searching(problem, base)).min(0.65 * base * (1.0 + free / 500.0));
        // Where every column has ties, a short search would leave runs repeated.
        let can_repeat = !(0..values.d).any(|k| values.is_distinct(k));
        seconds.min(if can_repeat { f64::INFINITY } else { longest })
    } else {
        // The more rows, the more of the work the net has done.
        let small = 1.0 / (1.0 + libm::pow(free / 600.0, 3.5));
        (base * (fitted("large_budget", 0.085) + fitted("small_budget", 0.38) * small)).min(longest)
    }
}

/// Without a net, from the `base` that the entries alone would need.
fn searching(problem: &Problem, base: f64) -> f64 {
    let (entries, free) = (sweep(problem), problem.values.free() as f64);
    // An exchange costs O(n), so many rows need more than their share of time.
    let mut seconds = base * libm::pow(1.0 + free / 1000.0, 0.28);
    if problem.has_ties || !matches!(problem.class, Class::Free) {
        // Structure and tied values make the landscape rugged, so small designs need many tries.
        seconds = seconds
            .max(35e-6 * entries)
            .max(0.04_f64.min(4e-6 * entries * entries));
    }
    // A descent gets further in less time.
    let plan = descent(problem, seconds / 2.0).or(possible_descent(problem));
    let saved = plan.map_or(0.0, |plan| 0.64 * plan.share * plan.share);
    // In proportion at first, and levelling off at ten seconds.
    (1.0 - saved) / (1.0 / seconds + 0.1)
}
