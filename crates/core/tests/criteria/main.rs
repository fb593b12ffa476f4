//! The incremental criteria against their definitions.

#[path = "../common/mod.rs"]
mod common;
mod definitions;

use definitions::{Rows, log_all_round, log_cl2, log_entropy, log_maxpro, log_phi};
use evenfill_core::criterion::{
    AllRound, Cl2, Criterion, Entropy, Kernel, Manhattan, Maximin, Phi, Squared, Storage,
};
use evenfill_core::design::{Design, Exchange};
use evenfill_core::{Job, Rng, simd};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[derive(Debug, Clone, Copy)]
enum Kind {
    Euclidean(f64),
    Manhattan(f64),
    Maximin,
    MaxPro,
    Cl2,
    AllRound,
    Entropy { theta: f64, t: f64 },
}

/// A random walk of probes and commits.
#[derive(Debug, Clone, Copy)]
struct Trial {
    kind: Kind,
    n: usize,
    d: usize,
    kernel: Kernel,
    commits: usize,
    seed: u64,
}

impl Trial {
    fn new(kind: Kind, n: usize, d: usize, commits: usize) -> Self {
        let kernel = Kernel {
            storage: Storage::Table,
            level: simd::available()[0].1,
        };
        Self {
            kind,
            n,
            d,
            kernel,
            commits,
            seed: 0,
        }
    }

    /// The energies at 20 points of the walk, each checked against the definition.
    fn energies(self) -> Vec<f64> {
        let values = &common::latin(self.n, self.d, 0, &mut Rng::new(self.seed));
        let (design, kernel) = (Design::new(values).unwrap(), self.kernel);
        match self.kind {
            Kind::Euclidean(p) => {
                let criterion = Phi::<Squared>::new(values, p, kernel).unwrap();
                self.follow(design, criterion, |x| log_phi(x, p, 2.0))
            }
            Kind::Manhattan(p) => {
                let criterion = Phi::<Manhattan>::new(values, p, kernel).unwrap();
                self.follow(design, criterion, |x| log_phi(x, p, 1.0))
            }
            Kind::Maximin => {
                let criterion = Maximin::<Squared>::new(values, kernel).unwrap();
                self.follow(design, criterion, |x| log_phi(x, 50.0, 2.0))
            }
            Kind::MaxPro => self.follow(design, Phi::maxpro(values, kernel).unwrap(), log_maxpro),
            Kind::Cl2 => self.follow(design, Cl2::new(values, kernel).unwrap(), log_cl2),
            Kind::AllRound => {
                let criterion = AllRound::new(values, kernel).unwrap();
                self.follow(design, criterion, log_all_round)
            }
            Kind::Entropy { theta, t } => {
                let theta: Vec<_> = (0..self.d).map(|k| theta * (1.0 + k as f64)).collect();
                let criterion = Entropy::new(&design, &theta, t, kernel.level).unwrap();
                self.follow(design, criterion, |x| log_entropy(x, &theta, t))
            }
        }
    }

    fn follow<C: Criterion>(
        self,
        mut design: Design,
        mut criterion: C,
        definition: impl Fn(&Rows) -> f64,
    ) -> Vec<f64> {
        let (n, d, job, mut rng) = (self.n, self.d, Job::serial(), Rng::new(!self.seed));
        let mut draw = || {
            let (column, a) = (rng.below(d), rng.below(n));
            let b = (a + 1 + rng.below(n - 1)) % n;
            Exchange { column, a, b }
        };
        criterion.rebuild(&design, &job).unwrap();
        let (mut energies, mut predicted) = (Vec::new(), criterion.energy());
        for commit in 1..=self.commits {
            // A probe that is not taken up must leave no trace.
            criterion.probe(draw());
            let exchange = draw();
            let sums = criterion.probe(exchange);
            predicted += criterion.change(criterion.sums(), sums);
            criterion.commit(exchange, sums);
            design.apply(exchange);
            if criterion.is_worn() {
                criterion.rebuild(&design, &job).unwrap();
                predicted = criterion.energy();
            }
            if commit % (self.commits / 20) == 0 {
                let row = |i| (0..d).map(|k| design.value(k, i)).collect();
                let truth = definition(&(0..n).map(row).collect::<Vec<_>>());
                // An entropy can be next to 0, where doubles leave it few digits.
                let tolerance = 1e-4 + 1e-12 / truth.exp();
                for energy in [criterion.energy(), predicted] {
                    assert!(
                        (energy - truth).abs() < tolerance,
                        "{energy} for {truth}: {self:?}"
                    );
                }
                energies.push(criterion.energy());
            }
        }
        energies
    }
}

fn kinds() -> impl Strategy<Value = Kind> {
    let p = || prop_oneof![Just(50.0), Just(20.0), Just(200.0), 0.5..100.0];
    let t = prop_oneof![Just(1.0), Just(2.0), 1.0..2.0];
    prop_oneof![
        p().prop_map(Kind::Euclidean),
        p().prop_map(Kind::Manhattan),
        Just(Kind::Maximin),
        Just(Kind::MaxPro),
        Just(Kind::Cl2),
        Just(Kind::AllRound),
        (0.5..5.0, t).prop_map(|(theta, t)| Kind::Entropy { theta, t }),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_walk_keeps_the_definition_and_the_same_bits_on_every_instruction_set(
        kind in kinds(), n in 3..50_usize, d in 2..8_usize, direct: bool, seed: u64,
    ) {
        let storage = if direct { Storage::Direct } else { Storage::Table };
        let walks: Vec<_> = simd::available()
            .into_iter()
            .map(|(_, level)| {
                let kernel = Kernel { storage, level };
                Trial { kernel, seed, ..Trial::new(kind, n, d, 200) }.energies()
            })
            .collect();
        prop_assert!(walks.iter().all(|walk| walk.len() == 20 && *walk == walks[0]));
    }
}

#[test]
fn a_million_commits_leave_no_drift() {
    for kind in [
        Kind::Euclidean(200.0),
        Kind::Manhattan(50.0),
        Kind::Maximin,
        Kind::MaxPro,
        Kind::Cl2,
        Kind::AllRound,
        Kind::Entropy { theta: 5.0, t: 2.0 },
    ] {
        assert_eq!(Trial::new(kind, 20, 4, 1_000_000).energies().len(), 20);
    }
}

#[test]
fn entropy_follows_a_nearly_singular_matrix() {
    let (n, kind) = (60, Kind::Entropy { theta: 0.1, t: 2.0 });
    for energy in Trial::new(kind, n, 2, 5000).energies() {
        // On average a pivot is below 1e-7.
        assert!(energy.exp() / n as f64 > 16.0);
    }
}

#[test]
fn maximin_knows_a_record_by_the_separation() {
    let (n, d, job, mut rng) = (30, 3, Job::serial(), Rng::new(3));
    let values = common::latin(n, d, 0, &mut rng);
    let mut design = Design::new(&values).unwrap();
    let kernel = Trial::new(Kind::Maximin, n, d, 0).kernel;
    let mut criterion = Maximin::<Manhattan>::new(&values, kernel).unwrap();
    criterion.rebuild(&design, &job).unwrap();
    let (mut record, mut records) = ((0, 0), 0);
    for _ in 0..3000 {
        let gap = |i, j, k| design.slot(k, i).abs_diff(design.slot(k, j));
        let distances: Vec<usize> = (0..n)
            .flat_map(|i| (0..i).map(move |j| (0..d).map(|k| gap(i, j, k)).sum()))
            .collect();
        let least = *distances.iter().min().unwrap();
        let standing = (least, distances.iter().filter(|&&x| x > least).count());
        let better = standing > record;
        assert_eq!(criterion.is_record(false, true, &job).unwrap(), better);
        (record, records) = (record.max(standing), records + usize::from(better));

        let exchange = design.exchange(rng.below(d), rng.below(n / 2), n / 2 + rng.below(n / 2));
        let sums = criterion.probe(exchange);
        if criterion.change(criterion.sums(), sums) < 0.01 {
            criterion.commit(exchange, sums);
            design.apply(exchange);
            if criterion.is_worn() {
                criterion.rebuild(&design, &job).unwrap();
            }
        }
    }
    assert!(records > 5);
}
