//! A k-d tree over blocks of rows, with which a walk passes over the pairs that lie far apart.

use super::pairs::WIDTH;
use crate::memory::filled;
use crate::{Job, Result};

/// The bounding boxes of runs of blocks. The run of `2^l` blocks from `first`, a multiple of `2^l`,
/// is node `2 first + 2^l - 1`: the nodes are in the order of an in-order traversal.
pub struct Tree {
    d: usize,
    /// The least and the greatest value, by node and column.
    boxes: Vec<[f64; 2]>,
}

impl Tree {
    /// Whether the rows are enough for boxes to lie apart in `d` dimensions.
    pub fn is_worthwhile(n: usize, d: usize) -> bool {
        (1..=12).contains(&d) && n >= (4 * WIDTH) << d
    }

    /// Puts `rows` in the order of the leaves.
    pub fn new(columns: &[&[f64]], rows: &mut [usize], job: &Job) -> Result<Self> {
        let (d, blocks) = (
            columns.len(),
            rows.len().div_ceil(WIDTH).next_power_of_two(),
        );
        let mut tree = Self {
            d,
            boxes: filled([0.0; 2], 2 * blocks * d)?,
        };
        tree.split(columns, rows, 0, blocks, job)?;
        Ok(tree)
    }

    fn split(
        &mut self,
        columns: &[&[f64]],
        rows: &mut [usize],
        first: usize,
        blocks: usize,
        job: &Job,
    ) -> Result<()> {
        let bounds = &mut self.boxes[(2 * first + blocks - 1) * self.d..][..self.d];
        let mut widest = (columns[0], 0.0);
        for (bound, &column) in bounds.iter_mut().zip(columns) {
            job.check()?;
            let widen =
                |[low, high]: [f64; 2], &row: &usize| [low.min(column[row]), high.max(column[row])];
            *bound = rows.iter().fold([f64::INFINITY, f64::NEG_INFINITY], widen);
            if bound[1] - bound[0] > widest.1 {
                widest = (column, bound[1] - bound[0]);
            }
        }
        let half = blocks / 2;
        if half == 0 {
            return Ok(());
        } else if rows.len() <= half * WIDTH {
            return self.split(columns, rows, first, half, job);
        }
        rows.select_nth_unstable_by(half * WIDTH, |&a, &b| widest.0[a].total_cmp(&widest.0[b]));
        let (low, high) = rows.split_at_mut(half * WIDTH);
        self.split(columns, low, first, half, job)?;
        self.split(columns, high, first + half, half, job)
    }

    /// Lowers `end` past the blocks whose squared distance from `block` exceeds `reach`.
    pub fn pass_far(&self, block: usize, mut end: usize, reach: f64) -> usize {
        let node = |index: usize| &self.boxes[index * self.d..][..self.d];
        let is_far = |index: usize| {
            let gap = |(a, b): (&[f64; 2], &[f64; 2])| (a[0] - b[1]).max(b[0] - a[1]).max(0.0);
            let gaps = node(2 * block).iter().zip(node(index)).map(gap);
            gaps.map(|gap| gap * gap).sum::<f64>() > reach
        };
        while end > 0 {
            let mut runs = (0..=end.trailing_zeros()).rev().map(|level| 1 << level);
            match runs.find(|run| is_far(2 * end - run - 1)) {
                Some(run) => end -= run,
                None => break,
            }
        }
        end
    }
}
