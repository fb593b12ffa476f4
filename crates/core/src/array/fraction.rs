//! Regular two-level fractions. A factor is the product of the basic factors in its bit mask, and
//! the resolution is one more than the strength.

use super::construction::binary;
use crate::{Job, Result, ensure};

/// The most factors. Choosing each costs as much as a pass over the runs.
pub const MOST_FACTORS: usize = 4095;

/// The number k of basic factors and the masks of `d` factors, for the fewest runs `2^k <= limit`
/// that reach `resolution`, and the highest resolution in those runs. The basic factors lead.
pub fn generators(
    d: usize,
    resolution: usize,
    limit: usize,
    job: &Job,
) -> Result<Option<(usize, Vec<u32>)>> {
    ensure!(
        (1..=MOST_FACTORS).contains(&d) && resolution >= 3,
        "use 1 to {MOST_FACTORS} factors and a resolution of at least 3"
    );
    let least = (resolution - 1).min(d);
    for k in least..=limit.clamp(1, 1 << 26).ilog2() as usize {
        let mut best = None;
        for strength in least..=k {
            match masks(k, strength, d, job)? {
                Some(masks) => best = Some((k, masks)),
                None => break,
            }
        }
        if best.is_some() {
            return Ok(best);
        }
    }
    Ok(None)
}

fn masks(k: usize, strength: usize, d: usize, job: &Job) -> Result<Option<Vec<u32>>> {
    if d <= k + 1 {
        let basic = (0..k).map(|bit| 1 << bit);
        return Ok((k > 1 || d == 1).then(|| basic.chain([(1 << k) - 1]).take(d).collect()));
    }
    Ok(match strength {
        2 if d < 1 << k => Some(least_aliased(k, d, job)?),
        3 if d <= 1 << (k - 1) => Some(least_aliased(k, d, job)?),
        ..=3 => None,
        _ => binary::masks(k, strength, job)?
            .get(..d)
            .map(<[u32]>::to_vec),
    })
}

/// Adds, one at a time, the mask that makes the fewest words of length 3, and then of length 4.
/// Masks of odd weight make none of length 3 among themselves, and go first.
fn least_aliased(k: usize, d: usize, job: &Job) -> Result<Vec<u32>> {
    // `sets[v][j]` counts the sets of j + 1 chosen masks whose product is v.
    let mut sets = vec![[0_u64; 3]; 1 << k];
    let mut masks = Vec::new();
    for factor in 0..d {
        job.check()?;
        let free = (1..sets.len()).filter(|&v| sets[v][0] == 0);
        let cost = |&v: &usize| (v.count_ones() % 2 == 0, sets[v][1], sets[v][2]);
        let mask = if factor < k {
            1 << factor
        } else {
            free.min_by_key(cost).unwrap_or(0)
        };
        for j in [2, 1] {
            for v in 0..sets.len() {
                sets[v][j] += sets[v ^ mask][j - 1];
            }
        }
        sets[mask][0] = 1;
        masks.push(mask as u32);
    }
    Ok(masks)
}
