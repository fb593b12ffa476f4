//! The constants of the selection that come from experiment. `benches/fit_select.py` halves and
//! doubles each, and prints what that costs.

use crate::fitted::fitted;

#[derive(Debug, Clone)]
pub struct Tuning {
    /// The first temperature times the number of new coordinates, and the last one's share of it.
    pub heat: f64,
    pub cooling: f64,
    /// The share of steps that should succeed.
    pub acceptance: f64,
    /// The shares of moves that are exchanges and far jumps, where a block has a choice.
    pub exchanges: f64,
    pub jumps: f64,
    /// An exchange takes the nearest of fewer than 2 to this power of partners.
    pub partner_doublings: usize,
    /// The moves that are tried on one run in a row.
    pub visit: u64,
    /// The share of visits that go to crowded runs.
    pub crowded: f64,
    /// The p of phi_p with which maximin ends.
    pub last_p: f64,
    /// For the representative criterion: what the logarithm of the mismatch counts beside that of
    /// phi_20, and within it the radii and the depth, and the correlations.
    pub evenness: f64,
    pub shape: f64,
    pub correlation: f64,
    /// As `evenness`, for every other criterion that has a mismatch.
    pub all_round: f64,
    /// The moves of a restart, per run and free coordinate.
    pub moves: f64,
    /// What multiplies those where runs step and distance alone counts: a packing settles slowly.
    pub packing: f64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            heat: fitted("SELECT_HEAT", 1.6),
            cooling: fitted("SELECT_COOLING", 0.01),
            acceptance: fitted("SELECT_ACCEPTANCE", 0.3),
            exchanges: fitted("SELECT_EXCHANGES", 0.2),
            jumps: fitted("SELECT_JUMPS", 0.05),
            partner_doublings: fitted("SELECT_PARTNERS", 4.0) as usize,
            visit: fitted("SELECT_VISIT", 12.0) as u64,
            crowded: fitted("SELECT_CROWDED", 0.4),
            last_p: fitted("SELECT_LAST_P", 160.0),
            evenness: fitted("SELECT_EVENNESS", 0.5),
            shape: fitted("SELECT_SHAPE", 2.0),
            correlation: fitted("SELECT_CORRELATION", 0.6),
            all_round: fitted("SELECT_ALL_ROUND", 0.33),
            moves: fitted("SELECT_MOVES", 100.0),
            packing: fitted("SELECT_PACKING", 2.5),
        }
    }
}
