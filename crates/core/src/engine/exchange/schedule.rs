//! How hot an annealing starts and ends, by smooth rules of the size, criterion and budget.
//!
//! The constants are fitted to designs of up to 8,192 rows and 10 columns. A sweep is one exchange
//! per entry of the design.

use libm::pow;

use super::Problem;
use super::tuning::Cooling;
use crate::fitted;
use crate::moves::Class;

/// The heat falls geometrically from `hot` to `cold`. Above 1 it is the reach of an exchange in
/// slots, and a share `rate` of the candidates climbs. Below 1 it scales that share down.
#[derive(Clone, Copy)]
pub struct Schedule {
    pub hot: f64,
    pub cold: f64,
    pub rate: f64,
    /// The reach never falls below this.
    pub reach: f64,
}

impl Schedule {
    /// For a design that may be forgotten. A short budget needs long exchanges and few climbs.
    pub fn fresh(problem: &Problem, exchanges: f64) -> Self {
        let (n, d) = (problem.values.free() as f64, problem.values.d as f64);
        let (length, size) = (length(problem, exchanges), n * d / 500.0);
        let Cooling {
            heat: hot,
            climbs: rate,
            reach,
            ..
        } = problem.tuning.cooling;
        let tied = if problem.has_ties {
            problem.tuning.cooling.tied
        } else {
            1.0
        };
        let (hot, reach) = (hot * tied, reach * tied);
        // Moves of whole symbols are long, and are made only while many candidates climb.
        let array = matches!(problem.class, Class::Symbols { .. });
        let rate = rate
            * if array {
                fitted("array_climbs", 2.0)
            } else {
                1.0
            };
        let hot =
            n * (hot * pow(length, -fitted("hot_by_length", 0.45)) * (d / 6.0).sqrt()).min(1.0);
        let hot = hot.max(2.0);
        let cold = fitted("cold", 0.38) * pow(size, fitted("cold_by_size", 0.6));
        let cold = cold * pow(length, -fitted("cold_by_length", 0.4));
        Self {
            hot,
            cold: cold.min(hot),
            rate: (rate * pow(length, fitted("climbs_by_length", 0.35))).min(0.2),
            reach: 1.0 + reach * length / (1.0 + length),
        }
    }

    /// For a design whose shape is worth keeping, the more so the fewer its dimensions and the
    /// shorter the budget.
    pub fn gentle(problem: &Problem, exchanges: f64) -> Self {
        let (n, d) = (problem.values.free() as f64, problem.values.d as f64);
        let (fresh, length) = (Self::fresh(problem, exchanges), length(problem, exchanges));
        let Cooling {
            melting, patience, ..
        } = problem.tuning.cooling;
        let hot = fitted("gentle_heat", 0.1) * n / (1.0 + n / 2000.0) * pow(d / 7.0, 1.5);
        let hot = hot.max(2.0).min(fresh.hot);
        let rate = (fresh.rate * length / (length + patience)).max(0.002);
        let melt = 1.0 / (1.0 + pow(melting / (d * d * length), 2.0));
        let hot = hot + melt * (fresh.hot - hot);
        Self {
            hot,
            cold: fresh.cold.min(hot),
            rate: rate + melt * (fresh.rate - rate),
            ..fresh
        }
    }
}

/// A budget in hundreds of sweeps.
fn length(problem: &Problem, exchanges: f64) -> f64 {
    exchanges.max(1.0) / (100 * problem.values.free() * problem.values.d) as f64
}
