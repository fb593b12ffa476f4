//! Directions along which a polytope's equalities hold, and that change few coordinates.
//!
//! Gauss-Jordan elimination solves the rows for some axes. Each other axis, with those that must
//! follow it, is then a direction: a circuit of the rows. For a sum these move an amount between
//! two factors. Solving some inequalities too gives directions along their faces, which a walk
//! needs where the polytope is thin, and a search where its runs lie on the boundary.

use super::polytope::{Axis, Row};
use crate::{Job, Result, Rng, memory};

/// A coefficient below this share of its row's largest is rounding.
const ZERO: f64 = 1e-11;
/// The most inequalities that are solved at once.
const FACES: usize = 64;
/// With more terms than this, steps along the faces of wide rows cost more than they gain.
const FEW_TERMS: usize = 2000;
/// The largest step of a grid's axis that is tried, to bring those that follow it to their grids.
const MULTIPLES: u32 = 1000;

type Line = Vec<(usize, f64)>;

/// About `most` of them, or fewer.
pub fn circuits(axes: &[Axis], rows: &[Row], most: usize, job: &Job) -> Result<Vec<Line>> {
    let width = |k: usize| axes[k].high - axes[k].low;
    let (equalities, mut inequalities): (Vec<_>, Vec<_>) =
        rows.iter().partition(|row| row.low == row.high);
    let thin = |row: &Row| {
        let range: f64 = row.terms.iter().map(|&(k, a)| a.abs() * width(k)).sum();
        row.high - row.low < 0.05 * range
    };
    if inequalities
        .iter()
        .map(|row| row.terms.len())
        .sum::<usize>()
        > FEW_TERMS
    {
        inequalities.retain(|row| thin(row));
    }
    let work = (equalities.len() + inequalities.len().min(FACES)).pow(2) * axes.len();
    let bases = match work {
        0 => 1,
        _ => (2 * axes.len())
            .min(most / axes.len())
            .clamp(8, 64)
            .min(2 + 50_000_000 / work),
    };
    // The directions belong to the polytope, whatever the search's seed.
    let (mut rng, mut lines) = (Rng::new(0), Vec::new());
    for basis in 0..bases {
        let share = if basis % 2 == 0 { 0.0 } else { rng.uniform() };
        let mut faces = inequalities.clone();
        faces.retain(|row| rng.uniform() < share || (thin(row) && basis % 4 != 0));
        rng.shuffle(&mut faces);
        let solved = equalities.iter().chain(faces.iter().take(FACES));
        let mut matrix = Vec::new();
        for row in solved {
            let mut dense = memory::filled(0.0, axes.len())?;
            for &(k, a) in row.terms.iter().filter(|term| width(term.0) > 0.0) {
                dense[k] += a;
            }
            matrix.push(dense);
        }
        let pivots = eliminate(&mut matrix, axes, &mut rng, job)?;
        for k in (0..axes.len()).filter(|&k| width(k) > 0.0 && !pivots.contains(&Some(k))) {
            let following = matrix.iter().zip(&pivots).filter(|(row, _)| row[k] != 0.0);
            let following = following.filter_map(|(row, &pivot)| Some((pivot?, -row[k])));
            lines.extend(on_grid(
                [(k, 1.0)].into_iter().chain(following).collect(),
                axes,
            ));
        }
    }
    Ok(lines)
}

/// Solves each row for a random axis, and returns those. A row that follows from others has none.
fn eliminate(
    matrix: &mut [Vec<f64>],
    axes: &[Axis],
    rng: &mut Rng,
    job: &Job,
) -> Result<Vec<Option<usize>>> {
    let mut pivots = Vec::new();
    for r in 0..matrix.len() {
        job.check()?;
        let mut row = std::mem::take(&mut matrix[r]);
        // A wide continuous axis can follow any other. Among grids, the finest follows most.
        let mut merit = |(k, a): (usize, &f64)| match axes[k].whole {
            false => (
                k,
                (true, a.abs() * (axes[k].high - axes[k].low) * rng.uniform()),
            ),
            true => (k, (false, rng.uniform() / a.abs())),
        };
        let merits = row
            .iter()
            .enumerate()
            .filter(|(_, a)| **a != 0.0)
            .map(&mut merit);
        let pivot = merits
            .reduce(|x, y| if y.1 > x.1 { y } else { x })
            .map(|best| best.0);
        if let Some(pivot) = pivot {
            let scale = row[pivot];
            row.iter_mut().for_each(|a| *a /= scale);
            for other in matrix
                .iter_mut()
                .filter(|other| !other.is_empty() && other[pivot] != 0.0)
            {
                let times = other[pivot];
                for (a, b) in other.iter_mut().zip(&row) {
                    let rest = *a - times * b;
                    *a = if rest.abs() < ZERO * a.abs() {
                        0.0
                    } else {
                        rest
                    };
                }
            }
        }
        matrix[r] = row;
        pivots.push(pivot);
    }
    Ok(pivots)
}

/// The least multiple of `line` that moves every grid's axis by whole steps.
fn on_grid(line: Line, axes: &[Axis]) -> Option<Line> {
    let fits = |times: &f64| {
        let mut changes = line
            .iter()
            .filter(|term| axes[term.0].whole)
            .map(|term| term.1 * times);
        changes.all(|x| (x - x.round()).abs() < ZERO * x.abs())
    };
    let times = (1..=MULTIPLES).map(f64::from).find(fits)?;
    let scaled = |&(k, x): &(usize, f64)| {
        (
            k,
            if axes[k].whole {
                (x * times).round()
            } else {
                x * times
            },
        )
    };
    Some(line.iter().map(scaled).collect())
}
