//! L2 depth: mean distances to a reference sample, and Latin hypercubes with given depths.

mod distance;
mod latin;
mod rows;

pub use distance::{Reference, mean_distances};
pub use latin::{Goal, exchange};
