//! Pushes the closest pairs of rows apart, and leaves the other rows where they are.

use super::neighbours::{Pair, Search, Tree};
use crate::design::{Design, Values};
use crate::memory::{collected, filled};
use crate::{Job, Result};

/// A pushed row may meet another, so the rows that have moved are looked at again.
const ROUNDS: usize = 8;
const MOST_TASKS: usize = 32;
/// The modelled time of comparing a vector, and of a row's share of the tree for each level.
const VECTOR_SECONDS: f64 = 0.5e-9;
const LEVEL_SECONDS: f64 = 10e-9;

/// Adds the shifts that take about `count` of the closest pairs as far apart as the next are.
/// Returns the modelled time. If that would pass `seconds`, it gives up early, with no shift.
pub fn part(
    design: &Design,
    count: usize,
    seconds: f64,
    shifts: &mut [f32],
    job: &Job,
) -> Result<f64> {
    let (values, Values { n, fixed, .. }) = (design.values, design.values);
    // A value among ties moves by a whole level or not at all.
    let is_movable = |&k: &usize| !values.nominal[k] && values.is_distinct(k);
    let columns: Vec<usize> = (0..values.d).filter(is_movable).collect();
    let mut spent = *n as f64 * libm::log2(*n as f64) * LEVEL_SECONDS;
    if columns.is_empty() || spent > seconds {
        return Ok(0.0);
    }
    let mut tree = Tree::new(design, job)?;
    let rows = collected(tree.rows.iter().map(|&row| row as usize))?;
    let is_free = |point: u32| rows[point as usize] >= *fixed;
    let mut active = collected(0..*n as u32)?;
    let closest = |points: &[u32], reach: f32, keep: usize, tree: &Tree| {
        let wanted = |own: u32, other: u32| other < own && (is_free(own) || is_free(other));
        let mut search = Search::new(reach, keep);
        tree.search(points, |own| own, wanted, &mut search, job)?;
        search.trim();
        Ok(search)
    };

    // A sample bounds the reach, and shows what the whole search would take.
    let every = n.div_ceil(16 * 16).next_multiple_of(16) * 16;
    let sample: Vec<u32> = active
        .chunks(every)
        .flat_map(|run| run.iter().rev().take(16).rev().copied())
        .collect();
    let keep = 8 + 2 * count * sample.len() / n;
    let reach = closest(&sample, f32::MAX, keep, &tree)?.reach;
    let work = closest(&sample, reach, keep, &tree)?.work;
    if spent + work as f64 * VECTOR_SECONDS * (n / sample.len()) as f64 > seconds {
        return Ok(spent);
    }
    let size = n.div_ceil(MOST_TASKS).max(256).next_multiple_of(16);
    let keep = 16 + 3 * count * size.min(*n) / n;
    let parts = job.map(n.div_ceil(size), |task| {
        closest(
            &active[task * size..(*n).min((task + 1) * size)],
            reach,
            keep,
            &tree,
        )
    })?;
    let mut found = merged(parts, count);
    let target = found.reach.sqrt();

    let mut has_moved = filled(false, *n)?;
    for round in 1..=ROUNDS {
        spent += found.work as f64 * VECTOR_SECONDS;
        if found.pairs.is_empty() || found.reach == f32::MAX {
            break;
        }
        for &pair in &found.pairs {
            push(
                &mut tree,
                pair,
                target,
                &columns,
                is_free,
                |point, k, shift| {
                    shifts[k * n + rows[point as usize]] += shift;
                    has_moved[point as usize] = true;
                },
            );
        }
        if round == ROUNDS || spent > seconds {
            break;
        }
        active.clear();
        active.extend((0..*n as u32).filter(|&point| has_moved[point as usize]));
        let parts = job.map(active.len().div_ceil(256), |task| {
            let points = &active[task * 256..active.len().min((task + 1) * 256)];
            let wanted = |own: u32, other: u32| other < own || !has_moved[other as usize];
            let mut search = Search::new(0.98 * target * target, 16 * 256);
            tree.search(points, |_| *n as u32, wanted, &mut search, job)?;
            Ok(search)
        })?;
        found = merged(parts, 2 * count);
        has_moved.fill(false);
    }
    Ok(spent)
}

fn merged(parts: Vec<Search>, keep: usize) -> Search {
    let reach = parts.iter().map(|part| part.reach).fold(f32::MAX, f32::min);
    let mut all = Search::new(reach, keep);
    for part in parts {
        all.pairs
            .extend(part.pairs.into_iter().filter(|pair| pair.0 < reach));
        all.work += part.work;
    }
    all.trim();
    all
}

/// Moves a pair's free points along the `columns` until they are `target` apart.
fn push(
    tree: &mut Tree,
    (_, a, b): Pair,
    target: f32,
    columns: &[usize],
    is_free: impl Fn(u32) -> bool,
    mut note: impl FnMut(u32, usize, f32),
) {
    let gap = |tree: &Tree, k: usize| tree.get(a, k) - tree.get(b, k);
    let square: f32 = (0..tree.d).map(|k| gap(tree, k) * gap(tree, k)).sum();
    // A value next to a face stays there, or the extremes would gather in the rows that are pushed.
    let mobility = |tree: &Tree, point: u32, k: usize| {
        let u = tree.get(point, k);
        f32::from(is_free(point)) * (u - u * u)
    };
    // With a step t, a gap g grows to g (1 + t m), where m is the sum of the two mobilities.
    let (mut linear, mut quadratic) = (0.0, 0.0);
    for &k in columns {
        let (g, m) = (gap(tree, k), mobility(tree, a, k) + mobility(tree, b, k));
        (linear, quadratic) = (linear + g * g * m, quadratic + g * g * m * m);
    }
    let lack = target * target - square;
    if lack <= 0.0 || linear <= 0.0 {
        return;
    }
    let step = lack / (linear + (linear * linear + quadratic * lack).sqrt());
    for &k in columns {
        let g = gap(tree, k);
        for (point, side) in [(a, g), (b, -g)] {
            let shift = (step * side).clamp(-1.0, 1.0) * mobility(tree, point, k);
            if shift != 0.0 {
                tree.set(point, k, tree.get(point, k) + shift);
                note(point, k, shift);
            }
        }
    }
}
