//! Random Latin hypercubes: plain ones, and Tang's on an orthogonal array.

use crate::placement::Placement;
use crate::{Job, Result, Rng, ensure, memory};

/// Rows written at a time: few enough to stay in the cache while each column visits them.
const BLOCK: usize = 256;
/// Steps of a shuffle between two looks at the job.
const STRETCH: usize = 1 << 16;

/// A row-major array with the symbols `0..q` equally often in every column.
#[derive(Debug, Clone, Copy)]
pub struct Beneath<'a> {
    pub symbols: &'a [i64],
    pub q: usize,
}

/// Fills row-major `points` with a hypercube of `d` columns. On an array, the `n/q` rows that
/// share symbol `s` in a column get the levels `s n/q .. (s + 1) n/q` in random order.
///
/// Column `k` draws from stream `k` alone, so more columns leave the earlier ones as they were.
pub fn fill(
    points: &mut [f64],
    d: usize,
    beneath: Option<Beneath>,
    placement: Placement,
    seed: u64,
    job: &Job,
) -> Result<()> {
    ensure!(
        d > 0 && points.len().is_multiple_of(d),
        "d must divide the size of points"
    );
    let n = points.len() / d;
    ensure!(
        u32::try_from(n).is_ok(),
        "n is {n}; use fewer than 2^32 points"
    );
    if let Some(Beneath { symbols, q }) = beneath {
        ensure!(
            symbols.len() == points.len() && q > 0 && n.is_multiple_of(q),
            "the array does not fit the hypercube"
        );
    }
    // Columns go in groups, to pass over `points` seldom in about a quarter of its memory.
    let group = (d / 2).clamp(1, 16);
    let mut columns = Vec::new();
    for _ in 0..group {
        columns.push((memory::reserved::<u32>(n)?, Rng::new(0)));
    }
    let mut deck = memory::reserved(if beneath.is_some() { n } else { 0 })?;
    for first in (0..d).step_by(group) {
        columns.truncate(d - first);
        for (k, (levels, rng)) in (first..).zip(&mut columns) {
            *rng = Rng::stream(seed, k as u64);
            levels.clear();
            match beneath {
                None => extend_shuffled(levels, n, rng, job)?,
                Some(Beneath { symbols, q }) => {
                    deck.clear();
                    (0..q).try_for_each(|_| extend_shuffled(&mut deck, n / q, rng, job))?;
                    deal(&deck, q, symbols.iter().skip(k).step_by(d), levels, job)?;
                }
            }
        }
        for (index, block) in points.chunks_mut(BLOCK * d).enumerate() {
            job.check()?;
            for (k, (levels, rng)) in (first..).zip(&mut columns) {
                let levels = &levels[index * BLOCK..][..block.len() / d];
                let column = &mut block[k..];
                // The usual placement gets a loop of its own, without the choice in it.
                match placement {
                    Placement::Random => write(column, d, levels, rng, |level, rng| {
                        Placement::Random.place(level, n, rng)
                    }),
                    _ => write(column, d, levels, rng, |level, rng| {
                        placement.place(level, n, rng)
                    }),
                }
            }
        }
    }
    Ok(())
}

/// Places `levels` in every `d`-th item of `column`. Out of line, its state fits the registers.
#[inline(never)]
fn write(
    column: &mut [f64],
    d: usize,
    levels: &[u32],
    stream: &mut Rng,
    place: impl Fn(usize, &mut Rng) -> f64,
) {
    let mut rng = stream.clone();
    for (row, &level) in levels.iter().enumerate() {
        column[row * d] = place(level as usize, &mut rng);
    }
    *stream = rng;
}

/// Appends the next `count` positions of `items` in random order (Fisher-Yates, inside out).
pub(super) fn extend_shuffled(
    items: &mut Vec<u32>,
    count: usize,
    stream: &mut Rng,
    job: &Job,
) -> Result<()> {
    let start = items.len();
    let mut rng = stream.clone();
    for from in (0..count).step_by(STRETCH) {
        job.check()?;
        let to = count.min(from + STRETCH);
        items.extend((start + from) as u32..(start + to) as u32);
        let pile = &mut items[start..];
        for last in from..to {
            pile.swap(last, rng.below(last + 1));
        }
    }
    *stream = rng;
    Ok(())
}

/// Gives each row the next level from its symbol's pile, one of the `q` in `deck`.
fn deal<'a>(
    deck: &[u32],
    q: usize,
    symbols: impl Iterator<Item = &'a i64>,
    levels: &mut Vec<u32>,
    job: &Job,
) -> Result<()> {
    let mut piles = memory::collected(deck.chunks((deck.len() / q).max(1)).map(<[u32]>::iter))?;
    for (row, &symbol) in symbols.enumerate() {
        if row % STRETCH == 0 {
            job.check()?;
        }
        let level = piles.get_mut(symbol as usize).and_then(Iterator::next);
        ensure!(
            level.is_some(),
            "the array's columns must hold 0..{q} equally often"
        );
        levels.extend(level);
    }
    Ok(())
}
