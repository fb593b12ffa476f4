//! What the search must be told about a criterion.

use crate::fitted;
use crate::start::Starts;

#[derive(Debug, Clone, Copy)]
pub struct Tuning {
    /// Whether the criterion is of the columns' mid-ranks, in place of their values.
    pub ranked: bool,
    pub work: Work,
    pub starts: Starts,
    /// None unless the criterion has a useful gradient at this size.
    pub descent: Option<Descent>,
    pub cooling: Cooling,
}

/// Modelled times, in seconds.
#[derive(Debug, Clone, Copy)]
pub struct Work {
    /// The passes over all rows that a probe makes.
    pub passes: f64,
    /// What an exchange takes beside those.
    pub exchange_seconds: f64,
    /// What scoring takes for each pair of rows.
    pub pair_seconds: f64,
    /// The default budget for each entry of the design.
    pub entry_seconds: f64,
}

impl Work {
    /// For a criterion made of this many sums over the pairs.
    pub fn sums(count: f64, d: usize) -> Self {
        let d = d as f64;
        Self {
            passes: count,
            exchange_seconds: 0.0,
            pair_seconds: count * (0.6e-9 + 0.1e-9 * d),
            // In few dimensions a design settles sooner.
            entry_seconds: 50e-6 * d / (d + 10.0),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Descent {
    /// The modelled time of a gradient, for each pair of rows.
    pub pair_seconds: f64,
    /// Whether steps shrink toward the cube's faces. Otherwise a row that is pushed outward takes
    /// the extreme values of several columns at once.
    pub guards_faces: bool,
    /// With this many rows or fewer, exchanges have all of the budget.
    pub few_rows: f64,
}

impl Descent {
    /// Unless a design is `wide`, annealing a lattice does better for as long as it is affordable.
    pub fn beyond_lattices(n: usize, wide: bool, pair_seconds: f64) -> Option<Self> {
        (wide || n >= 10_000).then_some(Self {
            pair_seconds,
            guards_faces: false,
            few_rows: fitted("few_rows", 99.0),
        })
    }
}

/// The scales of a [schedule](super::schedule::Schedule).
#[derive(Debug, Clone, Copy)]
pub struct Cooling {
    /// Of the first reach, as a share of the rows.
    pub heat: f64,
    /// Of the share of the candidates that climb.
    pub climbs: f64,
    /// Of the last reach.
    pub reach: f64,
    /// Multiplies both reaches where columns repeat their values.
    pub tied: f64,
    /// The exchanges, over the square of the entries, past which a design has frozen and gains
    /// more from another try.
    pub longest: f64,
    /// The budget, times d², from which a fresh annealing does better than a shaped start.
    pub melting: f64,
    /// The budget from which climbs begin to pay on a shaped start.
    pub patience: f64,
}

impl Cooling {
    /// Fitted to maximin and phi_p.
    pub fn of_distances() -> Self {
        Self {
            heat: fitted("heat", 0.3),
            climbs: fitted("climbs", 0.09),
            reach: fitted("reach", 0.5),
            tied: 1.0,
            longest: fitted("longest", 10.0),
            melting: fitted("melting", 35.0),
            patience: fitted("patience", 0.6),
        }
    }

    /// Fitted to the product of phi_20 and a discrepancy.
    pub fn of_both() -> Self {
        Self {
            longest: fitted("longest", 3.0),
            ..Self::of_distances()
        }
    }
}
