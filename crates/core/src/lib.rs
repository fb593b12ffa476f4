//! The numerical core of evenfill. It knows nothing of Python.
//!
//! Every result is the same, bit for bit, on any CPU and with any number of threads. That takes a
//! fixed lane count and order of summation, no multiply-add that only some CPUs fuse, `libm` in place of the
//! platform's `exp`, `ln` and `powf`, and the generator in [`rng`].

pub mod array;
mod cholesky;
pub mod correlation;
pub mod criterion;
pub mod depth;
pub mod design;
pub mod driver;
pub mod engine;
pub mod error;
mod fitted;
pub mod flow;
pub mod gaps;
pub mod job;
pub mod lanes;
pub mod memory;
pub mod metrics;
pub mod moves;
pub mod placement;
pub mod process;
mod radii;
pub mod region;
pub mod rng;
pub mod sequence;
pub mod simd;
pub mod start;
pub mod tracker;

pub use error::{Error, Result};
pub use fitted::fitted;
pub use job::Job;
pub use rng::Rng;
