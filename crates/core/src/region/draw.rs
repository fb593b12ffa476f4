//! Random points of a region that is not listed, by the quickest way that is shown to cover it.

use std::time::Instant;

use super::billiard::Billiard;
use super::dive::Haul;
use super::explore::{Dives, PROOF};
use super::lines::Lines;
use super::mixing::{CHAINS, Chains, Walk};
use super::work::{SET_UP, Work};
use super::{Margin, Region};
use crate::{Error, Job, Result, Rng};

/// The work that a pool is worth, and the effective points that it has for each needed one.
const POOL: u64 = 60_000_000;
const SPARE: usize = 8;
/// The most work after which a walk must have forgotten where it was.
const STEP: usize = 7_000_000;
/// Dives that give an effective draw for less than this need no help.
const CHEAP: f64 = 40_000.0;
/// The most points that are resampled from one haul.
const BATCH: usize = 4096;

/// What draws the points.
#[derive(Debug)]
pub enum Source {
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

impl Region {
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
