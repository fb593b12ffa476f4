//! Low-discrepancy sequences and plain samplers.
//!
//! Each sampler fills a row-major slice that the caller allocated. Their streams are a promise:
//! a seed gives the same points in every version.

mod halton;
mod permutation;
mod plain;
mod radical;

pub use halton::{halton, hammersley};
pub use plain::{monte_carlo, stratified};
pub use radical::radical_inverse;

/// The largest `f64` below 1.
const BELOW_ONE: f64 = 1.0 - f64::EPSILON / 2.0;
