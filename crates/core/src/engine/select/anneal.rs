//! One restart of a selection: simulated annealing, a run at a time.

use super::farthest::farthest;
use super::loss::Loss;
use super::moves::Moves;
use super::runs::{Runs, Selection};
use super::{P, Select};
use crate::driver::Clock;
use crate::{Job, Result, Rng};

/// The parts of a search. After each the best design is noted, and maximin's p rises.
const STAGES: f64 = 16.0;
/// The most operations that a start from the farthest points may take.
const FARTHEST_WORK: f64 = 1e10;

pub struct Annealing<'a> {
    select: &'a Select,
    rng: Rng,
    selection: Selection,
    runs: Runs,
    moves: Moves<'a>,
    /// None until the first step, since it takes every pair of runs.
    loss: Option<Loss<'a>>,
    p: f64,
    next_stage: f64,
    /// The run that the sweep over all of them visited last.
    swept: usize,
    best: Option<(Selection, [f64; 2])>,
}

impl<'a> Annealing<'a> {
    pub fn new(select: &'a Select, mut rng: Rng) -> Result<Self> {
        let stratified = || {
            select
                .blocks
                .iter()
                .map(|block| block.stratified(&mut rng))
                .collect()
        };
        let selection = Selection::of(
            &select.blocks,
            select.start.clone().unwrap_or_else(stratified),
        );
        Ok(Self {
            select,
            rng,
            runs: Runs::new(&select.old, &select.blocks, &selection)?,
            selection,
            moves: Moves::new(&select.blocks, &select.tuning, select.region.is_none(), 0.5),
            loss: None,
            p: select.p(),
            next_stage: 0.0,
            swept: 0,
            best: None,
        })
    }

    /// Where distance alone counts, or the runs are few among many, the gaps make the best start.
    fn begin_in_gaps(&mut self, job: &Job) -> Result<()> {
        let (select, runs) = (self.select, &self.runs);
        let ([block], None) = (&select.blocks[..], &select.start) else {
            return Ok(());
        };
        let by_distance = select.region.is_none() || 2 * runs.fixed > runs.n;
        if by_distance && (runs.n * runs.d) as f64 * (block.size() as f64) < FARTHEST_WORK {
            let origins = farthest(
                block,
                &select.old,
                self.selection.origins[0][0],
                &select.gaps,
                job,
            )?;
            self.selection = Selection::of(&select.blocks, vec![origins]);
            self.runs = Runs::new(&select.old, &select.blocks, &self.selection)?;
        }
        Ok(())
    }

    fn begin_stage(&mut self, clock: &Clock) -> Result<()> {
        let (select, job) = (self.select, clock.job);
        if self.loss.is_none() {
            self.begin_in_gaps(job)?;
        }
        // A stage's set-up costs as much as a move per run.
        let stages = (clock.planned() / (16 * self.runs.n) as f64).clamp(1.0, STAGES);
        self.next_stage = clock.progress() + 1.0 / stages;
        let mut p = select.p();
        if select.by_least_gap() {
            let done = select.cooled + (1.0 - select.cooled) * clock.progress();
            p = 4.0 * (P / 4.0 * libm::pow(select.tuning.last_p / P, done * done)).round();
        }
        if self.loss.is_none() || p != self.p {
            (self.loss, self.p) = (Some(Loss::new(select, p, &self.runs, job)?), p);
        }
        if let Some(rank) = self.record(job)? {
            self.best = Some((self.selection.clone(), rank));
        }
        Ok(())
    }

    /// The present design's rank, unless an earlier one was better.
    fn record(&self, job: &Job) -> Result<Option<[f64; 2]>> {
        let loss = self.loss.as_ref().map_or(f64::INFINITY, Loss::value);
        let rank = self.select.rank(&self.runs, loss, job)?;
        Ok(self
            .best
            .as_ref()
            .is_none_or(|best| rank <= best.1)
            .then_some(rank))
    }

    pub fn best(&self, job: &Job) -> Selection {
        match &self.best {
            Some((best, _)) if matches!(self.record(job), Ok(None)) => best.clone(),
            _ => self.selection.clone(),
        }
    }

    /// Tries some moves on one run.
    pub fn visit(&mut self, clock: &mut Clock) -> Result<()> {
        if clock.progress() >= self.next_stage {
            self.begin_stage(clock)?;
        }
        let Self {
            select,
            rng,
            selection,
            runs,
            moves,
            loss: Some(loss),
            ..
        } = self
        else {
            return Ok(());
        };
        let (tuning, new) = (&select.tuning, runs.n - runs.fixed);
        let done = select.cooled + (1.0 - select.cooled) * clock.progress();
        let coordinates = (new * runs.d.max(4)) as f64;
        let temperature = tuning.heat / coordinates * libm::pow(tuning.cooling, done);
        let run = if rng.uniform() < tuning.crowded {
            loss.spacing.crowded(runs, rng.uniform())
        } else {
            self.swept = (self.swept + 1) % new;
            runs.fixed + self.swept
        };
        loss.spacing.visit(runs, run);
        moves.visit(runs, run);
        for _ in 0..tuning.visit {
            if moves.propose(runs, selection, rng) {
                let accepted =
                    loss.offer(runs, &moves.change, -temperature * libm::log(rng.uniform()));
                moves.settle(accepted, runs, selection);
            }
        }
        clock.spend(tuning.visit);
        loss.spacing.leave(runs, clock.job)
    }
}
