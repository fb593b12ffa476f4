//! The threads that a call may use, and the flag that cancels it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use rayon::prelude::*;

use crate::simd::InstructionSet;
use crate::{Error, Result};

/// One call's threads and cancellation flag.
///
/// A job owns its pool, because rayon's global pool hangs in a forked child. All parallel work
/// goes through [`Job::map`] and [`Job::for_chunks`] for the same reason.
#[derive(Debug)]
pub struct Job {
    /// What the kernels run on. It changes their speed, never their bits.
    pub isa: InstructionSet,
    cancelled: Arc<AtomicBool>,
    halted: Option<Arc<AtomicBool>>,
    deadline: Option<Instant>,
    pool: Option<Arc<rayon::ThreadPool>>,
}

impl Job {
    /// A job that runs on the calling thread.
    pub fn serial() -> Self {
        Self {
            isa: InstructionSet::new(),
            cancelled: Arc::default(),
            halted: None,
            deadline: None,
            pool: None,
        }
    }

    /// A job on `threads` threads, or on the calling thread if the system refuses them.
    pub fn with_threads(threads: usize) -> Self {
        let build = || rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = (threads > 1).then(build).and_then(|pool| pool.ok());
        Self {
            pool: pool.map(Arc::new),
            ..Self::serial()
        }
    }

    /// A part of this job that is also cancelled by `halted` or at `deadline`. It has the
    /// threads only if `parallel`.
    pub fn part(
        &self,
        halted: Option<&Arc<AtomicBool>>,
        deadline: Option<Instant>,
        parallel: bool,
    ) -> Self {
        Self {
            isa: self.isa,
            cancelled: self.cancelled.clone(),
            halted: halted.cloned(),
            deadline,
            pool: self.pool.clone().filter(|_| parallel),
        }
    }

    pub fn threads(&self) -> usize {
        self.pool.as_ref().map_or(1, |p| p.current_num_threads())
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Fails once the job is cancelled. Long loops call it at least every few milliseconds.
    #[inline]
    pub fn check(&self) -> Result<()> {
        let raised = |flag: &Arc<AtomicBool>| flag.load(Ordering::Relaxed);
        if raised(&self.cancelled)
            || self.halted.as_ref().is_some_and(raised)
            || self.deadline.is_some_and(|end| Instant::now() >= end)
        {
            return Err(Error::Cancelled);
        }
        Ok(())
    }

    /// `task(0), ..., task(count - 1)`, in order, with a check before each.
    pub fn map<T: Send>(
        &self,
        count: usize,
        task: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let checked = |index| self.check().and_then(|()| task(index));
        match &self.pool {
            Some(pool) => pool.install(|| {
                let indices = (0..count).into_par_iter().with_max_len(1);
                indices.map(checked).collect()
            }),
            None => (0..count).map(checked).collect(),
        }
    }

    /// `task(index, chunk)` for each chunk of `size` items, with a check before each.
    pub fn for_chunks<T: Send>(
        &self,
        items: &mut [T],
        size: usize,
        task: impl Fn(usize, &mut [T]) -> Result<()> + Sync,
    ) -> Result<()> {
        let size = size.max(1);
        let checked = |(index, chunk)| self.check().and_then(|()| task(index, chunk));
        match &self.pool {
            Some(pool) if items.len() > size => {
                pool.install(|| items.par_chunks_mut(size).enumerate().try_for_each(checked))
            }
            _ => items.chunks_mut(size).enumerate().try_for_each(checked),
        }
    }
}
