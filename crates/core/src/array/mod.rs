//! Orthogonal arrays, and the Hadamard and conference matrices beside them.
//!
//! A [`Planner`] finds a [`Recipe`] for a size without building anything. The recipe puts
//! together the constructions, each of which computes any one run from its index. [`check`]
//! shares no code with either.

pub mod check;
mod construction;
mod field;
pub mod fraction;
pub mod hypercube;
pub(crate) mod integer;
pub mod matrix;
mod plan;
mod recipe;

pub use plan::Planner;
pub use recipe::Recipe;

#[cfg(test)]
mod tests;
