//! Budgets in about nanoseconds, counted so that they are the same on every machine.

use crate::{Job, Result, ensure};

/// For all of a set-up.
pub const SET_UP: u64 = 20_000_000_000;

/// Counts work, and hears a cancellation.
pub struct Work<'a> {
    pub job: &'a Job,
    pub spent: u64,
    checked: u64,
    limit: u64,
}

impl<'a> Work<'a> {
    pub fn new(job: &'a Job, limit: u64) -> Self {
        Self {
            job,
            spent: 0,
            checked: 0,
            limit,
        }
    }

    #[inline]
    pub fn spend(&mut self, amount: usize) -> Result<()> {
        self.spent += amount as u64;
        if self.spent - self.checked > 100_000 {
            self.checked = self.spent;
            ensure!(
                self.spent < self.limit,
                "they are too many for their set-up to end within its limit of about 20 s; \
                 use fewer rows or factors"
            );
            self.job.check()?;
        }
        Ok(())
    }
}
