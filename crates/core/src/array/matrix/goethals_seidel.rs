//! Skew Hadamard matrices of order 4m from four circulants of odd order m:
//!
//! ```text
//!   A    BR   CR   DR
//!  -BR   A    DR  -CR        R reverses the columns. A - I is skew, B, C and D are symmetric,
//!  -CR  -DR   A    BR        and the periodic autocorrelations of their first rows cancel at
//!  -DR   CR  -BR   A         every shift.
//! ```
//!
//! The rows are found by meeting in the middle.

use std::collections::HashMap;
use std::f64::consts::TAU;

/// The largest m. Each row has `2^((m - 1)/2)` candidates, and pairs of them are searched.
const LONGEST: usize = 25;

#[derive(Debug, Clone)]
pub struct GoethalsSeidel {
    m: usize,
    /// The first rows of A, B, C and D. A set bit is -1.
    rows: [u32; 4],
}

/// A row, and its autocorrelations as the digits of one number: keys add as they do.
#[derive(Clone, Copy)]
struct Candidate {
    bits: u32,
    key: i128,
    /// The power at each frequency. Those of the four rows add up to 4m.
    spectrum: [f64; LONGEST / 2],
}

/// The pairs whose powers leave room for the other two rows.
fn pairs<'a>(
    m: usize,
    left: &'a [Candidate],
    right: &'a [Candidate],
) -> impl Iterator<Item = (&'a Candidate, &'a Candidate)> {
    let fits = move |power: f64| power < 4.0 * m as f64 + 1e-6;
    let left = left
        .iter()
        .filter(move |a| a.spectrum.iter().all(|&power| fits(power)));
    left.flat_map(move |a| right.iter().map(move |b| (a, b)))
        .filter(move |(a, b)| {
            a.spectrum
                .iter()
                .zip(&b.spectrum)
                .fold(true, |all, (x, y)| all & fits(x + y))
        })
}

impl GoethalsSeidel {
    pub fn exists(order: usize) -> bool {
        order % 8 == 4 && order / 4 <= LONGEST
    }

    pub fn new(order: usize) -> Self {
        let m = order / 4;
        let rows = search(m).expect("such rows exist for every odd length up to 25");
        Self { m, rows }
    }

    pub fn sign(&self, row: usize, column: usize) -> i8 {
        const SIGNS: [[i8; 4]; 4] = [[1, 1, 1, 1], [-1, 1, 1, -1], [-1, -1, 1, 1], [-1, 1, -1, 1]];
        let m = self.m;
        let (down, across, i, j) = (row / m, column / m, row % m, column % m);
        let j = if down == across { j } else { m - 1 - j };
        let bit = self.rows[down ^ across] >> ((j + m - i) % m) & 1;
        SIGNS[down][across] * (1 - 2 * bit as i8)
    }
}

fn search(m: usize) -> Option<[u32; 4]> {
    let (skew, symmetric) = (candidates(m, true), candidates(m, false));
    let with_sum = |sum: usize| -> Vec<Candidate> {
        let fits = |row: &&Candidate| m.abs_diff(2 * row.bits.count_ones() as usize) == sum;
        symmetric.iter().filter(fits).copied().collect()
    };
    // The squares of the four row sums add up to 4m, and A's is 1.
    let odd = |from: usize| (from..=m).step_by(2);
    let sums = odd(1).flat_map(|d| odd(d).flat_map(move |c| odd(c).map(move |b| [b, c, d])));
    sums.filter(|[b, c, d]| 1 + b * b + c * c + d * d == 4 * m)
        .find_map(|sums| {
            let [bs, cs, ds] = sums.map(with_sum);
            let mut halves = HashMap::new();
            for (b, c) in pairs(m, &bs, &cs) {
                halves.entry(-b.key - c.key).or_insert([b.bits, c.bits]);
            }
            pairs(m, &skew, &ds).find_map(|(a, d)| {
                halves
                    .get(&(a.key + d.key))
                    .map(|&[b, c]| [a.bits, b, c, d.bits])
            })
        })
}

/// Every row that starts with +1 and has `x[m - i] = x[i]`, or `-x[i]` if `skew`.
fn candidates(m: usize, skew: bool) -> Vec<Candidate> {
    let waves: Vec<_> = (0..m)
        .map(|i| libm::cos(TAU * i as f64 / m as f64))
        .collect();
    let candidate = |half: u32| {
        let bits = (1..=m / 2).fold(0, |bits, i| {
            let bit = half >> (i - 1) & 1;
            bits | bit << i | (bit ^ u32::from(skew)) << (m - i)
        });
        let (mut key, mut spectrum) = (0, [m as f64; LONGEST / 2]);
        for shift in 1..=m / 2 {
            let rotated = (bits >> shift | bits << (m - shift)) & ((1 << m) - 1);
            let correlation = m as i32 - 2 * (bits ^ rotated).count_ones() as i32;
            key = key * 256 + i128::from(correlation);
            for (frequency, power) in (1..).zip(&mut spectrum) {
                *power += 2.0 * f64::from(correlation) * waves[frequency * shift % m];
            }
        }
        Candidate {
            bits,
            key,
            spectrum,
        }
    };
    (0..1 << (m / 2)).map(candidate).collect()
}
