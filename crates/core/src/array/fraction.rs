//! Regular two-level fractions. A factor is the product of the basic factors in its bit mask, and
//! the resolution is one more than the strength.

use super::construction::binary;
use crate::{Job, Result, Rng, ensure};

/// The most factors. Choosing each costs as much as a pass over the runs.
pub const MOST_FACTORS: usize = 4095;
/// Masks that the random attempts at fewer short words may weigh in all.
const EFFORT: usize = 1 << 21;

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
        _ => binary::masks(k, strength, d, job)?
            .get(..d)
            .map(<[u32]>::to_vec),
    })
}

/// The masks with the fewest words of length 3, then 4, then 5, among some greedy attempts.
fn least_aliased(k: usize, d: usize, job: &Job) -> Result<Vec<u32>> {
    // Masks of odd weight make no word of odd length, which assures resolution 4 where it exists.
    let mut best = greedy(k, d, |mask| (mask.count_ones() % 2 == 0, 0), job)?;
    if 16 * d <= 5 << k {
        // Up to 5/16 of the runs, doubling the half fraction of five factors often does better.
        let doubled = |mask: usize| {
            matches!(
                (mask & 15) as u32 ^ ((mask >> 4).count_ones() % 2),
                1 | 2 | 4 | 8 | 15
            )
        };
        best = best.min(greedy(k, d, |mask| (!doubled(mask), 0), job)?);
    }
    let mut rng = Rng::new(0);
    for attempt in 0..(EFFORT / (d << k)).min(400) {
        // Passing over a share of the masks lets an attempt leave the greedy path.
        let rank = |_| (rng.below(4) < attempt % 4, rng.bits());
        best = best.min(greedy(k, d, rank, job)?);
    }
    Ok(best.1)
}

/// Adds, one at a time, the mask that makes the fewest short words. `rank` says whether a mask is
/// a last resort, and breaks ties. Returns the counts of words of length 3 to 5, and the masks.
fn greedy(
    k: usize,
    d: usize,
    mut rank: impl FnMut(usize) -> (bool, u64),
    job: &Job,
) -> Result<([u64; 3], Vec<u32>)> {
    // `sets[v][j]` counts the sets of j + 1 chosen masks whose product is v.
    let mut sets = vec![[0_u64; 4]; 1 << k];
    let (mut words, mut masks) = ([0; 3], Vec::new());
    for factor in 0..d {
        job.check()?;
        let free = (1..sets.len()).filter(|&v| sets[v][0] == 0);
        let cost = |&v: &usize| {
            let (last, tie) = rank(v);
            (last, sets[v][1], sets[v][2], tie)
        };
        let mask = if factor < k {
            1 << factor
        } else {
            free.min_by_key(cost).unwrap_or(0)
        };
        for j in [3, 2, 1] {
            words[j - 1] += sets[mask][j];
            for v in 0..sets.len() {
                sets[v][j] += sets[v ^ mask][j - 1];
            }
        }
        sets[mask][0] = 1;
        masks.push(mask as u32);
    }
    Ok((words, masks))
}
