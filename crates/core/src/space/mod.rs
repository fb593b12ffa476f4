//! Rank correlation.

mod correlate;

pub use correlate::{Target, correlate};
