//! The ways in which a call can fail.

/// Why a call gave no result.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The input cannot work. The text names the argument and the way out.
    #[error("{0}")]
    Invalid(String),
    /// An allocation failed.
    #[error("not enough memory for {bytes} bytes; ask for a smaller design")]
    OutOfMemory { bytes: usize },
    /// The caller cancelled the [`Job`](crate::Job).
    #[error("cancelled")]
    Cancelled,
}

pub type Result<T> = std::result::Result<T, Error>;

/// Returns [`Error::Invalid`] with a formatted message unless the condition holds.
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)+)));
        }
    };
}
