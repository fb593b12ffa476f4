use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::moves::Moves;
use super::*;
use crate::Rng;
use crate::region::{Axis, Polytope, Row};

fn axis(high: f64, whole: bool) -> Axis {
    let (knots, places) = (vec![0.0, high], vec![0.0, 1.0]);
    Axis {
        low: 0.0,
        high,
        whole,
        knots,
        places,
    }
}

fn row(coefficients: &[f64], low: f64, high: f64) -> Row {
    let terms = coefficients.iter().copied().enumerate().collect();
    Row { terms, low, high }
}

/// Three shares, a number and one of three categories.
fn problem(goal: Goal, old: usize, new: usize, rng: &mut Rng) -> Select {
    let job = &Job::serial();
    let simplex = Polytope::new(
        vec![axis(1.0, false); 3],
        vec![row(&[1.0; 3], 1.0, 1.0)],
        job,
    )
    .unwrap();
    let mut shares = [0.2, 0.3, 0.5].repeat(300);
    simplex
        .nudge(&mut shares, 30, 1.0, false, rng, job)
        .unwrap();
    let numbers: Vec<_> = (0..300).map(|_| rng.uniform()).collect();
    let labels: Vec<_> = (0..300).map(|_| rng.below(3) as f64 / 2.0).collect();
    let point = |i: usize| [&shares[3 * i..][..3], &[numbers[i], labels[i]]].concat();
    let sample: Vec<_> = (0..300).flat_map(point).collect();
    let block = |columns, polytope, complete, pool| {
        let branch = Branch {
            polytope,
            complete,
            points: 0..300,
            runs: new,
        };
        Block::new(columns, vec![branch], pool, false, job).unwrap()
    };
    let line = || Polytope::new(vec![axis(1.0, false)], Vec::new(), job).unwrap();
    let nominal = vec![false, false, false, false, true];
    let radius = Feature::Radius {
        centre: vec![0.4; 5],
        weights: vec![1.0; 5],
    };
    let pair = |columns, target| Pair {
        columns,
        stated: true,
        target,
    };
    let pairs = vec![pair([0, 1], f64::NAN), pair([1, 3], 0.4)];
    let select = Select {
        goal,
        region: Some(
            Region::new(
                &sample,
                &nominal,
                vec![radius],
                pairs,
                20,
                &Tuning::default(),
                job,
            )
            .unwrap(),
        ),
        gaps: Gaps {
            form: Form::Sum { t: 2.0 },
            weights: vec![5.0; 5],
            nominal,
        },
        blocks: vec![
            block(vec![0, 1, 2], simplex, true, shares),
            block(vec![3], line(), true, numbers),
            block(vec![4], line(), false, labels),
        ],
        old: sample[..5 * old]
            .iter()
            .map(|x| if x % 0.5 == 0.0 { *x } else { 0.9 * x })
            .collect(),
        outside: old / 2,
        start: None,
        cooled: 0.0,
        criterion: None,
        tuning: Tuning::default(),
    };
    select.checked().unwrap()
}

fn start(select: &Select, rng: &mut Rng) -> (Selection, Runs) {
    let origins = select
        .blocks
        .iter()
        .map(|block| block.stratified(rng))
        .collect();
    let selection = Selection::of(&select.blocks, origins);
    let runs = Runs::new(&select.old, &select.blocks, &selection).unwrap();
    (selection, runs)
}

#[test]
fn without_a_region_the_loss_is_the_logarithm_of_phi_p() {
    for p in [0.5, 7.0, 20.0, 1000.0] {
        let (rng, job) = (&mut Rng::new(1), &Job::serial());
        let mut select = problem(Goal::PhiP(p), 0, 13, rng);
        (select.region, select.gaps.weights) = (None, vec![1.0; 5]);
        let (_, runs) = start(&select, rng);
        let mut points = Points::from_fn(13, 5, |run, k| runs.at(run, k)).unwrap();
        points.nominal[4] = true;
        let phi = crate::metrics::phi_p(&points, p, crate::metrics::Norm::Euclidean, job).unwrap();
        assert!((Loss::new(&select, p, &runs, job).unwrap().value() - phi.ln()).abs() < 1e-10);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn moves_stay_feasible_lower_the_loss_and_agree_with_a_fresh_start(
        seed: u64, old in 0..5usize, new in 1..20usize, goal in 0..3usize,
    ) {
        let (rng, job) = (&mut Rng::new(seed), &Job::serial());
        let goal = [Goal::Representative, Goal::PhiP(7.0), Goal::Entropy][goal];
        let select = problem(goal, old, new, rng);
        let (mut selection, mut runs) = start(&select, rng);
        let mut loss = Loss::new(&select, select.p(), &runs, job).unwrap();
        let mut moves = Moves::new(&select.blocks, &select.tuning, true, 0.5);
        let before = loss.value();
        for visit in 0..100 {
            loss.spacing.visit(&runs, old + visit % new);
            moves.visit(&runs, old + visit % new);
            for _ in 0..5 {
                if moves.propose(&runs, &selection, rng) {
                    let accepted = loss.offer(&runs, &moves.change, 0.0);
                    moves.settle(accepted, &mut runs, &mut selection);
                }
            }
            loss.spacing.leave(&runs, job).unwrap();
        }
        let fresh = Runs::new(&select.old, &select.blocks, &selection).unwrap();
        let fresh = Loss::new(&select, select.p(), &fresh, job).unwrap().value();
        prop_assert!(loss.value() < before);
        prop_assert!((loss.value() - fresh).abs() < 1e-6, "{} {}", loss.value(), fresh);
        for z in selection.coordinates[0].chunks(3) {
            prop_assert!((z.iter().sum::<f64>() - 1.0).abs() < 1e-14 && z.iter().all(|&x| x >= 0.0));
        }
    }
}
