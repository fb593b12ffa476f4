//! Exchanges within columns that close the gap to a Spearman matrix.
//!
//! They are between close ranks for as long as those help, so that a well-spread design stays well
//! spread. Only exchanges that lower the loss are made, so the last design is the best.

mod duplicates;

use crate::correlation::{CorrelationErrors, rearranged, sorted, standardise};
use crate::driver::{Clock, Cost, Engine, Score};
use crate::memory::{collected, filled};
use crate::{Job, Result, Rng, ensure, fitted};
use duplicates::Duplicates;

/// What a pair of equal rows costs: as much as one correlation that is off by 0.03.
const DUPLICATE: f64 = 1e-3;

/// What the square of a named pair's excess counts beside those of the errors.
const INSISTENCE: f64 = 1e4;

struct Tuning {
    /// The exchanges between two looks at the loss.
    sweep: u64,
    /// The window doubles after a sweep that gains less than this share of the loss.
    slow: f64,
    /// The search ends after a sweep at the widest window that gains less than this share.
    stuck: f64,
    /// The most exchanges at an effort of 1.
    budget: f64,
}

impl Tuning {
    fn new(cells: usize) -> Self {
        let sweep = fitted("correlate_sweep", cells.clamp(2_000, 100_000) as f64);
        Self {
            sweep: sweep as u64,
            slow: fitted("correlate_slow", 0.5),
            stuck: fitted("correlate_stuck", 1e-3),
            budget: 500.0 * sweep,
        }
    }
}

/// The correlations to reach.
#[derive(Debug, Clone, Copy)]
pub struct Target<'a> {
    /// The Spearman matrix, d x d.
    pub matrix: &'a [f64],
    /// For each column, the column that it moves with: itself, unless the two correlate perfectly.
    pub leaders: &'a [usize],
    /// For each column, -1 if it falls as its leader rises, and otherwise 1.
    pub signs: &'a [f64],
    /// The largest error at which to stop.
    pub tolerance: f64,
    /// If there is one, keeping the pairs whose target is not 0 within it comes before all else.
    pub allowance: Option<f64>,
    /// If equal rows are to be avoided: for each row, a number that stands for its other columns.
    pub others: Option<&'a [i64]>,
}

pub struct Problem<'a> {
    target: Target<'a>,
    tuning: Tuning,
    /// The rows that may move.
    free: usize,
    /// The columns that move together.
    groups: Vec<Vec<usize>>,
    /// For each column, those with which it must keep to the allowance.
    named: Vec<Vec<usize>>,
    /// The standardised ranks of the input, with ties at their mean.
    ranks: Vec<f64>,
    start: Arrangement,
}

struct Arrangement {
    /// For each entry, the row of the input that it comes from.
    sources: Vec<u32>,
    /// For each group, the free rows from the lowest in its leader to the highest.
    orders: Vec<u32>,
    errors: CorrelationErrors,
}

impl<'a> Problem<'a> {
    /// The search starts with the last rows of `values` (n x d) in the order of `keys` (d x free).
    /// The rows before them stay, and count toward the correlations.
    pub fn new(values: &[f64], keys: &[f64], target: Target<'a>, job: &Job) -> Result<Self> {
        let (leaders, d) = (target.leaders, target.leaders.len());
        let (n, free) = (values.len() / d.max(1), keys.len() / d.max(1));
        ensure!(
            [
                values.len(),
                keys.len(),
                target.matrix.len(),
                target.signs.len()
            ] == [n * d, free * d, d * d, d]
                && d > 0
                && free <= n
                && u32::try_from(n).is_ok()
                && leaders.iter().all(|&k| leaders.get(k) == Some(&k))
                && target.others.is_none_or(|others| others.len() == n),
            "the values, their keys and the target differ in shape"
        );
        let (fixed, mut ranks) = (n - free, filled(0.0, n * d)?);
        let mut sources = collected((0..n * d).map(|cell| (cell / d) as u32))?;
        let (mut groups, mut orders) = (Vec::new(), Vec::new());
        for leader in (0..d).filter(|&k| leaders[k] == k) {
            let order = sorted(fixed..n, |row| keys[leader * free + row - fixed])?;
            let group: Vec<usize> = (0..d).filter(|&k| leaders[k] == leader).collect();
            for &k in &group {
                job.check()?;
                let value = |row: u32| values[row as usize * d + k];
                let (mut rising, mut below) = (sorted(0..n, |row| value(row as u32))?, 0.0);
                for ties in rising.chunk_by(|&a, &b| value(a) == value(b)) {
                    let rank = below + ties.len() as f64 / 2.0;
                    ties.iter()
                        .for_each(|&row| ranks[row as usize * d + k] = rank);
                    below += ties.len() as f64;
                }
                rising.retain(|&row| row as usize >= fixed);
                if target.signs[k] < 0.0 {
                    rising.reverse();
                }
                for (&row, source) in order.iter().zip(rising) {
                    sources[row as usize * d + k] = source;
                }
            }
            groups.push(group);
            orders.extend(order);
        }
        standardise(&mut ranks, d, job)?;
        let errors = CorrelationErrors::new(
            rearranged(&ranks, d, &sources)?,
            target.matrix,
            leaders,
            job,
        )?;
        let (tuning, start) = (
            Tuning::new(free * d),
            Arrangement {
                sources,
                orders,
                errors,
            },
        );
        let partners = |k: usize| {
            let named = |&l: &usize| target.matrix[k * d + l] != 0.0 && leaders[l] != leaders[k];
            (0..d)
                .filter(|l| target.allowance.is_some() && named(l))
                .collect()
        };
        Ok(Self {
            named: (0..d).map(partners).collect(),
            target,
            tuning,
            free,
            groups,
            ranks,
            start,
        })
    }

    fn duplicates(&self, errors: &CorrelationErrors, job: &Job) -> Result<Option<Duplicates>> {
        let count = |others| Duplicates::new(errors, others, job);
        self.target.others.map(count).transpose()
    }

    fn penalty(&self, error: f64) -> f64 {
        let excess = (error.abs() - self.target.allowance.unwrap_or(0.0)).max(0.0);
        INSISTENCE * excess * excess
    }

    /// What exchanging two rows in a group of columns would add to the named pairs' penalties.
    fn probe_named(&self, errors: &CorrelationErrors, group: &[usize], [a, b]: [usize; 2]) -> f64 {
        let gap = |k: usize| errors.row(a)[k] - errors.row(b)[k];
        let pairs = group
            .iter()
            .flat_map(|&k| self.named[k].iter().map(move |&l| (k, l)));
        pairs.fold(0.0, |change, (k, l)| {
            let error = errors.error(k, l);
            change + self.penalty(error - gap(k) * gap(l)) - self.penalty(error)
        })
    }

    fn loss(&self, errors: &CorrelationErrors, duplicates: &Option<Duplicates>) -> f64 {
        let named = self.named.iter().enumerate();
        let named = named.flat_map(|(k, own)| own.iter().map(move |&l| errors.error(k, l)));
        let repeats = duplicates.as_ref().map_or(0, |rows| rows.pairs) as f64;
        errors.squares() + DUPLICATE * repeats + named.map(|x| self.penalty(x)).sum::<f64>() / 2.0
    }
}

pub struct State {
    now: Arrangement,
    duplicates: Option<Duplicates>,
    rng: Rng,
    /// The furthest that two exchanged ranks are apart.
    window: usize,
    /// The count of exchanges and the loss when the sweep began.
    sweep: (u64, f64),
}

impl State {
    fn attempt(&mut self, problem: &Problem) {
        let (rng, now, d) = (&mut self.rng, &mut self.now, problem.target.leaders.len());
        let index = rng.below(problem.groups.len());
        // Reaches of every magnitude up to the window: the long ones gain, the short ones trim.
        let magnitude = self.window >> rng.below(self.window.ilog2() as usize + 1);
        let reach = 1 + rng.below(magnitude);
        let first = index * problem.free + rng.below(problem.free - reach);
        let [a, b] = [first, first + reach].map(|place| now.orders[place] as usize);
        let group = &problem.groups[index];
        if group
            .iter()
            .all(|&k| now.errors.row(a)[k] == now.errors.row(b)[k])
        {
            return;
        }
        let mut change =
            now.errors.probe(group, a, b) + problem.probe_named(&now.errors, group, [a, b]);
        if let Some(rows) = &mut self.duplicates {
            let before = rows.pairs;
            rows.exchange(&now.errors, group, [a, b]);
            change += DUPLICATE * (rows.pairs - before) as f64;
            if change >= 0.0 {
                rows.exchange(&now.errors, group, [a, b]);
            }
        }
        if change < 0.0 {
            now.errors.commit(group, a, b);
            now.orders.swap(first, first + reach);
            group
                .iter()
                .for_each(|k| now.sources.swap(a * d + k, b * d + k));
        }
    }
}

impl Engine for Problem<'_> {
    type State = State;
    /// For each entry in row-major order, the row that its value comes from.
    type Design = Vec<u32>;

    fn cost(&self) -> Cost {
        let d = self.target.leaders.len();
        Cost {
            rows: self.ranks.len() / d,
            exchange: 50e-9 + 1e-9 * (d * d / self.groups.len()) as f64,
            score: self.ranks.len() as f64 * (10e-9 + 0.2e-9 * d as f64),
            default_exchanges: self.tuning.budget,
        }
    }

    fn is_trivial(&self) -> bool {
        self.free < 2
    }

    fn start(&self, rng: Rng, _: &mut Clock, job: &Job) -> Result<State> {
        let now = Arrangement {
            sources: collected(self.start.sources.iter().copied())?,
            orders: collected(self.start.orders.iter().copied())?,
            errors: self.start.errors.try_clone()?,
        };
        let duplicates = self.duplicates(&now.errors, job)?;
        let sweep = (0, self.loss(&now.errors, &duplicates));
        Ok(State {
            now,
            duplicates,
            rng,
            window: 1,
            sweep,
        })
    }

    fn step(&self, state: &mut State, clock: &mut Clock) -> Result<bool> {
        let are_distinct = state.duplicates.as_ref().is_none_or(|rows| rows.pairs == 0);
        if are_distinct && state.now.errors.is_within(self.target.tolerance) {
            return Ok(false);
        }
        // That look may take as long as d exchanges.
        for _ in 0..16 + self.target.leaders.len() {
            state.attempt(self);
            clock.spend(1);
            if !clock.proceed()? {
                break;
            }
        }
        let (began, before) = state.sweep;
        if clock.spent - began >= self.tuning.sweep {
            state.sweep = (clock.spent, self.loss(&state.now.errors, &state.duplicates));
            let gains = |share: f64| state.sweep.1 < (1.0 - share) * before;
            if state.window == self.free - 1 {
                return Ok(gains(self.tuning.stuck));
            } else if !gains(self.tuning.slow) {
                state.window = (2 * state.window).min(self.free - 1);
            }
        }
        Ok(true)
    }

    fn best(&self, state: &mut State, _: &Job) -> Result<Vec<u32>> {
        collected(state.now.sources.iter().copied())
    }

    /// The root mean square error of the correlations, if no rows are equal.
    fn score(&self, sources: &Vec<u32>, job: &Job) -> Result<Score> {
        let (
            Target {
                matrix, leaders, ..
            },
            d,
        ) = (self.target, self.target.leaders.len());
        let errors =
            CorrelationErrors::new(rearranged(&self.ranks, d, sources)?, matrix, leaders, job)?;
        let pairs = (d * (d - 1) / 2).max(1) as f64;
        Ok(Score::of(
            (self.loss(&errors, &self.duplicates(&errors, job)?) / pairs).sqrt(),
        ))
    }
}
