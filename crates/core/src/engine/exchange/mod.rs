//! The search that rearranges the values within each column. Hypercubes, balanced designs, fixed
//! rows and a user's own points are all this one problem.

mod anneal;
mod auto;
mod best;
mod cost;
mod cp;
mod criterion;
mod descent;
mod ese;
mod sa;
mod schedule;
mod screen;
mod settle;
mod tuning;
mod walk;

use std::str::FromStr;

pub use criterion::Criterion;
pub use tuning::{Cooling, Descent, Tuning, Work};

use crate::design::{Design, Values};
use crate::driver::{Clock, Cost, Engine, Score};
use crate::metrics::Points;
use crate::moves::Class;
use crate::start::Starts;
use crate::tracker::{AnyTracker, Layout, Storage, Tracker};
use crate::{Error, Job, Result, Rng, ensure, start};
use walk::{Position, Walk};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// A constructed start, a descent if the design is large, and annealing unless it is very large.
    Auto,
    Ese,
    Sa,
    Ta,
    Cp,
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "auto" => Ok(Self::Auto),
            "ese" => Ok(Self::Ese),
            "sa" => Ok(Self::Sa),
            "ta" => Ok(Self::Ta),
            "cp" => Ok(Self::Cp),
            _ => Err(Error::Invalid(format!("unknown method {name:?}"))),
        }
    }
}

pub struct Problem {
    values: Values,
    class: Class,
    criterion: Box<dyn Criterion>,
    tuning: Tuning,
    method: Method,
    /// Whether a restart makes its own start. If not, it starts from the input.
    shuffle: bool,
    /// The columns that have a move.
    columns: Vec<usize>,
    /// Those again, each as often as a random move should be in it.
    draws: Vec<usize>,
    /// Whether any column repeats a value.
    has_ties: bool,
}

impl Problem {
    /// The first `fixed` rows stay. The points must be of the class already.
    pub fn new(
        points: &Points,
        fixed: usize,
        class: Class,
        criterion: Box<dyn Criterion>,
        method: Method,
        shuffle: bool,
        job: &Job,
    ) -> Result<Self> {
        ensure!(points.n > 0, "a search needs at least one point");
        let tuning = criterion.tuning(points.n, points.d);
        let values = Values::new(points, fixed, tuning.ranked, job)?;
        let moves = class.moves(&values)?;
        let columns = (0..values.d).filter(|&k| moves.count(&values, k) > 0);
        // An exchange between few levels is a long one, and seldom gains.
        let favour = if method == Method::Auto {
            crate::fitted("favour", 3.0) as usize
        } else {
            1
        };
        let often = |k| std::iter::repeat_n(k, if values.is_distinct(k) { favour } else { 1 });
        Ok(Self {
            has_ties: !(0..values.d).all(|k| values.is_distinct(k)),
            draws: columns.clone().flat_map(often).collect(),
            columns: columns.collect(),
            values,
            class,
            criterion,
            tuning,
            method,
            shuffle,
        })
    }

    /// The weight of the discrepancy, if the search begins with a net.
    fn net(&self) -> Option<f64> {
        let Starts::Net(weight) = self.tuning.starts else {
            return None;
        };
        // A net knows nothing of fixed rows, so it helps only if the free ones are many.
        let (free, fixed) = (self.values.free(), self.values.fixed);
        (self.is_free() && (fixed == 0 || free > 200 + fixed / 20)).then_some(weight)
    }

    /// Whether the search is the default one, and may make any move.
    fn is_free(&self) -> bool {
        self.method == Method::Auto && matches!(self.class, Class::Free)
    }

    /// Whether a restart may start from any arrangement at all.
    fn is_open(&self) -> bool {
        self.shuffle && self.values.fixed == 0 && matches!(self.class, Class::Free)
    }
}

/// Where the design that an annealing begins with came from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Random,
    /// From a construction or a descent.
    Shaped,
    /// The user's, which may be good or bad.
    Given,
}

enum Stage<'a> {
    Start,
    Descent(Box<descent::State<'a>>),
    Exchanges(Box<dyn Walker>, Algorithm),
}

pub struct State<'a> {
    position: Position<'a>,
    origin: Origin,
    /// The seed of the result's order. A construction's own order follows its columns, which would
    /// confound a drift, or a study that stops early, with a factor.
    order: Option<u64>,
    stage: Stage<'a>,
}

pub enum Algorithm {
    Auto(auto::Auto),
    Ese(Box<ese::Ese>),
    Stages(sa::Stages),
    Cp(cp::Cp),
}

/// A tracker, with the algorithms compiled for it.
pub trait Walker: AnyTracker {
    /// Sets the tracker up for the position's design.
    fn begin(&mut self, position: &mut Position, clock: &mut Clock) -> Result<()>;

    fn step(&mut self, how: &mut Algorithm, at: &mut Position, clock: &mut Clock) -> Result<()>;

    /// Keeps the design if it is the best so far, whatever finding out costs.
    fn review(&mut self, position: &mut Position, job: &Job) -> Result<()>;
}

impl<T: Tracker> Walker for T {
    fn begin(&mut self, position: &mut Position, clock: &mut Clock) -> Result<()> {
        Walk::new(self, position, clock).begin()
    }

    fn step(&mut self, how: &mut Algorithm, at: &mut Position, clock: &mut Clock) -> Result<()> {
        let walk = &mut Walk::new(self, at, clock);
        match how {
            Algorithm::Auto(auto) => auto.step(walk),
            Algorithm::Ese(ese) => ese.step(walk),
            Algorithm::Stages(stages) => stages.step(walk),
            Algorithm::Cp(cp) => cp.step(walk),
        }
    }

    fn review(&mut self, position: &mut Position, job: &Job) -> Result<()> {
        position.offer(self, true, job).map(drop)
    }
}

impl<'a> State<'a> {
    fn begin_exchanges(&mut self, problem: &'a Problem, clock: &mut Clock) -> Result<()> {
        if self.origin == Origin::Shaped && clock.left() < cost::fewest_exchanges(problem) {
            clock.exhaust();
            return Ok(());
        }
        let (position, storage, isa) = (&mut self.position, cost::storage(problem), clock.job.isa);
        let layout = Layout { storage, isa };
        let mut walker = problem
            .criterion
            .tracker(&position.design, layout, clock.job)?;
        walker.begin(position, clock)?;
        let algorithm = match problem.method {
            Method::Auto => Algorithm::Auto(auto::Auto::new(problem, self.origin, clock)?),
            Method::Ese => Algorithm::Ese(Box::new(ese::Ese::new(position))),
            Method::Sa => Algorithm::Stages(sa::Stages::annealing()),
            Method::Ta => Algorithm::Stages(sa::Stages::threshold_accepting()),
            Method::Cp => Algorithm::Cp(cp::Cp::default()),
        };
        self.stage = Stage::Exchanges(walker, algorithm);
        Ok(())
    }
}

impl<'a> Engine for &'a Problem {
    type State = State<'a>;
    type Design = Design<'a>;

    fn cost(&self) -> Cost {
        let exchange = cost::exchange(self);
        Cost {
            rows: self.values.n,
            exchange,
            score: cost::score(self),
            default_exchanges: (cost::default_seconds(self) / exchange).max(1.0),
        }
    }

    fn is_trivial(&self) -> bool {
        let Values { n, d, fixed, .. } = self.values;
        // One column alone only renumbers the rows.
        self.columns.is_empty() || (fixed == 0 && (d == 1 || n < 2))
    }

    fn start(&self, mut rng: Rng, clock: &mut Clock, job: &Job) -> Result<State<'a>> {
        let (mut design, mut moves) = (Design::new(&self.values)?, self.class.moves(&self.values)?);
        let mut origin = Origin::Given;
        if self.method == Method::Auto && self.is_open() && !self.is_trivial() {
            let seconds = cost::construction(self, clock.planned() * clock.cost);
            let score = |points: &Points, job: &Job| self.criterion.score(points, job);
            let proposals = start::Proposals::new(
                &mut design,
                (&score, cost::score(self)),
                &mut rng,
                clock,
                job,
            );
            if seconds > 0.0 && proposals.construct(self.tuning.starts, seconds)? {
                origin = Origin::Shaped;
            }
        }
        if let Some(weight) = self.net().filter(|_| self.shuffle && !self.is_trivial()) {
            settle::arrange(self, weight, &mut design, &mut rng, clock, job)?;
            // Beside fixed rows the net is only a floor, if a search can be set up at all.
            let is_floor = self.values.fixed > 0 && cost::score(self) < 0.5;
            origin = if is_floor {
                Origin::Random
            } else {
                Origin::Shaped
            };
        }
        job.check()?;
        if self.shuffle && origin == Origin::Given {
            moves.shuffle(&mut design, &mut rng);
            origin = Origin::Random;
        }
        job.check()?;
        Ok(State {
            order: (self.shuffle && self.is_free()).then(|| rng.clone().bits()),
            position: Position::new(self, design, moves, rng)?,
            origin,
            stage: Stage::Start,
        })
    }

    fn step(&self, state: &mut State<'a>, clock: &mut Clock) -> Result<bool> {
        let position = &mut state.position;
        match &mut state.stage {
            Stage::Start => {
                let (storage, isa) = (Storage::Direct, clock.job.isa);
                let plan = cost::descent(self, clock.left() * clock.cost);
                let gradient = |_| {
                    self.criterion
                        .gradient(&self.values, Layout { storage, isa }, clock.job)
                };
                match plan.zip(plan.map(gradient).transpose()?.flatten()) {
                    Some((plan, gradient)) => {
                        let shaped = state.origin != Origin::Random;
                        let descent = descent::State::new(gradient, plan, shaped, position, clock)?;
                        state.stage = Stage::Descent(Box::new(descent));
                    }
                    None => state.begin_exchanges(self, clock)?,
                }
            }
            Stage::Descent(descent) => {
                if !descent.step(position, clock)? {
                    position.design.copy_from(&position.best.design);
                    state.origin = Origin::Shaped;
                    state.begin_exchanges(self, clock)?;
                }
            }
            Stage::Exchanges(walker, algorithm) => walker.step(algorithm, position, clock)?,
        }
        Ok(true)
    }

    fn best(&self, state: &mut State<'a>, job: &Job) -> Result<Design<'a>> {
        // Without the time for the last touches, the best that is known will do.
        if let Stage::Exchanges(walker, _) = &mut state.stage {
            walker.review(&mut state.position, job).ok();
        }
        let mut design = state.position.best.design.try_clone()?;
        let mut polish = |stage: &mut Stage<'a>| match stage {
            // A descent's steps are too coarse for the low moments.
            Stage::Descent(descent) => {
                settle::polish(self, &mut design, job)?;
                descent.keep_floor(&mut design, job)
            }
            // Exchanges trade the correlations for the rest of the criterion, once those are many.
            Stage::Exchanges(..) if self.values.d >= 20 => settle::polish(self, &mut design, job),
            _ => Ok(()),
        };
        if self.net().is_some() {
            polish(&mut state.stage).ok();
        }
        if let Some(seed) = state.order {
            design.shuffle_rows(&mut Rng::new(seed))?;
        }
        Ok(design)
    }

    fn score(&self, design: &Design<'a>, job: &Job) -> Result<Score> {
        self.criterion.score(&design.points()?, job)
    }
}
