//! The number of pairs of equal rows, kept up to date through exchanges.

use std::collections::HashMap;

use crate::correlation::CorrelationErrors;
use crate::{Job, Result, Rng, memory};

fn cell(column: usize, score: f64) -> u64 {
    Rng::stream(score.to_bits(), column as u64).bits()
}

/// Counts the pairs of equal rows by a hash that is the XOR of a row's cells.
pub struct Duplicates {
    hashes: Vec<u64>,
    counts: HashMap<u64, i64>,
    pub pairs: i64,
}

impl Duplicates {
    pub fn new(scores: &CorrelationErrors, others: &[i64], job: &Job) -> Result<Self> {
        let mut rows = Self {
            hashes: memory::reserved(others.len())?,
            counts: HashMap::new(),
            pairs: 0,
        };
        for (row, &other) in others.iter().enumerate() {
            job.check()?;
            let row = scores.row(row);
            let cells = row.iter().enumerate().map(|(k, &score)| cell(k, score));
            let hash = cells.fold(cell(row.len(), other as f64), |hash, cell| hash ^ cell);
            rows.hashes.push(hash);
            rows.count(hash, 1);
        }
        Ok(rows)
    }

    fn count(&mut self, hash: u64, change: i64) {
        let count = self.counts.entry(hash).or_default();
        let before = *count;
        *count += change;
        self.pairs += (*count * (*count - 1) - before * (before - 1)) / 2;
        if *count == 0 {
            self.counts.remove(&hash);
        }
    }

    /// Exchanges two rows' entries in a group of columns. A second call undoes the first.
    pub fn exchange(&mut self, scores: &CorrelationErrors, group: &[usize], rows: [usize; 2]) {
        let cells = |&k: &usize| rows.map(|row| cell(k, scores.row(row)[k]));
        let flip = group
            .iter()
            .flat_map(cells)
            .fold(0, |hash, cell| hash ^ cell);
        for row in rows {
            self.count(self.hashes[row], -1);
            self.hashes[row] ^= flip;
            self.count(self.hashes[row], 1);
        }
    }
}
