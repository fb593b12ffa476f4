//! A design on its way: what every algorithm steps.

use super::Problem;
use super::best::Best;
use crate::design::{Design, Exchange};
use crate::driver::Clock;
use crate::moves::{Move, Moves};
use crate::tracker::{Scratch, Tracker};
use crate::{Job, Result, Rng};

/// A fall in energy below this may be rounding.
pub const NOISE: f64 = 1e-7;

/// Everything of a restart but its tracker and its algorithm.
pub struct Position<'a> {
    pub(super) problem: &'a Problem,
    pub(super) design: Design<'a>,
    pub(super) moves: Box<dyn Moves>,
    pub(super) rng: Rng,
    pub(super) best: Best<'a>,
    /// The logarithm of the criterion.
    pub(super) energy: f64,
    lowest: f64,
    /// False while the tracker does not describe the design.
    tracked: bool,
    exchanges: Vec<Exchange>,
    scratch: Scratch,
}

impl<'a> Position<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        design: Design<'a>,
        moves: Box<dyn Moves>,
        rng: Rng,
    ) -> Result<Self> {
        Ok(Self {
            problem,
            best: Best::new(&design)?,
            scratch: Scratch::new(problem.values.n)?,
            design,
            moves,
            rng,
            energy: 0.0,
            lowest: f64::INFINITY,
            tracked: false,
            exchanges: Vec::new(),
        })
    }

    /// Keeps the design if it is the best so far, and says whether its energy is the lowest.
    #[inline]
    pub(super) fn offer(
        &mut self,
        tracker: &mut impl Tracker,
        thorough: bool,
        job: &Job,
    ) -> Result<bool> {
        let lowest = self.energy < self.lowest - NOISE;
        if lowest {
            self.lowest = self.energy;
        }
        if self.tracked && tracker.is_record(lowest, thorough, job)? {
            self.best.keep(&self.design);
        }
        Ok(lowest)
    }
}

/// An evaluated move.
#[derive(Clone, Copy)]
pub struct Candidate<S> {
    step: Move,
    sums: S,
    /// In the logarithm of the criterion.
    pub change: f64,
}

/// A position, its tracker and the clock, for the length of one step.
pub struct Walk<'s, 'a, 'c, T: Tracker> {
    pub at: &'s mut Position<'a>,
    pub clock: &'s mut Clock<'c>,
    pub tracker: &'s mut T,
    undo: Vec<T::Sums>,
}

impl<'s, 'a, 'c, T: Tracker> Walk<'s, 'a, 'c, T> {
    pub fn new(tracker: &'s mut T, at: &'s mut Position<'a>, clock: &'s mut Clock<'c>) -> Self {
        let undo = Vec::new();
        Self {
            at,
            clock,
            tracker,
            undo,
        }
    }

    pub fn begin(&mut self) -> Result<()> {
        self.rebuild()?;
        self.at.lowest = self.at.energy;
        self.tracker
            .is_record(false, true, self.clock.job)
            .map(drop)
    }

    #[inline]
    pub fn draw(&mut self, column: usize, reach: usize) -> Move {
        let at = &mut *self.at;
        at.moves.draw(&at.design, column, reach, &mut at.rng)
    }

    /// A move in a random column.
    #[inline]
    pub fn draw_any(&mut self, reach: usize) -> Move {
        let columns = &self.at.problem.draws;
        let column = columns[self.at.rng.below(columns.len())];
        self.draw(column, reach)
    }

    #[inline]
    pub fn try_random(&mut self, reach: usize) -> Result<Candidate<T::Sums>> {
        let step = self.draw_any(reach);
        self.evaluate(step)
    }

    #[inline(always)]
    pub fn evaluate(&mut self, step: Move) -> Result<Candidate<T::Sums>> {
        self.clock.spend(matches!(step, Move::Single(_)).into());
        self.probe(step)
    }

    /// As `evaluate`, but a single exchange has been counted already.
    #[inline(always)]
    pub fn probe(&mut self, step: Move) -> Result<Candidate<T::Sums>> {
        let sums = match step {
            Move::Single(exchange) => self.tracker.probe(exchange, &mut self.at.scratch),
            Move::Compound { column, code } => self.probe_compound(column, code)?,
        };
        let change = self.tracker.change(self.tracker.sums(), sums);
        Ok(Candidate { step, sums, change })
    }

    /// Makes all the exchanges but the last, probes that, and takes the others back.
    #[inline(never)]
    fn probe_compound(&mut self, column: usize, code: [usize; 2]) -> Result<T::Sums> {
        let at = &mut *self.at;
        at.exchanges.clear();
        at.moves.expand(&at.design, column, code, &mut at.exchanges);
        self.clock.spend(at.exchanges.len().max(1) as u64);
        let Some((&last, others)) = at.exchanges.split_last() else {
            return Ok(self.tracker.sums());
        };
        at.tracked = false;
        for &exchange in others {
            self.undo.push(self.tracker.sums());
            let sums = self.tracker.probe(exchange, &mut at.scratch);
            self.tracker.commit(exchange, sums);
            self.clock.check_if_slow()?;
        }
        let sums = self.tracker.probe(last, &mut at.scratch);
        for (&exchange, before) in others.iter().zip(self.undo.drain(..)).rev() {
            self.tracker.commit(exchange, before);
            self.clock.check_if_slow()?;
        }
        at.tracked = true;
        Ok(sums)
    }

    /// Makes the move, and says whether the energy is the lowest so far.
    #[inline]
    pub fn accept(&mut self, candidate: Candidate<T::Sums>) -> Result<bool> {
        match candidate.step {
            Move::Single(exchange) => self.make(exchange, candidate.sums),
            Move::Compound { column, code } => {
                let at = &mut *self.at;
                at.exchanges.clear();
                at.moves.expand(&at.design, column, code, &mut at.exchanges);
                at.moves.note(&at.design, column, code);
                at.tracked = false;
                for index in 0..at.exchanges.len() {
                    self.make(self.at.exchanges[index], candidate.sums);
                    self.clock.check_if_slow()?;
                }
                self.at.tracked = true;
            }
        }
        self.at.energy += candidate.change;
        if self.tracker.needs_rebuild() {
            self.rebuild()?;
        }
        self.offer(false)
    }

    #[inline(always)]
    fn make(&mut self, exchange: Exchange, sums: T::Sums) {
        self.tracker.commit(exchange, sums);
        self.at.design.apply(exchange);
        self.at.best.note(exchange);
    }

    #[inline]
    pub fn offer(&mut self, thorough: bool) -> Result<bool> {
        self.at.offer(self.tracker, thorough, self.clock.job)
    }

    #[cold]
    fn rebuild(&mut self) -> Result<()> {
        self.at.tracked = false;
        self.tracker.rebuild(&self.at.design, self.clock.job)?;
        (self.at.energy, self.at.tracked) = (self.tracker.energy(), true);
        Ok(())
    }

    /// Goes on from a random design of the class.
    pub fn reshuffle(&mut self) -> Result<()> {
        let at = &mut *self.at;
        at.moves.shuffle(&mut at.design, &mut at.rng);
        at.best.lose_track();
        self.rebuild()?;
        self.offer(false).map(drop)
    }

    /// Tells the tracker how far an annealing has come.
    #[inline]
    pub fn follow(&mut self, progress: f64) -> Result<()> {
        if self.tracker.follow(progress) {
            self.rebuild()?;
        }
        Ok(())
    }
}
