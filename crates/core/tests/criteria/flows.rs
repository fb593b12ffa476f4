//! The net, the sorting, the parting and the Newton steps, each against plain loops.

use evenfill_core::design::Design;
use evenfill_core::flow::{Balance, Flow, part};
use evenfill_core::start::net;
use evenfill_core::{Job, Rng, simd};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::common::latin;

fn is_consistent(design: &Design) -> bool {
    let (n, d, fixed) = (design.values.n, design.values.d, design.values.fixed);
    let holds = |k, row| design.row(k, design.slot(k, row)) == row;
    let stays = |k, row| row >= fixed || design.slot(k, row) == row;
    (0..d).all(|k| (0..n).all(|row| holds(k, row) && stays(k, row)))
}

fn distances(design: &Design) -> Vec<f64> {
    let (n, d) = (design.values.n, design.values.d);
    let gap = |i, j, k| design.value(k, i) - design.value(k, j);
    let distance = |i, j| (0..d).map(|k| gap(i, j, k).powi(2)).sum::<f64>().sqrt();
    let pairs = (0..n).flat_map(|i| (0..i).map(move |j| (i, j)));
    let mut all: Vec<f64> = pairs.map(|(i, j)| distance(i, j)).collect();
    all.sort_by(f64::total_cmp);
    all
}

/// The root mean square of the means of `f(u_i) (u_j - 1/2)` over the pairs of columns.
fn moments(design: &Design, f: impl Fn(f64) -> f64) -> f64 {
    let (n, d) = (design.values.n, design.values.d);
    let term = |i, j, row| f(design.value(i, row)) * (design.value(j, row) - 0.5);
    let mean = |(i, j)| (0..n).map(|row| term(i, j, row)).sum::<f64>() / n as f64;
    let pairs = (0..d).flat_map(|i| (0..i).map(move |j| (i, j)));
    pairs.map(|pair| mean(pair).powi(2)).sum::<f64>().sqrt()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_shift_sorts_the_free_rows_by_their_new_places(
        free in 2..700_usize, fixed in 0..20_usize, spread in 0.0..0.2_f32, seed: u64,
    ) {
        let (n, mut rng) = (free + fixed, Rng::new(seed));
        let values = latin(n, 2, fixed, &mut rng);
        let mut design = Design::new(&values).unwrap();
        let mut shifts: Vec<f32> = (0..2 * n).map(|_| spread * (rng.uniform() as f32 - 0.5)).collect();
        let place = |(&slot, shift): (&u32, &f32)| slot as f32 + free as f32 * shift;
        let places: Vec<f32> = design.all_slots().iter().zip(&shifts).map(place).collect();
        Flow::new(&design).unwrap().shift(&mut design, &mut shifts, &Job::serial()).unwrap();
        prop_assert!(is_consistent(&design));
        for (k, places) in places.chunks(n).enumerate() {
            for rows in design.rows(k)[fixed..].windows(2) {
                prop_assert!(places[rows[0] as usize] < places[rows[1] as usize] + 0.01);
            }
        }
    }

    #[test]
    fn a_net_of_any_size_fills_the_quadrants_of_every_two_columns(
        n in 100..3000_usize, d in 2..8_usize, seed: u64,
    ) {
        let mut rng = Rng::new(seed);
        let values = latin(n, d, 0, &mut rng);
        let mut design = Design::new(&values).unwrap();
        let evenness = net::arrange(&mut design, 0.6, &mut rng, &Job::serial()).unwrap();
        prop_assert!(is_consistent(&design) && (0.0..0.8).contains(&evenness));
        for (i, j) in (0..d).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let is_low = |row: &usize| design.value(i, *row) < 0.5 && design.value(j, *row) < 0.5;
            // Independent columns miss a quarter by sqrt(n) / 4, and often by twice that.
            let miss = ((0..n).filter(is_low).count() as f64 - n as f64 / 4.0).abs();
            prop_assert!(miss <= 2.0 + (n as f64).sqrt() / 4.0, "{miss} in {i} and {j}");
        }
    }
}

#[test]
fn parting_takes_the_closest_pairs_as_far_apart_as_the_next() {
    for (n, d, fixed) in [(900, 3, 0), (700, 6, 0), (300, 12, 0), (800, 4, 3)] {
        let (values, job) = (latin(n, d, fixed, &mut Rng::new(4)), Job::serial());
        let (mut design, mut shifts) = (Design::new(&values).unwrap(), vec![0.0; n * d]);
        let before = distances(&design);
        part(&design, 100, 1.0, &mut shifts, &job).unwrap();
        assert!(shifts[..n].iter().filter(|&&x| x != 0.0).count() < 250);
        Flow::new(&design)
            .unwrap()
            .shift(&mut design, &mut shifts, &job)
            .unwrap();
        let least = distances(&design)[0];
        assert!(is_consistent(&design));
        assert!(
            least > 0.9 * before[100] && before[0] < 0.8 * before[100],
            "{n} x {d}"
        );
    }
}

#[test]
fn newton_steps_cancel_moments_with_the_same_bits_anywhere() {
    let values = latin(3000, 6, 0, &mut Rng::new(5));
    let start = Design::new(&values).unwrap();
    let cancelled = |job: &Job| {
        let mut design = start.try_clone().unwrap();
        let mut balance = Balance::new(&values, job).unwrap().unwrap();
        balance.cancel(f64::INFINITY, &mut design, job).unwrap();
        design
    };
    let design = cancelled(&Job::serial());
    for f in [|u: f64| u - 0.5, |u: f64| u * u - u + 1.0 / 6.0] {
        assert!(moments(&design, f) < 0.05 * moments(&start, f));
    }
    for (threads, (_, isa)) in simd::available().into_iter().enumerate() {
        let mut job = Job::with_threads(threads + 2);
        job.isa = isa;
        assert_eq!(cancelled(&job).all_slots(), design.all_slots());
    }
}
