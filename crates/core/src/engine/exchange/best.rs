//! The best design of a restart.

use crate::Result;
use crate::design::{Design, Exchange};
use crate::memory::reserved;

/// The best design by the criterion's running sums.
///
/// Records come often, so it is not copied for each: it replays the exchanges since the last.
pub struct Best<'a> {
    pub design: Design<'a>,
    journal: Vec<Exchange>,
    complete: bool,
}

impl<'a> Best<'a> {
    pub fn new(start: &Design<'a>) -> Result<Self> {
        Ok(Self {
            design: start.try_clone()?,
            journal: reserved(16 + start.values.n * start.values.d / 16)?,
            complete: true,
        })
    }

    #[inline]
    pub fn note(&mut self, exchange: Exchange) {
        self.complete &= self.journal.len() < self.journal.capacity();
        if self.complete {
            self.journal.push(exchange);
        }
    }

    /// Notes that the design changed by other means than exchanges.
    pub fn lose_track(&mut self) {
        self.complete = false;
    }

    pub fn keep(&mut self, design: &Design<'a>) {
        if self.complete {
            self.journal
                .iter()
                .for_each(|&exchange| self.design.apply(exchange));
        } else {
            self.design.copy_from(design);
        }
        self.journal.clear();
        self.complete = true;
    }
}
