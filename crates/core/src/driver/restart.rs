//! One restart: it steps the engine until the clock says no, and keeps the history.

use super::clock::{Budget, Clock};
use super::{Engine, Monitor, Outcome, Plan, Score, Stop};
use crate::{Error, Job, Result, Rng};

pub struct Restart<'a> {
    pub plan: &'a Plan,
    pub monitor: &'a Monitor,
    /// Ends only if the caller cancels.
    pub starting: &'a Job,
    /// Ends at the deadline and on a halt as well.
    pub stepping: &'a Job,
    /// Ends shortly after the deadline.
    pub scoring: &'a Job,
}

/// The best design by the definition, among those scored. The result comes from here, so rounding
/// in an engine's running sums cannot make it worse than the start.
struct History<D> {
    best: Option<(D, Option<Score>)>,
    values: Vec<(u64, f64)>,
}

impl Restart<'_> {
    pub fn run<E: Engine>(
        &self,
        engine: &E,
        index: u64,
        budget: Budget,
    ) -> Result<Outcome<E::Design>> {
        let Plan { cost, seed, .. } = *self.plan;
        let mut clock = Clock::new(budget, cost.exchange, self.stepping, self.monitor);
        let mut state = engine.start(Rng::stream(seed, index), &mut clock, self.starting)?;
        let (best, values) = (None, Vec::new());
        let (mut history, gap) = (History { best, values }, self.plan.history_gap);
        let scored = self.plan.scored || (gap as f64) < clock.planned();
        if scored {
            self.record(engine, &mut state, &mut history, Some(0))?;
        }

        let mut next = clock.spent.saturating_add(gap);
        let mut step_all = || {
            while clock.proceed()? && engine.step(&mut state, &mut clock)? {
                if scored && clock.spent >= next && clock.progress() < 1.0 {
                    self.record(engine, &mut state, &mut history, Some(clock.spent))?;
                    next = clock.spent + gap.max(clock.spent / 16);
                }
            }
            Ok(())
        };
        let stop = match (!engine.is_trivial()).then(&mut step_all) {
            None => Stop::Trivial,
            Some(Ok(())) if self.plan.exchanges.is_some() || clock.progress() < 1.0 => Stop::Budget,
            Some(Err(Error::Cancelled)) if self.monitor.is_halted() => Stop::Halted,
            Some(Ok(()) | Err(Error::Cancelled)) => Stop::TimeLimit,
            Some(Err(error)) => return Err(error),
        };
        if stop != Stop::Trivial || !scored {
            let at = scored.then_some(clock.spent);
            self.record(engine, &mut state, &mut history, at)?;
        }
        let (design, score) = history.best.ok_or(Error::Cancelled)?;
        Ok(Outcome {
            design,
            score,
            history: history.values,
            exchanges: clock.spent,
            stop,
            restart: index,
        })
    }

    /// Takes the engine's best design, and scores it if the history is to have it `at` a count.
    fn record<E: Engine>(
        &self,
        engine: &E,
        state: &mut E::State,
        history: &mut History<E::Design>,
        at: Option<u64>,
    ) -> Result<()> {
        self.starting.check()?;
        let design = engine.best(state, self.scoring)?;
        let score = match at.map(|_| engine.score(&design, self.scoring)) {
            None | Some(Err(Error::Cancelled)) => None,
            Some(score) => Some(score?),
        };
        self.starting.check()?;
        let held = history.best.as_ref().and_then(|best| best.1);
        // Where fixed rows decide the value, scores tie, and the later design is the better.
        let is_worse = score.zip(held).is_some_and(|(x, y)| x.rank > y.rank);
        if !is_worse {
            history.best = Some((design, score));
        }
        if let Some((at, best)) = at.zip(if is_worse { held } else { score }) {
            self.monitor.see(best);
            history.values.push((at, best.value));
        }
        Ok(())
    }
}
