//! Every criterion's running sums and slopes, and the moves of all values, against their
//! definitions.

#[path = "../common/mod.rs"]
mod common;
mod definitions;
mod flows;

use definitions::{Rows, log_all_round, log_cl2, log_entropy, log_maxpro, log_phi};
use evenfill_core::criterion::{self, Parameters};
use evenfill_core::design::{Design, Exchange};
use evenfill_core::engine::exchange::Criterion;
use evenfill_core::simd::{self, InstructionSet};
use evenfill_core::tracker::{Layout, Scratch, Storage};
use evenfill_core::{Job, Rng};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A random walk of probes and commits.
#[derive(Debug, Clone, Copy)]
struct Trial {
    name: &'static str,
    p: f64,
    t: f64,
    theta: f64,
    n: usize,
    d: usize,
    layout: Layout,
    seed: u64,
}

impl Trial {
    fn new(name: &'static str, n: usize, d: usize) -> Self {
        let (storage, isa) = (Storage::Table, InstructionSet::new());
        let layout = Layout { storage, isa };
        Self {
            name,
            p: 50.0,
            t: 2.0,
            theta: 5.0,
            n,
            d,
            layout,
            seed: 0,
        }
    }

    fn theta(self) -> Vec<f64> {
        (0..self.d).map(|k| self.theta * (1.0 + k as f64)).collect()
    }

    fn criterion(self) -> Box<dyn Criterion> {
        let (p, t, theta) = (self.p, self.t, self.theta());
        criterion::by_name(self.name, &Parameters { p, t, theta }).unwrap()
    }

    /// What the energy should be. The Python tests hold the other criteria's scores to SciPy and
    /// to plain NumPy.
    fn definition(self, design: &Design) -> f64 {
        let row = |i| (0..self.d).map(|k| design.value(k, i)).collect();
        let rows: &Rows = &(0..self.n).map(row).collect::<Vec<_>>();
        let t = if self.t == 1.0 { 1.0 } else { 2.0 };
        match self.name {
            "phi_p" => log_phi(rows, self.p, t),
            "maximin" => log_phi(rows, 50.0, t),
            "maxpro" => log_maxpro(rows),
            "cl2" => log_cl2(rows),
            "allround" => log_all_round(rows),
            "entropy" => log_entropy(rows, &self.theta(), self.t),
            _ => {
                let score = self
                    .criterion()
                    .score(&design.points().unwrap(), &Job::serial());
                score.unwrap().value.ln()
            }
        }
    }

    /// The energies at 20 points of the walk, each checked against the definition.
    fn energies(self, commits: usize) -> Vec<f64> {
        let (n, d, job, mut rng) = (self.n, self.d, Job::serial(), Rng::new(self.seed));
        let values = &common::latin(n, d, 0, &mut rng);
        let mut design = Design::new(values).unwrap();
        let mut sums = self
            .criterion()
            .tracker(&design, self.layout, &job)
            .unwrap();
        let scratch = &mut Scratch::new(n).unwrap();
        let mut draw = || {
            let (column, a) = (rng.below(d), rng.below(n));
            let b = (a + 1 + rng.below(n - 1)) % n;
            Exchange { column, a, b }
        };
        let (mut energies, mut predicted) = (Vec::new(), sums.reset(&design, &job).unwrap());
        for commit in 1..=commits {
            // A probe that is not taken up must leave no trace.
            sums.exchange(draw(), false, scratch);
            let exchange = draw();
            predicted += sums.exchange(exchange, true, scratch);
            design.apply(exchange);
            if sums.current().is_none() {
                predicted = sums.reset(&design, &job).unwrap();
            }
            if commit % (commits / 20) == 0 {
                let (truth, current) = (self.definition(&design), sums.current().unwrap());
                // An entropy can be next to 0, where doubles leave it few digits.
                let tolerance = 1e-4 + 1e-12 / truth.exp();
                for energy in [current, predicted] {
                    assert!(
                        (energy - truth).abs() < tolerance,
                        "{energy} for {truth}: {self:?}"
                    );
                }
                energies.push(current);
            }
        }
        energies
    }

    /// What ranks the design, and the slopes; None for a criterion without them.
    fn slopes(self, design: &Design, job: &Job) -> Option<(f64, Vec<f32>)> {
        let mut gradient = self
            .criterion()
            .gradient(design.values, self.layout, job)
            .unwrap()?;
        let mut slopes = vec![0.0; self.n * self.d];
        // A first pass may only find the scales.
        gradient
            .add_slopes(design, 0.0, 1.0, &mut slopes, job)
            .unwrap();
        slopes.fill(0.0);
        let standing = gradient.add_slopes(design, 0.0, 1.0, &mut slopes, job);
        Some((standing.unwrap(), slopes))
    }
}

fn names() -> impl Iterator<Item = &'static str> {
    criterion::ALL.iter().map(|entry| entry.0)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_walk_keeps_the_definition_and_the_same_bits_on_every_instruction_set(
        name in proptest::sample::select(names().collect::<Vec<_>>()),
        p in prop_oneof![Just(50.0), Just(20.0), Just(200.0), 0.5..100.0],
        t in prop_oneof![Just(1.0), Just(2.0), 1.0..2.0],
        theta in 0.5..5.0, n in 3..50_usize, d in 2..8_usize, direct: bool, seed: u64,
    ) {
        let storage = if direct { Storage::Direct } else { Storage::Table };
        let walks: Vec<_> = simd::available()
            .into_iter()
            .map(|(_, isa)| {
                let layout = Layout { storage, isa };
                Trial { name, p, t, theta, n, d, layout, seed }.energies(200)
            })
            .collect();
        prop_assert!(walks.iter().all(|walk| walk.len() == 20 && *walk == walks[0]));
    }
}

#[test]
fn many_commits_leave_no_drift() {
    for name in names() {
        let trial = Trial {
            p: 200.0,
            ..Trial::new(name, 20, 4)
        };
        assert_eq!(trial.energies(200_000).len(), 20);
    }
}

#[test]
fn entropy_follows_a_nearly_singular_matrix() {
    let trial = Trial {
        theta: 0.1,
        ..Trial::new("entropy", 60, 2)
    };
    for energy in trial.energies(5000) {
        // On average a pivot is below 1e-7.
        assert!(energy.exp() / 60.0 > 16.0);
    }
}

/// By the trapezoid rule, the slopes before and after a short exchange give its change.
#[test]
fn the_slopes_predict_the_change_of_a_short_exchange() {
    let (n, d, job) = (333, 5, Job::serial());
    for name in names().filter(|&name| name != "maximin") {
        // Past a fixed row, a Manhattan distance has a kink that the rule would miss.
        for (fixed, t) in [(0, 2.0), (0, 1.0), (171, 2.0)] {
            let trial = Trial {
                p: 6.0,
                t,
                ..Trial::new(name, n, d)
            };
            let mut rng = Rng::new(1);
            let values = &common::latin(n, d, fixed, &mut rng);
            let mut design = Design::new(values).unwrap();
            let Some((energy, mut before)) = trial.slopes(&design, &job) else {
                continue;
            };
            let mut sums = trial
                .criterion()
                .tracker(&design, trial.layout, &job)
                .unwrap();
            let scratch = &mut Scratch::new(n).unwrap();
            let truth = sums.reset(&design, &job).unwrap();
            assert!(
                (energy - truth).abs() < 2e-3,
                "{name}: {energy} for {truth}"
            );
            let (mut errors, mut squares) = (0.0, 0.0);
            for _ in 0..100 {
                // Next to a face, the radii bend too much within one slot.
                let (k, slot) = (rng.below(d), fixed + 20 + rng.below(n - fixed - 40));
                let exchange = design.exchange(k, slot, slot + 1);
                let step = values.column(k)[slot + 1] - values.column(k)[slot];
                let change = sums.exchange(exchange, true, scratch);
                design.apply(exchange);
                let after = trial.slopes(&design, &job).unwrap().1;
                let mean = |row: usize| f64::from(before[k * n + row] + after[k * n + row]) / 2.0;
                errors += (step * (mean(exchange.a) - mean(exchange.b)) - change).powi(2);
                (squares, before) = (squares + change * change, after);
            }
            assert!(
                errors < 0.01 * squares,
                "{name}, {fixed}: {}",
                errors / squares
            );
        }
    }
}

#[test]
fn the_slopes_have_the_same_bits_on_every_instruction_set_and_any_threads() {
    let values = &common::latin(401, 3, 0, &mut Rng::new(2));
    let design = Design::new(values).unwrap();
    for trial in names().map(|name| Trial::new(name, 401, 3)) {
        let expected = trial.slopes(&design, &Job::serial());
        for (threads, (_, isa)) in simd::available().into_iter().enumerate() {
            let mut job = Job::with_threads(threads + 2);
            job.isa = isa;
            assert_eq!(trial.slopes(&design, &job), expected);
        }
    }
}

#[test]
fn maximin_knows_a_record_by_the_separation() {
    let (n, d, job, mut rng) = (30, 3, Job::serial(), Rng::new(3));
    let values = common::latin(n, d, 0, &mut rng);
    let mut design = Design::new(&values).unwrap();
    let trial = Trial {
        t: 1.0,
        ..Trial::new("maximin", n, d)
    };
    let mut sums = trial
        .criterion()
        .tracker(&design, trial.layout, &job)
        .unwrap();
    let scratch = &mut Scratch::new(n).unwrap();
    sums.reset(&design, &job).unwrap();
    let (mut record, mut records) = ((0, 0), 0);
    for _ in 0..3000 {
        let gap = |i, j, k| design.slot(k, i).abs_diff(design.slot(k, j));
        let distances: Vec<usize> = (0..n)
            .flat_map(|i| (0..i).map(move |j| (0..d).map(|k| gap(i, j, k)).sum()))
            .collect();
        let least = *distances.iter().min().unwrap();
        let standing = (least, distances.iter().filter(|&&x| x > least).count());
        let better = standing > record;
        assert_eq!(sums.is_best(&job).unwrap(), better);
        (record, records) = (record.max(standing), records + usize::from(better));

        let exchange = design.exchange(rng.below(d), rng.below(n / 2), n / 2 + rng.below(n / 2));
        if sums.exchange(exchange, false, scratch) < 0.01 {
            sums.exchange(exchange, true, scratch);
            design.apply(exchange);
            if sums.current().is_none() {
                sums.reset(&design, &job).unwrap();
            }
        }
    }
    assert!(records > 5);
}
