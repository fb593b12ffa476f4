//! A digital net in base 2, built for the size in hand and scrambled.
//!
//! Each binary digit of a column is the parity of some bits of the row's number. Over the
//! scramblings, the mean squared discrepancy is a sum over the n differences of two numbers, so one
//! Walsh transform prices every possible digit at once, and the best is taken. A column costs
//! O(n log n), and n need not be a power of two.

use fearless_simd::dispatch;

use crate::design::{Design, Values};
use crate::memory::{collected, filled};
use crate::{Job, Result, Rng};

/// With fewer rows, the first digits of three columns would often decide each other.
pub fn fits(n: usize, d: usize) -> bool {
    n >= d * d
}

/// Arranges the free rows, for the unanchored discrepancy with this weight. Returns the squared
/// discrepancy that the net has on average, as a share of a random hypercube's.
pub fn arrange(design: &mut Design, weight: f64, rng: &mut Rng, job: &Job) -> Result<f64> {
    let (Values { d, fixed, .. }, n) = (design.values, design.values.free());
    let (mut columns, share) = digits(n, *d, weight, job)?;
    rng.shuffle(&mut columns);
    let seed = rng.bits();
    let mut arranged: Vec<_> = design.columns_mut().collect();
    job.for_chunks(&mut arranged, 1, |k, arranged| {
        let (slots, rows) = &mut arranged[0];
        let (rng, mut slot) = (&mut Rng::stream(seed, k as u64), *fixed);
        for number in numbers(&scrambled(&columns[k], rng)?, &columns[k]) {
            if number < n {
                (slots[fixed + number], rows[slot]) = (slot as u32, (fixed + number) as u32);
                slot += 1;
            }
        }
        Ok(())
    })?;
    Ok(share)
}

/// A column, as the row number that has each digit alone, from the first digit to the last.
type Column = Vec<u32>;

/// The row numbers in ascending order of their values, given those for all digits but the last
/// and a flip of the last.
fn numbers<'a>(halves: &'a [u32], column: &Column) -> impl Iterator<Item = usize> + 'a {
    let last = column.last().copied().unwrap_or(0);
    let both = move |&number: &u32| [number as usize, (number ^ last) as usize];
    halves.iter().flat_map(both)
}

/// Owen's scrambling: each interval's two halves come in a random order. The result holds the first
/// row number of each interval that has two.
fn scrambled(column: &Column, rng: &mut Rng) -> Result<Vec<u32>> {
    let mut firsts = filled(0, 1 << (column.len() - 1))?;
    for (level, &digit) in column.iter().enumerate() {
        let mut bits = 0;
        for interval in (0..1 << level).rev() {
            bits = if interval % 64 == 63 || interval + 1 == 1 << level {
                rng.bits()
            } else {
                bits >> 1
            };
            let first = firsts[interval] ^ (digit * (bits & 1) as u32);
            if level + 1 < column.len() {
                (firsts[2 * interval], firsts[2 * interval + 1]) = (first, first ^ digit);
            } else {
                firsts[interval] = first;
            }
        }
    }
    Ok(firsts)
}

fn digits(n: usize, d: usize, weight: f64, job: &Job) -> Result<(Vec<Column>, f64)> {
    let bits = n.max(2).next_power_of_two().ilog2() as usize;
    let counts = differences(n, bits)?;
    let mut products = collected(counts.iter().copied())?;
    let (mut spectrum, mut numbers) = (filled(0.0, 1 << bits)?, filled(0, 1 << bits)?);
    let (mut columns, mut margins) = (Vec::new(), 0.0);
    for k in 0..d {
        job.check()?;
        let column = if k == 0 {
            (0..bits).rev().map(|bit| 1 << bit).collect()
        } else {
            spectrum.copy_from_slice(&products);
            dispatch!(job.isa, _ => {
                transform(&mut spectrum);
                cheapest(&mut spectrum)
            })
        };
        // Two values whose first j digits agree are 2^-(j + 1) apart on average.
        let mut multiply = |numbers: &[u32], gap: f64| {
            let term = weight * (1.0 / 6.0 - gap / 2.0);
            for &number in numbers {
                products[number as usize] *= 1.0 + term;
                margins += counts[number as usize] * term;
            }
        };
        multiply(&[0], 0.0);
        for (level, digit) in column.iter().rev().enumerate() {
            let (low, high) = numbers[..2 << level].split_at_mut(1 << level);
            high.iter_mut().zip(low).for_each(|(x, y)| *x = *y ^ digit);
            multiply(high, 1.0 / (1 << (bits - level)) as f64);
        }
        columns.push(column);
    }
    // Ranks make the margins exact, so only what involves two columns counts.
    let excess = products
        .iter()
        .zip(&counts)
        .map(|(x, y)| x - y)
        .sum::<f64>()
        - margins;
    let random = libm::pow(1.0 + weight / 6.0, d as f64) - 1.0 - d as f64 * weight / 6.0;
    Ok((columns, (excess / (n as f64 * random)).clamp(0.0, 1.0)))
}

/// For each x, the pairs of numbers below n whose bits differ by x.
fn differences(n: usize, bits: usize) -> Result<Vec<f64>> {
    let mut counts = filled(0.0, 1 << bits)?;
    // The numbers are an aligned run for each bit of n. Within a run, every smaller x occurs once
    // for each number. With the later runs, each x of that highest bit occurs twice for each of theirs.
    for bit in (0..=bits).filter(|bit| n >> bit & 1 == 1) {
        let (run, later) = (1 << bit, n & ((1 << bit) - 1));
        counts[..run].iter_mut().for_each(|x| *x += run as f64);
        let across = counts[run..].iter_mut().take(run);
        across.for_each(|x| *x += 2.0 * later as f64);
    }
    Ok(counts)
}

/// The Walsh-Hadamard transform.
#[inline(always)]
fn transform(items: &mut [f64]) {
    let butterfly = |x: &mut f64, y: &mut f64| (*x, *y) = (*x + *y, *x - *y);
    let mut half = 1;
    if items.len() >= 8 {
        for [a, b, c, d, e, f, g, h] in items.as_chunks_mut::<8>().0 {
            for (x, y) in [(&mut *a, &mut *b), (c, d), (e, f), (g, h)] {
                butterfly(x, y);
            }
            for (x, y) in [(&mut *a, &mut *c), (b, d), (e, g), (f, h)] {
                butterfly(x, y);
            }
            for (x, y) in [(a, e), (b, f), (c, g), (d, h)] {
                butterfly(x, y);
            }
        }
        half = 8;
    }
    while half < items.len() {
        for pair in items.chunks_exact_mut(2 * half) {
            let (low, high) = pair.split_at_mut(half);
            low.iter_mut().zip(high).for_each(|(x, y)| butterfly(x, y));
        }
        half *= 2;
    }
}

/// The column whose every digit is the cheapest, given the digits before it. An entry of
/// `spectrum` is the price of the parity of its index's bits.
#[inline(always)]
fn cheapest(mut spectrum: &mut [f64]) -> Column {
    // The row numbers whose digits so far are all 0 are the sums of these.
    let mut basis: Vec<u32> = (0..spectrum.len().ilog2()).map(|bit| 1 << bit).collect();
    let mut column = Vec::new();
    while spectrum.len() > 1 {
        let mut best = (1, f64::INFINITY);
        for (parity, &price) in spectrum.iter().enumerate().skip(1) {
            if price < best.1 {
                best = (parity, price);
            }
        }
        let (parity, top) = (best.0, best.0.ilog2() as usize);
        let digit = basis.remove(top);
        for (bit, number) in basis[..top].iter_mut().enumerate() {
            *number ^= digit * (parity >> bit & 1) as u32;
        }
        column.push(digit);
        // On the numbers that are left, two parities that differ by the chosen one are the same.
        let (half, low) = (spectrum.len() / 2, (1 << top) - 1);
        for index in 0..half {
            let wide = (index & !low) << 1 | index & low;
            spectrum[index] = spectrum[wide] + spectrum[wide ^ parity];
        }
        spectrum = &mut spectrum[..half];
    }
    column
}
