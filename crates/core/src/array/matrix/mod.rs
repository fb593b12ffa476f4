//! Hadamard and conference matrices. Each computes an entry from its position.

mod conference;
mod goethals_seidel;
mod hadamard;

pub use conference::Conference;
pub use hadamard::Hadamard;
