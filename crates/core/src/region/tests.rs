use std::collections::BTreeMap;

use super::billiard::Billiard;
use super::mixing::Walk;
use super::*;
use crate::Rng;

fn uniform(kind: Kind, high: f64) -> Margin {
    let (first, last) = kind.edges(0.0, high);
    Margin {
        kind,
        low: 0.0,
        high,
        knots: vec![first, last],
        below: vec![0.0, 1.0],
    }
}

fn region(margins: Vec<Margin>, row: &[f64], bounds: (f64, f64), listed: usize) -> Region {
    let terms = row.iter().copied().enumerate().collect();
    let (low, high) = bounds;
    let rows = vec![(Row { terms, low, high }, high)];
    Region::new(margins, rows, listed, &Job::serial())
        .unwrap()
        .unwrap()
}

#[test]
fn a_small_grid_is_listed_and_dives_meet_its_points_equally_often() {
    // 2a + 3b + c = 6 has seven solutions.
    let grid = |listed| {
        region(
            vec![uniform(Kind::Whole, 6.0); 3],
            &[2.0, 3.0, 1.0],
            (6.0, 6.0),
            listed,
        )
    };
    assert_eq!(grid(10).listing().unwrap().len(), 7);
    let (mut out, mut counts) = (vec![0.0; 3 * 7000], BTreeMap::new());
    let wish = Wish {
        needed: 7000,
        until: None,
        independent: true,
    };
    let (rng, job) = (&mut Rng::new(0), &Job::serial());
    assert_eq!(grid(0).draw(&mut out, wish, rng, job).unwrap(), 7000);
    for z in out.chunks(3) {
        assert_eq!(2.0 * z[0] + 3.0 * z[1] + z[2], 6.0);
        *counts.entry([z[0] as u8, z[1] as u8]).or_insert(0) += 1;
    }
    assert_eq!(counts.len(), 7);
    assert!(counts.values().all(|count| (850..1150).contains(count)));
}

fn simplex(d: usize) -> Region {
    region(
        vec![uniform(Kind::Range, 1.0); d],
        &vec![1.0; d],
        (f64::NEG_INFINITY, 1.0),
        0,
    )
}

#[test]
fn the_mass_of_a_simplex_is_one_over_a_factorial() {
    let log_mass = simplex(10).log_mass(1e4, &mut Rng::new(0), &Job::serial());
    assert!((log_mass.unwrap() + 3_628_800_f64.ln()).abs() < 0.05);
}

#[test]
fn a_billiard_finds_the_centre_of_a_simplex_and_its_moments() {
    let (system, job, rng) = (simplex(9).system, Job::serial(), &mut Rng::new(0));
    let work = &mut Work::new(&job, u64::MAX);
    let mut z = system.inner(work).unwrap().unwrap();
    let billiard = Billiard::new(&system, &mut z, work).unwrap();
    assert!(z.iter().all(|x| (x - 0.09).abs() < 0.02), "{z:?}");
    let (mut sum, mut squares) = (0.0, 0.0);
    for _ in 0..10_000 {
        billiard.advance(&system, &mut z, 1, rng, work).unwrap();
        (sum, squares) = (sum + z[0] / 1e4, squares + z[0] * z[0] / 1e4);
    }
    // Those of Beta(1, 9).
    assert!((sum - 0.1).abs() < 0.005 && (squares - 2.0 / 110.0).abs() < 0.002);
}
