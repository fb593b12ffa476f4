use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::matrix::Hadamard;
use super::{Planner, check, fraction};
use crate::{Error, Job};

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::with_cases(1000)
    })]

    #[test]
    fn whatever_is_planned_passes_the_checker(
        groups in prop::collection::vec((2..=12_usize, 1..=8_usize), 1..=3),
        strength in 1..=4_usize,
        wish in 1..=3000_usize,
        seed in any::<Option<u64>>(),
    ) {
        let counts: Vec<_> = groups.iter().flat_map(|&(q, columns)| vec![q; columns]).collect();
        let (d, job) = (counts.len(), Job::serial());
        let mut planner = Planner::new(6000, &job);
        let (below, above) = planner.nearest(&counts, strength, wish)?;
        for runs in [below, above].into_iter().flatten() {
            let mut levels = vec![-1; runs * d];
            let recipe = planner.plan(&counts, strength, Some(runs))?.unwrap();
            recipe.fill(&counts, seed, &mut levels, &job)?;
            prop_assert_eq!(check::strength(&levels, d, strength, &job)?, strength.min(d));
            for (k, &q) in counts.iter().enumerate() {
                prop_assert_eq!(levels[k..].iter().step_by(d).max(), Some(&(q as i64 - 1)));
            }
        }
    }
}

#[test]
fn every_hadamard_matrix_has_orthogonal_rows() {
    for order in (1..=320).filter(|&order| Hadamard::exists(order)) {
        let matrix = Hadamard::new(order);
        let row = |i| (0..order).map(|j| i32::from(matrix.sign(i, j))).collect();
        let rows: Vec<Vec<_>> = (0..order).map(row).collect();
        for (i, j) in (0..order).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let dot: i32 = rows[i].iter().zip(&rows[j]).map(|(a, b)| a * b).sum();
            assert_eq!(dot, if i == j { order as i32 } else { 0 }, "order {order}");
        }
    }
}

#[test]
fn cancelled_work_stops() {
    let job = Job::serial();
    let recipe = Planner::new(9, &job)
        .plan(&[3; 4], 2, None)
        .unwrap()
        .unwrap();
    job.cancel();
    assert_eq!(
        recipe.fill(&[3; 4], None, &mut [0; 36], &job),
        Err(Error::Cancelled)
    );
    assert_eq!(Planner::new(99, &job).sizes(4, 2), Err(Error::Cancelled));
    assert_eq!(check::strength(&[0, 1], 1, 1, &job), Err(Error::Cancelled));
    assert_eq!(fraction::generators(9, 5, 999, &job), Err(Error::Cancelled));
}
