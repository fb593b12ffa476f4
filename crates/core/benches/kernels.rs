//! A probe of each criterion on each instruction set, beside a full evaluation, at 100 x 10.

#[path = "../tests/common/mod.rs"]
mod common;

use std::hint::black_box;

use criterion::{Criterion as Bench, criterion_group, criterion_main};
use evenfill_core::criterion::{AllRound, Cl2, Criterion, Entropy, Kernel, Phi, Squared, Storage};
use evenfill_core::design::{Design, Exchange};
use evenfill_core::metrics::Norm;
use evenfill_core::objective::Objective;
use evenfill_core::{Job, Result, Rng, simd};

const N: usize = 100;
const D: usize = 10;

fn measure<C: Criterion>(
    bench: &mut Bench,
    name: &str,
    objective: Objective,
    make: impl Fn(&Design, Kernel) -> Result<C>,
) {
    let (job, mut rng) = (Job::serial(), Rng::new(0));
    let values = common::latin(N, D, 0, &mut rng);
    let design = Design::new(&values).unwrap();
    let exchanges: Vec<_> = (0..4096)
        .map(|_| {
            let (column, a) = (rng.below(D), rng.below(N));
            let b = (a + 1 + rng.below(N - 1)) % N;
            Exchange { column, a, b }
        })
        .collect();
    let ready = |level| {
        let storage = Storage::Table;
        let mut criterion = make(&design, Kernel { storage, level }).unwrap();
        criterion.rebuild(&design, &job).unwrap();
        criterion
    };

    let mut group = bench.benchmark_group(name);
    for (set, level) in simd::available() {
        let (mut criterion, mut turns) = (ready(level), exchanges.iter().cycle());
        group.bench_function(format!("probe-{set}"), |timer| {
            timer.iter(|| criterion.probe(*turns.next().unwrap()));
        });
    }
    let level = simd::available()[0].1;
    let (mut criterion, points) = (ready(level), design.points().unwrap());
    group.bench_function("rebuild", |timer| {
        timer.iter(|| criterion.rebuild(black_box(&design), &job));
    });
    group.bench_function("score", |timer| {
        timer.iter(|| objective.score(black_box(&points), level, &job));
    });
}

fn kernels(bench: &mut Bench) {
    let (p, norm) = (50.0, Norm::Euclidean);
    measure(bench, "phi_p", Objective::PhiP { p, norm }, |x, kernel| {
        Phi::<Squared>::new(x.values, p, kernel)
    });
    measure(bench, "cl2", Objective::Cl2, |x, kernel| {
        Cl2::new(x.values, kernel)
    });
    let (theta, t) = (vec![5.0; D], 2.0);
    measure(
        bench,
        "entropy",
        Objective::Entropy { theta, t },
        |x, kernel| Entropy::new(x, &[5.0; D], t, kernel.level),
    );
    measure(bench, "maxpro", Objective::MaxPro, |x, kernel| {
        Phi::maxpro(x.values, kernel)
    });
    measure(bench, "allround", Objective::AllRound, |x, kernel| {
        AllRound::new(x.values, kernel)
    });
}

criterion_group!(benches, kernels);
criterion_main!(benches);
