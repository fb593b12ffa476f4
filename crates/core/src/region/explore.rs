//! The first look at a region: all its points, or the best way to dive, and its probability.

use super::Region;
use super::dive::{Diver, Haul, log_density};
use super::mixing::CHAINS;
use super::system::System;
use super::tree::Tree;
use super::work::{SET_UP, Work};
use crate::{Error, Job, Result, Rng, ensure};

/// The work of a first look, and of each harder try.
const GLANCE: u64 = 5_000_000;
const TRY: u64 = 400_000_000;
/// The effective draws that show that dives cover a region.
pub const PROOF: f64 = 32.0;

/// How to dive, and what a trial of that found.
#[derive(Debug)]
pub struct Dives {
    pub tree: Tree,
    stems: Vec<Vec<f64>>,
    exact: bool,
    pub trial: Haul,
}

impl Dives {
    pub fn diver<'a>(&'a self, system: &'a System) -> Diver<'a> {
        Diver::new(system, &self.tree, &self.stems, self.exact)
    }
}

impl Region {
    /// Lists the points, or finds the best way to dive. Tells whether there is any point.
    pub(super) fn explore(&mut self, most_listed: usize, work: &mut Work) -> Result<bool> {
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
}
