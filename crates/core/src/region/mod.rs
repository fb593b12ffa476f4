//! Independent factors under linear rows: whether any point is left, how likely, and random ones.
//!
//! `bounds` and `system` bring the rows to the region's own dimensions. A `tree` then settles one
//! coordinate after another, in a basis from `lattice` and steered by a `guide`. A small tree is
//! listed, and a large one is sampled by weighted dives. A walk, along `lines` or as a `billiard`,
//! takes over where it is quicker and passes the test of `mixing`. Where neither can be shown to cover the region, it is
//! refused. All budgets count work, so the answer is the same on every machine.

mod billiard;
mod bounds;
mod circuits;
mod dive;
mod guide;
mod lattice;
mod lines;
mod margin;
mod mixing;
mod polytope;
mod simplex;
mod system;
mod tree;

use std::time::Instant;

pub use margin::{Kind, Margin};
pub use polytope::{Axis, Direction, Polytope, Row};

use crate::{Error, Job, Result, Rng, ensure};
use billiard::Billiard;
use bounds::Bounds;
use dive::{Diver, Haul, log_density};
use lines::Lines;
use mixing::{CHAINS, Chains, Walk};
use system::System;
use tree::Tree;

/// Budgets, in about nanoseconds: for a first look, for each harder try, and for all of a set-up.
const GLANCE: u64 = 5_000_000;
const TRY: u64 = 400_000_000;
const SET_UP: u64 = 20_000_000_000;
/// The work that a pool is worth, and the effective points that it has at least for each needed one.
const POOL: u64 = 60_000_000;
const SPARE: usize = 8;
/// The most work after which a walk must have forgotten where it was.
const STEP: usize = 7_000_000;
/// The effective draws that show that dives cover a region.
const PROOF: f64 = 32.0;
/// Dives that give an effective draw for less than this need no help.
const CHEAP: f64 = 40_000.0;
/// The most points that are resampled from one haul.
const BATCH: usize = 4096;

/// Counts work, and hears a cancellation.
struct Work<'a> {
    job: &'a Job,
    spent: u64,
    checked: u64,
    limit: u64,
}

impl<'a> Work<'a> {
    fn new(job: &'a Job, limit: u64) -> Self {
        Self {
            job,
            spent: 0,
            checked: 0,
            limit,
        }
    }

    #[inline]
    fn spend(&mut self, amount: usize) -> Result<()> {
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

/// Over the shorter of the two, in the same order on every CPU.
#[inline]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let n = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..n].as_chunks::<4>(), b[..n].as_chunks::<4>());
    let mut lanes = [0.0; 4];
    for (x, y) in a.iter().zip(b) {
        (0..4).for_each(|k| lanes[k] += x[k] * y[k]);
    }
    let sum = (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
    (a_rest.iter().zip(b_rest)).fold(sum, |sum, (x, y)| sum + x * y)
}

/// How to dive, and what a trial of that found.
#[derive(Debug)]
struct Dives {
    tree: Tree,
    stems: Vec<Vec<f64>>,
    exact: bool,
    trial: Haul,
}

/// What draws the points.
#[derive(Debug)]
enum Source {
    Chains(Chains),
    /// The lines take apart the points that resampling repeats.
    Dives(Lines),
}

/// How many points a caller wants, and how good.
#[derive(Debug, Clone, Copy)]
pub struct Wish {
    /// The points that it must have. It gets no more than those once `until` has passed.
    pub needed: usize,
    pub until: Option<Instant>,
    /// Whether the points must be independent, or only show the region as a whole.
    pub independent: bool,
}

#[derive(Debug)]
pub struct Region {
    system: System,
    /// Every point with its log density, if they are few.
    listing: Option<Vec<(Vec<f64>, f64)>>,
    dives: Option<Dives>,
    source: Option<Source>,
}

impl Region {
    /// Each row comes with the size of the numbers that were taken into its bounds. Up to
    /// `most_listed` points are listed; 0 says that there are known to be plenty. An empty region is nothing.
    pub fn new(
        margins: Vec<Margin>,
        rows: Vec<(Row, f64)>,
        most_listed: usize,
        job: &Job,
    ) -> Result<Option<Self>> {
        let named = |term: &(usize, f64)| term.0 < margins.len() && term.1.is_normal();
        ensure!(
            margins.iter().all(Margin::is_sound)
                && rows
                    .iter()
                    .all(|row| row.0.terms.iter().all(named) && row.1.is_finite()),
            "their terms are too large or too small for a float; rescale the factors"
        );
        let work = &mut Work::new(job, SET_UP);
        let Some(system) = System::new(Bounds::new(margins, rows), work)? else {
            return Ok(None);
        };
        let mut region = Self {
            system,
            listing: None,
            dives: None,
            source: None,
        };
        let known = region.is_connected() || most_listed == 0;
        let exists =
            (known && !region.system.free.is_empty()) || region.explore(most_listed, work)?;
        Ok(exists.then_some(region))
    }

    /// Whether it is a convex body with a density that is nowhere 0.
    fn is_connected(&self) -> bool {
        let bounds = &self.system.bounds;
        self.system.free.iter().all(|&k| bounds.is_range(k))
            && !bounds.margins.iter().any(Margin::has_gaps)
    }

    /// Lists the points, or finds the best way to dive. Tells whether there is any point.
    fn explore(&mut self, most_listed: usize, work: &mut Work) -> Result<bool> {
        let (system, rng) = (&self.system, &mut Rng::new(0));
        let Some(tree) = Tree::new(system, work)? else {
            return Ok(false);
        };
        let mut trial = |stems: &[Vec<f64>], exact: bool, budget: u64, work: &mut Work| {
            let enough = |x: &Haul| x.work > budget || (x.effective() > PROOF && x.dives >= 64);
            let (mut haul, mut diver) = (Haul::default(), Diver::new(system, &tree, stems, exact));
            diver.gather(&mut haul, 8 * CHAINS, enough, rng, work)?;
            Ok::<_, Error>(haul)
        };
        let glance = GLANCE.max(200_000 * tree.levels.len() as u64);
        let mut best = (trial(&[], false, glance, work)?, false);
        let (ranges, mut stems) = (tree.discrete < tree.levels.len(), Vec::new());
        let poor = |haul: &Haul| haul.effective() < PROOF;
        for budget in [glance, TRY] {
            let few = best.0.points() < 2.0 * most_listed as f64;
            let small = poor(&best.0) && best.0.hits < 4 * CHAINS;
            for exact in [false, true].into_iter().skip(usize::from(ranges)) {
                if stems.is_empty() && (few || small) {
                    let budget = budget + 2000 * most_listed as u64 * u64::from(!small);
                    let Some(paths) = tree.paths(system, exact, most_listed, budget, work)? else {
                        continue;
                    };
                    if paths.points.len() == paths.stems.len() {
                        let weighed = |z: Vec<f64>| {
                            let log = log_density(system, &z);
                            log.is_finite().then_some((z, log))
                        };
                        let listing: Vec<_> =
                            paths.points.into_iter().filter_map(weighed).collect();
                        let flat = tree.levels[tree.discrete..].iter().map(|x| x.thickness);
                        self.system.log_scale += flat.map(libm::log).sum::<f64>();
                        return Ok(!self.listing.insert(listing).is_empty());
                    }
                    stems = paths.stems;
                    best = (trial(&stems, false, glance, work)?, false);
                }
            }
            for exact in [false, true]
                .into_iter()
                .skip(usize::from(budget == glance))
            {
                if poor(&best.0) {
                    let haul = trial(&stems, exact, budget, work)?;
                    if (haul.effective(), haul.hits) > (best.0.effective(), best.0.hits) {
                        best = (haul, exact);
                    }
                }
            }
        }
        let (trial, exact) = best;
        let connected = self.is_connected();
        ensure!(
            trial.hits > 0 || connected,
            "the search for a run that meets them ended at its limit of about 2 s without one, and \
             without proof that there is none; give an equality a band, or leave one of its \
             factors without a step"
        );
        self.dives = Some(Dives {
            tree,
            stems,
            exact,
            trial,
        });
        Ok(true)
    }

    pub fn listing(&self) -> Option<&[(Vec<f64>, f64)]> {
        self.listing.as_deref()
    }

    /// The number of independent equalities on ranges. With any, the mass is a density.
    pub fn rank(&self) -> usize {
        self.system.rank
    }

    /// The least and the most that each axis can be.
    pub fn ends(&self) -> &[(f64, f64)] {
        &self.system.bounds.ends
    }

    /// The rows, with what can only just be met made equalities. A row that
    /// levels alone decide is moved out by its rounding, to keep its edge, and any other in.
    pub fn rows(&self) -> Vec<Row> {
        let bounds = &self.system.bounds;
        let moved = |(r, row): (usize, &Row)| {
            let smooth =
                |term: &(usize, f64)| bounds.is_range(term.0) && bounds.width(term.0) > 0.0;
            let off = match row.terms.iter().any(smooth) {
                true => -10.0 * bounds.tolerance(r),
                false => bounds.tolerance(r),
            };
            let off = off * f64::from(row.high - row.low > 4.0 * off.abs());
            Row {
                terms: row.terms.clone(),
                low: row.low.min(row.high) - off,
                high: row.high + off,
            }
        };
        bounds.rows.iter().enumerate().map(moved).collect()
    }

    /// The logarithm of the region's probability, as exact as about `draws` draws make a share.
    pub fn log_mass(&mut self, draws: f64, rng: &mut Rng, job: &Job) -> Result<f64> {
        if self.listing.is_none() && self.dives.is_none() {
            self.explore(0, &mut Work::new(job, SET_UP))?;
        }
        let log_mass = if let Some(listing) = &self.listing {
            let top = listing.iter().map(|x| x.1).fold(f64::MIN, f64::max);
            top + libm::log(listing.iter().map(|x| libm::exp(x.1 - top)).sum())
        } else if let Some(dives) = &self.dives {
            ensure!(
                dives.trial.effective() >= PROOF / 4.0,
                "the probability of one of their branches cannot be told; sample each branch by \
                 itself, or use design"
            );
            let (mut haul, work) = (Haul::default(), &mut Work::new(job, u64::MAX));
            // The relative variance of the mass is 1 / effective - 1 / dives.
            let enough = |x: &Haul| {
                let exact = draws * (1.0 / x.effective() - 1.0 / x.dives as f64) < 1.0;
                x.effective() >= PROOF && (exact || x.work > 5 * TRY)
            };
            (dives.diver(&self.system)).gather(&mut haul, 1, enough, rng, work)?;
            haul.log_mass()
        } else {
            f64::NEG_INFINITY
        };
        Ok(log_mass + self.system.log_scale)
    }

    /// Chains in a convex body, which any walk covers if it mixes at all.
    fn convex_chains(&self, work: &mut Work) -> Result<Option<Chains>> {
        let system = &self.system;
        let Some(mut start) = system.inner(work)? else {
            return Ok(None);
        };
        let lines = Lines::new(system, &[], work)?;
        let uniform = system.bounds.margins.iter().all(Margin::is_uniform);
        let budget = match uniform {
            true => Billiard::cost_in(system).max(CHEAP as usize / 4),
            false => 32 * lines.sweep() * lines.cost(),
        };
        let chains = Chains::new(
            lines,
            system,
            vec![start.clone(); CHAINS],
            budget.min(STEP),
            work,
        )?;
        if chains.is_some() || !uniform {
            return Ok(chains);
        }
        let billiard = Billiard::new(system, &mut start, work)?;
        let budget = 16 * billiard.cost();
        Chains::new(billiard, system, vec![start; CHAINS], budget, work)
    }

    /// Chooses between dives and a walk.
    fn prepare(&mut self, work: &mut Work) -> Result<Source> {
        if self.is_connected()
            && let Some(chains) = self.convex_chains(work)?
        {
            return Ok(Source::Chains(chains));
        }
        if self.dives.is_none() {
            self.explore(0, work)?;
        }
        let system = &self.system;
        if let Some(Dives { tree, trial, .. }) = &self.dives {
            let lines = Lines::new(system, &tree.steps(system.bounds.ends.len(), work)?, work)?;
            let proven = trial.effective() >= PROOF;
            let starts = match trial.hits >= CHAINS {
                true => trial.starts(CHAINS, &mut Rng::new(0)),
                false if self.is_connected() => vec![system.inner(work)?; CHAINS]
                    .into_iter()
                    .flatten()
                    .collect(),
                false => Vec::new(),
            };
            if lines.can_move() && (!proven || trial.cost() > CHEAP) {
                let budget = (256 * lines.sweep() * lines.cost()).min(STEP);
                let budget = if proven {
                    budget.min(trial.cost() as usize / 2)
                } else {
                    budget
                };
                if let Some(chains) = Chains::new(lines.clone(), system, starts, budget, work)? {
                    return Ok(Source::Chains(chains));
                }
            }
            if proven {
                return Ok(Source::Dives(lines));
            }
        }
        Err(Error::Invalid(
            "runs that meet them are so rare and far apart that no draws can be shown to cover \
             them all; give an equality a band, or leave one of its factors without a step"
                .into(),
        ))
    }

    /// Fills `out` with random points of a region that is not listed, and returns their number.
    pub fn draw(&mut self, out: &mut [f64], wish: Wish, rng: &mut Rng, job: &Job) -> Result<usize> {
        if self.source.is_none() {
            self.source = Some(self.prepare(&mut Work::new(job, SET_UP))?);
        }
        let (system, work) = (&self.system, &mut Work::new(job, u64::MAX));
        let d = system.bounds.ends.len();
        let late = || wish.until.is_some_and(|end| Instant::now() >= end);
        let (wanted, mut done) = (out.len() / d.max(1), 0_usize);
        match (&mut self.source, &self.dives) {
            (Some(Source::Chains(Chains { walk, points, lag })), _) => {
                // A pool's points may be closer along a chain, and fewer, if that saves much.
                let total = (POOL as usize / walk.cost().max(1)).max(SPARE * wish.needed * *lag);
                let fewest = walk.sweep().div_ceil(2);
                let (mut steps, wanted) = match wish.independent {
                    true => (3 * *lag, wanted),
                    false => ((total / wanted.max(1)).clamp(fewest, *lag), total / fewest),
                };
                let (first, count) = (rng.below(points.len()), points.len());
                for point in out.chunks_exact_mut(d).take(wanted) {
                    if done.is_multiple_of(16) && late() {
                        steps = fewest;
                        if done >= wish.needed {
                            break;
                        }
                    }
                    let z = &mut points[(first + done) % count];
                    walk.advance(system, z, steps, rng, work)?;
                    point.copy_from_slice(z);
                    done += 1;
                }
            }
            (Some(Source::Dives(walk)), Some(dives)) => {
                let mut diver = dives.diver(system);
                for batch in out.chunks_mut(BATCH * d) {
                    let (size, mut haul) = (batch.len() / d, Haul::default());
                    let needed = wish.needed.saturating_sub(done).min(size);
                    let worth = size as f64 * if wish.independent { 2.0 } else { 0.7 };
                    let enough = |x: &Haul| {
                        let tired = || match x.dives.is_multiple_of(16) && late() {
                            false => x.work > POOL && x.effective() >= (SPARE * needed / 2) as f64,
                            late => late,
                        };
                        let spare = !wish.independent && x.effective() >= 0.7 * needed as f64;
                        x.effective() >= 2.0 * PROOF && (x.effective() >= worth || spare && tired())
                    };
                    diver.gather(&mut haul, 4 * size + 256, enough, rng, work)?;
                    let count = size.min(needed.max(2 * haul.effective() as usize));
                    let mut points = haul.resampled(count, rng);
                    rng.shuffle(&mut points);
                    for (point, (z, again)) in batch.chunks_exact_mut(d).zip(points) {
                        point.copy_from_slice(z);
                        if again {
                            walk.advance(system, point, 2 * walk.sweep() + 16, rng, work)?;
                        }
                    }
                    done += count;
                    if count < size || (done >= wish.needed && late()) {
                        break;
                    }
                }
            }
            _ => {}
        }
        Ok(done)
    }
}

impl Dives {
    fn diver<'a>(&'a self, system: &'a System) -> Diver<'a> {
        Diver::new(system, &self.tree, &self.stems, self.exact)
    }
}

#[cfg(test)]
mod tests;
