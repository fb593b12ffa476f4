//! The Halton sequence and the Hammersley set.

use super::BELOW_ONE;
use super::radical::Radical;
use crate::{Job, Result, Rng, ensure};

/// Halton points `start, start + 1, ...` in `d` dimensions, scrambled if there is a `seed`.
pub fn halton(d: usize, start: u64, seed: Option<u64>, out: &mut [f64], job: &Job) -> Result<()> {
    fill(d, start, seed, out, job, None)
}

/// The Hammersley set whose points count from `first`: `i / n`, then Halton's columns.
///
/// A `seed` scrambles those, and moves the first column to `(row + U) / n` with one uniform `U`.
pub fn hammersley(
    d: usize,
    first: u64,
    seed: Option<u64>,
    out: &mut [f64],
    job: &Job,
) -> Result<()> {
    let n = (out.len() / d.max(1)) as f64;
    let (offset, top) = match seed {
        Some(seed) => (Rng::stream(seed, u64::MAX).uniform(), BELOW_ONE),
        None => (first as f64, f64::INFINITY),
    };
    let leading = |row| ((row as f64 + offset) / n).min(top);
    fill(d, first, seed, out, job, Some(&leading))
}

/// Fills rows of `d` items: `leading(row)` if there is one, then a radical inverse per prime.
fn fill(
    d: usize,
    start: u64,
    seed: Option<u64>,
    out: &mut [f64],
    job: &Job,
    leading: Option<&(dyn Fn(usize) -> f64 + Sync)>,
) -> Result<()> {
    ensure!(
        d > 0 && out.len().is_multiple_of(d),
        "out must have d columns"
    );
    let n = out.len() / d;
    ensure!(
        start.checked_add(n as u64).is_some(),
        "start + n must be below 2^64"
    );
    let skip = usize::from(leading.is_some());
    let bases = primes(d - skip);
    let columns = job.map(bases.len(), |k| {
        Radical::new(bases[k], seed.map(|seed| Rng::stream(seed, k as u64)), n)
    })?;
    // A chunk is written column by column, so it should stay in the cache; but each column pays
    // for its high digits once per chunk, so it needs some rows.
    let rows = (4096 / d).max(128);
    job.for_chunks(out, rows * d, |index, chunk| {
        let first_row = index * rows;
        if let Some(leading) = leading {
            for (row, point) in chunk.chunks_mut(d).enumerate() {
                point[0] = leading(first_row + row);
            }
        }
        for (k, column) in columns.iter().enumerate() {
            job.check()?;
            column.fill(start + first_row as u64, &mut chunk[skip + k..], d);
        }
        Ok(())
    })
}

fn primes(count: usize) -> Vec<u32> {
    let mut found: Vec<u32> = Vec::new();
    let mut candidate = 2;
    while found.len() < count {
        let mut divisors = found.iter().take_while(|&&p| p * p <= candidate);
        if divisors.all(|&p| !candidate.is_multiple_of(p)) {
            found.push(candidate);
        }
        candidate += 1;
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ten_thousandth_prime_is_104729() {
        let all = primes(10_000);
        assert_eq!(all[..6], [2, 3, 5, 7, 11, 13]);
        assert_eq!(all[9_999], 104_729);
    }

    #[test]
    fn shapes_and_starts_that_cannot_work_are_errors() {
        let job = Job::serial();
        assert!(halton(0, 0, None, &mut [], &job).is_err());
        assert!(halton(2, 0, None, &mut [0.0; 3], &job).is_err());
        assert!(halton(1, u64::MAX, None, &mut [0.0; 3], &job).is_err());
    }
}
