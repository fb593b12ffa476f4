//! One annealing on many threads. They probe a batch of exchanges against the same design. The few
//! that pass are then tried again and made in their order, so the threads change no bit.

use super::walk::Walk;
use crate::Result;
use crate::design::Exchange;
use crate::driver::Clock;
use crate::moves::Move;
use crate::tracker::{Scratch, Tracker};

/// With fewer rows, a batch would be over before the threads had woken.
const ROWS: usize = 1000;
/// The modelled time of a batch, unless that is too few exchanges to share out.
const SECONDS: f64 = 2e-3;
const FEWEST: usize = 32;

/// One thread's part of a batch.
struct Lane {
    scratch: Scratch,
    /// Each exchange's number in the batch, and the rise in energy that it is allowed.
    trials: Vec<(usize, Exchange, f64)>,
}

pub struct Screen {
    size: usize,
    lanes: Vec<Lane>,
}

impl Screen {
    /// None for a design that is too small.
    pub fn new(n: usize, clock: &Clock) -> Result<Option<Self>> {
        if n < ROWS {
            return Ok(None);
        }
        let size = ((SECONDS / clock.cost) as usize).clamp(FEWEST, n / 2);
        let lane = |_| {
            Ok(Lane {
                scratch: Scratch::new(n)?,
                trials: Vec::new(),
            })
        };
        // With more lanes than threads, one that wakes late holds nobody up.
        let lanes = (0..(6 * clock.job.threads() - 5).min(size / 2))
            .map(lane)
            .collect::<Result<_>>()?;
        Ok(Some(Self { size, lanes }))
    }

    /// Tries a batch of moves, each with the rise that `draw` allows it. Returns the number that
    /// were drawn, and of those that climbed.
    pub fn run<T: Tracker>(
        &mut self,
        walk: &mut Walk<T>,
        mut draw: impl FnMut(&mut Walk<T>) -> (Move, f64),
    ) -> Result<(usize, u32)> {
        let count = self.lanes.len();
        let (mut drawn, mut last) = (0, None);
        while drawn < self.size && last.is_none() && walk.clock.proceed()? {
            match draw(walk) {
                (Move::Single(exchange), allowed) => {
                    self.lanes[drawn % count]
                        .trials
                        .push((drawn, exchange, allowed));
                    walk.clock.spend(1);
                }
                // It changes the tracker to be probed, and may void the exchanges after it.
                compound => last = Some(compound),
            }
            drawn += 1;
        }
        let (tracker, job) = (&*walk.tracker, walk.clock.job);
        job.for_chunks(&mut self.lanes, 1, |_, lane| {
            let Lane { scratch, trials } = &mut lane[0];
            trials.retain(|&(_, exchange, allowed)| {
                job.check().is_ok()
                    && tracker.change(tracker.sums(), tracker.probe(exchange, scratch)) <= allowed
            });
            job.check()
        })?;
        let mut passed: Vec<_> = self
            .lanes
            .iter_mut()
            .flat_map(|lane| lane.trials.drain(..))
            .collect();
        passed.sort_unstable_by_key(|trial| trial.0);

        // An exchange may no longer be one of the class once either of its values has moved.
        let (mut moved, mut climbs) = (Vec::new(), 0);
        for (_, exchange, allowed) in passed {
            let entries = [exchange.a, exchange.b].map(|row| (exchange.column, row));
            if !entries.iter().any(|entry| moved.contains(entry)) {
                job.check()?;
                let candidate = walk.probe(Move::Single(exchange))?;
                if candidate.change <= allowed {
                    moved.extend(entries);
                    climbs += u32::from(candidate.change > 0.0);
                    walk.accept(candidate)?;
                }
            }
        }
        if let Some((step, allowed)) = last {
            let candidate = walk.evaluate(step)?;
            if candidate.change <= allowed {
                climbs += u32::from(candidate.change > 0.0);
                walk.accept(candidate)?;
            }
        }
        Ok((drawn, climbs))
    }
}
