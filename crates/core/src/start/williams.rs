//! Folded lattices (Wang, Xiao and Xu, 2018). With a column for every multiplier of a modulus, or
//! for one of each mirrored pair, all Manhattan distances are nearly equal.

use super::Proposals;
use crate::Result;
use crate::array::integer::{gcd, is_prime};
use crate::design::Values;

/// Whether `count` columns are so nearly d that the distances stay even without the rest.
fn is_about(count: usize, d: usize) -> bool {
    (d..=d + d / 50).contains(&count)
}

/// The moduli for Williams's transformation, with their first d multipliers.
fn lattices(n: usize, d: usize) -> impl Iterator<Item = (usize, Vec<usize>)> {
    [n, n + 1].into_iter().filter_map(move |modulus| {
        let units: Vec<_> = (1..modulus).filter(|&z| gcd(z, modulus) == 1).collect();
        let even = is_about(units.len(), d) || is_about(units.len() / 2, d);
        even.then(|| (modulus, units[..d].to_vec()))
    })
}

/// Whether the lattice of 2n + 1 points folds into an equidistant design.
fn is_equidistant(n: usize, d: usize) -> bool {
    is_about(n, d) && is_prime(2 * n + 1)
}

pub fn fits(n: usize, d: usize) -> bool {
    n <= 3 * d && (is_equidistant(n, d) || lattices(n, d).next().is_some())
}

pub fn propose(proposals: &mut Proposals) -> Result<()> {
    let Values { n, d, .. } = *proposals.best.values;
    if is_equidistant(n, d) {
        return proposals.enter(|row, k| {
            let level = (row + 1) * (k + 1) % (2 * n + 1);
            level.min(2 * n + 1 - level) as u32
        });
    }
    for (modulus, multipliers) in lattices(n, d) {
        // The best shifts lie near (1 + 1/sqrt 3) m / 4, or mirror those that do.
        let mut shifts: Vec<_> = (0..modulus).collect();
        shifts.sort_by_key(|shift| shift.abs_diff(modulus * 394 / 1000));
        for shift in shifts {
            proposals.enter(|row, k| {
                let level = ((row + 1) * multipliers[k] + shift) % modulus;
                (2 * level).min(2 * (modulus - level) - 1) as u32
            })?;
            if !proposals.has_room() {
                return Ok(());
            }
        }
    }
    Ok(())
}
