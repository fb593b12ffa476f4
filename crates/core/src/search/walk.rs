//! A design on its way: what every algorithm steps.

use super::clock::Clock;
use super::keeper::{Keeper, Ledger};
use crate::criterion::Criterion;
use crate::design::{Design, Exchange};
use crate::moves::{Move, Moves};
use crate::{Job, Result, Rng};

/// A fall in energy below this may be rounding.
pub const NOISE: f64 = 1e-7;

/// Everything of a restart but its criterion.
pub struct State<'a> {
    pub design: Design<'a>,
    pub moves: Box<dyn Moves>,
    /// The columns that have a move.
    pub columns: Vec<usize>,
    pub rng: Rng,
    pub clock: Clock<'a>,
    pub keeper: Keeper<'a>,
    pub ledger: Ledger<'a>,
    /// The fewest exchanges between two entries in the ledger.
    pub entry_gap: u64,
}

/// An evaluated move.
#[derive(Clone, Copy)]
pub struct Candidate<S> {
    step: Move,
    sums: S,
    /// In the logarithm of the criterion.
    pub change: f64,
}

pub struct Walk<'s, 'a, C: Criterion> {
    pub state: &'s mut State<'a>,
    /// The logarithm of the criterion.
    pub energy: f64,
    lowest: f64,
    criterion: C,
    /// False while the criterion does not describe the design.
    sound: bool,
    next_entry: u64,
    exchanges: Vec<Exchange>,
    undo: Vec<C::Sums>,
}

impl<'s, 'a, C: Criterion> Walk<'s, 'a, C> {
    pub fn new(state: &'s mut State<'a>, criterion: C) -> Result<Self> {
        let mut walk = Self {
            next_entry: state.clock.spent.saturating_add(state.entry_gap),
            state,
            energy: 0.0,
            lowest: f64::INFINITY,
            criterion,
            sound: false,
            exchanges: Vec::new(),
            undo: Vec::new(),
        };
        walk.rebuild()?;
        walk.lowest = walk.energy;
        walk.criterion
            .is_record(false, true, walk.state.clock.job)?;
        Ok(walk)
    }

    /// Whether there is budget for another candidate.
    #[inline]
    pub fn proceed(&mut self) -> Result<bool> {
        if self.state.clock.is_due() {
            self.poll()
        } else {
            Ok(true)
        }
    }

    #[cold]
    fn poll(&mut self) -> Result<bool> {
        let State {
            clock,
            keeper,
            ledger,
            entry_gap,
            ..
        } = &mut *self.state;
        let more = clock.poll()?;
        if more && clock.spent >= self.next_entry && keeper.changed {
            ledger.enter(&keeper.best, clock.spent, clock.job)?;
            keeper.changed = false;
            self.next_entry = clock.spent + (*entry_gap).max(clock.spent / 16);
        }
        Ok(more)
    }

    #[inline]
    pub fn random_column(&mut self) -> usize {
        let State { columns, rng, .. } = &mut *self.state;
        columns[rng.below(columns.len())]
    }

    #[inline]
    pub fn draw(&mut self, column: usize, reach: usize) -> Move {
        let State {
            design, moves, rng, ..
        } = &mut *self.state;
        moves.draw(design, column, reach, rng)
    }

    /// Evaluates a move in a random column.
    #[inline]
    pub fn try_random(&mut self, reach: usize) -> Result<Candidate<C::Sums>> {
        let column = self.random_column();
        let step = self.draw(column, reach);
        self.evaluate(step)
    }

    #[inline(always)]
    pub fn evaluate(&mut self, step: Move) -> Result<Candidate<C::Sums>> {
        let sums = match step {
            Move::Single(exchange) => {
                self.state.clock.spend(1);
                self.criterion.probe(exchange)
            }
            Move::Compound { column, code } => self.probe_compound(column, code)?,
        };
        let change = self.criterion.change(self.criterion.sums(), sums);
        Ok(Candidate { step, sums, change })
    }

    /// Makes all the exchanges but the last, probes that, and takes the others back.
    #[inline(never)]
    fn probe_compound(&mut self, column: usize, code: [usize; 2]) -> Result<C::Sums> {
        let State {
            design,
            moves,
            clock,
            ..
        } = &mut *self.state;
        self.exchanges.clear();
        moves.expand(design, column, code, &mut self.exchanges);
        clock.spend(self.exchanges.len().max(1) as u64);
        let Some((&last, others)) = self.exchanges.split_last() else {
            return Ok(self.criterion.sums());
        };
        self.sound = false;
        for &exchange in others {
            self.undo.push(self.criterion.sums());
            let sums = self.criterion.probe(exchange);
            self.criterion.commit(exchange, sums);
            clock.check_if_slow()?;
        }
        let sums = self.criterion.probe(last);
        for (&exchange, before) in others.iter().zip(self.undo.drain(..)).rev() {
            self.criterion.commit(exchange, before);
            clock.check_if_slow()?;
        }
        self.sound = true;
        Ok(sums)
    }

    /// Makes the move, and says whether the energy is the lowest so far.
    #[inline]
    pub fn accept(&mut self, candidate: Candidate<C::Sums>) -> Result<bool> {
        match candidate.step {
            Move::Single(exchange) => self.make(exchange, candidate.sums),
            Move::Compound { column, code } => {
                let State { design, moves, .. } = &mut *self.state;
                self.exchanges.clear();
                moves.expand(design, column, code, &mut self.exchanges);
                moves.note(design, column, code);
                self.sound = false;
                for index in 0..self.exchanges.len() {
                    self.make(self.exchanges[index], candidate.sums);
                    self.state.clock.check_if_slow()?;
                }
                self.sound = true;
            }
        }
        self.energy += candidate.change;
        if self.criterion.is_worn() {
            self.rebuild()?;
        }
        self.offer(false, self.state.clock.job)
    }

    #[inline(always)]
    fn make(&mut self, exchange: Exchange, sums: C::Sums) {
        self.criterion.commit(exchange, sums);
        self.state.design.apply(exchange);
        self.state.keeper.note(exchange);
    }

    /// Keeps the design if it is the best so far, and says whether its energy is the lowest.
    #[inline]
    pub fn offer(&mut self, thorough: bool, job: &Job) -> Result<bool> {
        let lowest = self.energy < self.lowest - NOISE;
        if lowest {
            self.lowest = self.energy;
        }
        if self.sound && self.criterion.is_record(lowest, thorough, job)? {
            self.state.keeper.keep(&self.state.design);
        }
        Ok(lowest)
    }

    #[cold]
    fn rebuild(&mut self) -> Result<()> {
        self.sound = false;
        self.criterion
            .rebuild(&self.state.design, self.state.clock.job)?;
        (self.energy, self.sound) = (self.criterion.energy(), true);
        Ok(())
    }

    /// Goes on from a random design of the class.
    pub fn reshuffle(&mut self) -> Result<()> {
        let State {
            design,
            moves,
            rng,
            keeper,
            ..
        } = &mut *self.state;
        moves.shuffle(design, rng);
        keeper.lose_track();
        self.rebuild()?;
        self.offer(false, self.state.clock.job).map(drop)
    }

    /// Tells the criterion how far an annealing has come.
    #[inline]
    pub fn follow(&mut self, progress: f64) -> Result<()> {
        if self.criterion.follow(progress) {
            self.rebuild()?;
        }
        Ok(())
    }
}
