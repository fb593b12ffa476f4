//! One restart: a start, a criterion and an algorithm, put together.

use super::auto::Origin;
use super::clock::{Budget, Clock};
use super::keeper::{Keeper, Ledger};
use super::walk::{State, Walk};
use super::{Method, Monitor, Outcome, Problem, Settings, Stop, auto, cp, ese, plan, sa, ta};
use crate::criterion::{
    AllRound, Cl2, Criterion, Entropy, Kernel, Manhattan, Maximin, Phi, Squared,
};
use crate::design::{Design, Values};
use crate::metrics::Norm;
use crate::objective::Objective;
use crate::{Error, Job, Result, Rng, start};

pub struct Restart<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub monitor: &'a Monitor,
    pub index: u64,
    pub budget: Budget,
    /// Ends only if the caller cancels: for the work that a result needs.
    pub job: &'a Job,
    /// Ends at the deadline and on a halt as well: for the search.
    pub timed: &'a Job,
}

impl<'a> Restart<'a> {
    pub fn run(&self) -> Result<Outcome> {
        let (problem, settings) = (self.problem, self.settings);
        let Values { n, d, fixed, .. } = problem.values;
        let (mut design, mut moves) = (
            Design::new(&problem.values)?,
            problem.class.moves(&problem.values)?,
        );
        let mut rng = Rng::stream(settings.seed, self.index);
        if problem.shuffle {
            moves.shuffle(&mut design, &mut rng);
        }
        let columns: Vec<usize> = (0..d)
            .filter(|&k| moves.count(&problem.values, k) > 0)
            .collect();
        // One column alone only renumbers the rows.
        let trivial = columns.is_empty() || (fixed == 0 && (d == 1 || n < 2));

        let cost = plan::exchange_seconds(problem, settings.method);
        let mut clock = Clock::new(self.budget, cost, self.timed, self.monitor);
        let scoring = plan::score_seconds(problem);
        // Entries take a fortieth of the time at most.
        let gap = 40.0 * scoring / cost;
        let entry_gap = (gap < clock.planned()).then_some(gap as u64);
        let scored = settings.scored
            || !problem.shuffle
            || fixed > 0
            || scoring < 2e-4
            || entry_gap.is_some();

        let mut ended = Ok(());
        let mut origin = if problem.shuffle {
            Origin::Random
        } else {
            Origin::Given
        };
        if !trivial && problem.is_open() && settings.method == Method::Auto {
            let seconds = plan::construction_seconds(problem, clock.planned() * cost);
            let mut site = start::Site {
                objective: &problem.objective,
                score_seconds: scoring,
                level: settings.level,
                job: self.job,
                rng: &mut rng,
                spend: &mut |seconds| clock.spend_seconds(seconds),
            };
            if start::construct(&mut design, seconds, &mut site)? {
                origin = Origin::Constructed;
            }
            ended = self.timed.check();
        }
        let mut ledger = Ledger::new(&problem.objective, settings.level, self.monitor);
        if scored {
            ledger.enter(&design, 0, self.job)?;
        }
        let keeper = Keeper::new(&design)?;
        let mut state = State {
            design,
            moves,
            columns,
            rng,
            clock,
            keeper,
            ledger,
            entry_gap: entry_gap.unwrap_or(u64::MAX),
        };
        // Setting a criterion up takes about as long as scoring it.
        let finished = origin == Origin::Constructed && state.clock.left() * cost < scoring;
        if !trivial && !finished && ended.is_ok() {
            ended = self.search(&mut state, origin);
        }
        self.job.check()?;
        let stop = match ended {
            Ok(()) if trivial => Stop::Trivial,
            Ok(()) if matches!(self.budget, Budget::Exchanges(_)) => Stop::Budget,
            Err(Error::Cancelled) if self.monitor.is_halted() => Stop::Halted,
            Ok(()) | Err(Error::Cancelled) => Stop::TimeLimit,
            Err(error) => return Err(error),
        };

        let State {
            clock,
            keeper,
            mut ledger,
            ..
        } = state;
        if scored && keeper.changed {
            ledger.enter(&keeper.best, clock.spent, self.job)?;
        } else if clock.spent > 0 {
            ledger.mark(clock.spent);
        }
        Ok(Outcome {
            origins: ledger
                .best
                .as_ref()
                .map_or(&keeper.best, |best| &best.0)
                .origins()?,
            score: ledger.best.map(|best| best.1),
            history: ledger.history,
            exchanges: clock.spent,
            stop,
        })
    }

    fn search(&self, state: &mut State<'a>, origin: Origin) -> Result<()> {
        if !state.clock.poll()? {
            return Ok(());
        }
        let (values, level) = (&self.problem.values, self.settings.level);
        let kernel = Kernel {
            storage: plan::storage(self.problem, self.settings.method),
            level,
        };
        match self.problem.objective {
            Objective::AllRound => self.walk(state, origin, AllRound::new(values, kernel)?),
            Objective::Maximin(Norm::Euclidean) => {
                self.walk(state, origin, Maximin::<Squared>::new(values, kernel)?)
            }
            Objective::Maximin(Norm::Manhattan) => {
                self.walk(state, origin, Maximin::<Manhattan>::new(values, kernel)?)
            }
            Objective::PhiP {
                p,
                norm: Norm::Euclidean,
            } => self.walk(state, origin, Phi::<Squared>::new(values, p, kernel)?),
            Objective::PhiP {
                p,
                norm: Norm::Manhattan,
            } => self.walk(state, origin, Phi::<Manhattan>::new(values, p, kernel)?),
            Objective::Cl2 => self.walk(state, origin, Cl2::new(values, kernel)?),
            Objective::Entropy { ref theta, t } => {
                let entropy = Entropy::new(&state.design, theta, t, level)?;
                self.walk(state, origin, entropy)
            }
            Objective::MaxPro => self.walk(state, origin, Phi::maxpro(values, kernel)?),
        }
    }

    fn walk<C: Criterion>(
        &self,
        state: &mut State<'a>,
        origin: Origin,
        criterion: C,
    ) -> Result<()> {
        let mut walk = Walk::new(state, criterion)?;
        let ended = match self.settings.method {
            Method::Auto => auto::run(&mut walk, self.problem, origin),
            Method::Ese => ese::run(&mut walk),
            Method::Sa => sa::run(&mut walk),
            Method::Ta => ta::run(&mut walk),
            Method::Cp => cp::run(&mut walk),
        };
        walk.offer(true, self.job)?;
        ended
    }
}
