//! Rank correlation and constrained regions.

mod correlate;
mod margin;
mod selection;

pub use correlate::{Target, correlate};
pub use margin::Margin;
pub use selection::{Pair, Selection};
