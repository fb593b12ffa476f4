use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::Rng;

/// Rows of a triangle's two coordinates and one of three categories.
fn draws(count: usize, rng: &mut Rng) -> Vec<f64> {
    let mut row = |_| {
        let (a, b) = (rng.uniform(), rng.uniform());
        [a.min(b), a.max(b), rng.below(3) as f64]
    };
    (0..count).flat_map(&mut row).collect()
}

fn selection(start: &[f64], fixed: usize, matched: bool) -> Selection {
    let pool = draws(500, &mut Rng::new(0));
    let margin = |k: usize| {
        let mut sample: Vec<_> = pool[k..].iter().step_by(3).copied().collect();
        sample.sort_by(f64::total_cmp);
        Margin::new(&sample, k == 2).unwrap()
    };
    let (margins, pairs) = ((0..3).map(margin).collect(), vec![(0, 1, 0.4)]);
    Selection::new(start, fixed, margins, pairs, matched, &Job::serial()).unwrap()
}

#[test]
fn without_the_mismatch_the_loss_is_phi_20() {
    let start = [0.0, 0.0, 0.0, 0.3, 0.4, 0.0, 0.0, 0.0, 1.0];
    let squares: [f64; 3] = [0.25, CATEGORY_GAP, 0.25 + CATEGORY_GAP];
    let phi = squares.iter().map(|s| s.powi(-10)).sum::<f64>().powf(0.05);
    assert!((selection(&start, 0, false).loss() - phi.ln()).abs() < 1e-12);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn replacements_lower_the_loss_and_agree_with_a_fresh_start(
        seed: u64, fixed in 0..4usize, free in 1..30usize, matched: bool,
    ) {
        let mut rng = Rng::new(seed);
        let start = draws(fixed + free, &mut rng);
        let mut runs = selection(&start, fixed, matched);
        let before = runs.loss();
        runs.offer(&draws(2000, &mut rng), 0.0, seed, &Job::serial()).unwrap();
        let points: Vec<_> = runs.points().collect();
        prop_assert!(runs.loss() <= before);
        prop_assert!((runs.loss() - selection(&points, fixed, matched).loss()).abs() < 1e-8);
        prop_assert_eq!(&points[..3 * fixed], &start[..3 * fixed]);
    }
}
