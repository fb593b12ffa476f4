//! The searches. Each implements [`Engine`](crate::driver::Engine), and only steps.

pub mod correlate;
pub mod depth;
pub mod exchange;
pub mod select;
