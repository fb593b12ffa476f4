//! A probe of each criterion on each instruction set, beside a full evaluation, at 100 x 10.

#[path = "../tests/common/mod.rs"]
mod common;

use std::hint::black_box;

use criterion::{Criterion as Bench, criterion_group, criterion_main};
use evenfill_core::criterion::{ALL, Parameters};
use evenfill_core::design::{Design, Exchange};
use evenfill_core::engine::exchange::Criterion;
use evenfill_core::tracker::{Layout, Scratch, Storage};
use evenfill_core::{Job, Rng, simd};

const N: usize = 100;
const D: usize = 10;

fn measure(bench: &mut Bench, name: &str, criterion: &dyn Criterion) {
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
    let ready = |isa| {
        let storage = Storage::Table;
        let mut sums = criterion
            .tracker(&design, Layout { storage, isa }, &job)
            .unwrap();
        sums.reset(&design, &job).unwrap();
        sums
    };

    let scratch = &mut Scratch::new(N).unwrap();
    let mut group = bench.benchmark_group(name);
    for (set, isa) in simd::available() {
        let (mut sums, mut turns) = (ready(isa), exchanges.iter().cycle());
        group.bench_function(format!("probe-{set}"), |timer| {
            timer.iter(|| sums.exchange(*turns.next().unwrap(), false, scratch));
        });
    }
    let (mut sums, points) = (ready(job.isa), design.points().unwrap());
    group.bench_function("rebuild", |timer| {
        timer.iter(|| sums.reset(black_box(&design), &job));
    });
    group.bench_function("score", |timer| {
        timer.iter(|| criterion.score(black_box(&points), &job));
    });
}

fn kernels(bench: &mut Bench) {
    let (p, t, theta) = (50.0, 2.0, vec![5.0; D]);
    let parameters = Parameters { p, t, theta };
    for (name, make) in ALL {
        measure(bench, name, &*make(&parameters).unwrap());
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
