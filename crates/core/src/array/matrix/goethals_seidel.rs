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
            for (b, c) in bs.iter().flat_map(|b| cs.iter().map(move |c| (b, c))) {
                halves.entry(-b.key - c.key).or_insert([b.bits, c.bits]);
            }
            let mut others = skew.iter().flat_map(|a| ds.iter().map(move |d| (a, d)));
            others.find_map(|(a, d)| {
                halves
                    .get(&(a.key + d.key))
                    .map(|&[b, c]| [a.bits, b, c, d.bits])
            })
        })
}

/// Every row that starts with +1 and has `x[m - i] = x[i]`, or `-x[i]` if `skew`.
fn candidates(m: usize, skew: bool) -> Vec<Candidate> {
    let candidate = |half: u32| {
        let bits = (1..=m / 2).fold(0, |bits, i| {
            let bit = half >> (i - 1) & 1;
            bits | bit << i | (bit ^ u32::from(skew)) << (m - i)
        });
        let key = (1..=m / 2).fold(0, |key, shift| {
            let rotated = (bits >> shift | bits << (m - shift)) & ((1 << m) - 1);
            key * 256 + m as i128 - 2 * i128::from((bits ^ rotated).count_ones())
        });
        Candidate { bits, key }
    };
    (0..1 << (m / 2)).map(candidate).collect()
}
