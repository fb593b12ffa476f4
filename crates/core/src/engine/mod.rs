//! The searches. Each implements [`Engine`](crate::driver::Engine), and only steps.

pub mod exchange;
pub mod select;
