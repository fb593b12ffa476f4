//! The runs of a search, and a change to them.

use super::pool::Block;
use crate::{Result, memory};

/// The lanes of every sum over the runs. Columns are padded to a multiple of it.
pub const LANES: usize = 8;

/// The new runs, as the search returns them.
#[derive(Debug, Clone, PartialEq)]
pub struct Selection {
    /// For each block, the runs' coordinates in their branches, row-major.
    pub coordinates: Vec<Vec<f64>>,
    /// For each block, the point of its pool that each run has, or last stepped away from.
    pub origins: Vec<Vec<u32>>,
}

impl Selection {
    pub fn of(blocks: &[Block], origins: Vec<Vec<u32>>) -> Self {
        let points = |(block, origins): (&Block, &Vec<u32>)| {
            origins
                .iter()
                .flat_map(|&point| block.point(point))
                .copied()
                .collect()
        };
        let coordinates = blocks.iter().zip(&origins).map(points).collect();
        Self {
            coordinates,
            origins,
        }
    }
}

/// Points of the unit cube, column by column. An inactive factor is NaN.
#[derive(Debug, Clone)]
pub struct Runs {
    pub n: usize,
    pub d: usize,
    /// The first runs, which stay.
    pub fixed: usize,
    pub stride: usize,
    entries: Vec<f64>,
}

impl Runs {
    /// The row-major `old` runs, and then the `new` ones.
    pub fn new(old: &[f64], blocks: &[Block], new: &Selection) -> Result<Self> {
        let d: usize = blocks.iter().map(|block| block.columns.len()).sum();
        let fixed = old.len() / d;
        let n = fixed + new.origins[0].len();
        let stride = n.next_multiple_of(LANES);
        let mut entries = memory::filled(0.0, stride * d)?;
        for (index, &x) in old.iter().enumerate() {
            entries[index % d * stride + index / d] = x;
        }
        for (block, (points, origins)) in
            blocks.iter().zip(new.coordinates.iter().zip(&new.origins))
        {
            for (run, (z, &origin)) in points
                .chunks_exact(block.columns.len())
                .zip(origins)
                .enumerate()
            {
                let axes = &block.branch(origin).polytope.axes;
                for ((&k, axis), &z) in block.columns.iter().zip(axes).zip(z) {
                    entries[k * stride + fixed + run] = axis.unit(z);
                }
            }
        }
        Ok(Self {
            n,
            d,
            fixed,
            stride,
            entries,
        })
    }

    /// With its padding.
    #[inline(always)]
    pub fn column(&self, k: usize) -> &[f64] {
        &self.entries[k * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn at(&self, run: usize, k: usize) -> f64 {
        self.entries[k * self.stride + run]
    }

    pub fn read(&self, run: usize, point: &mut [f64]) {
        point
            .iter_mut()
            .enumerate()
            .for_each(|(k, x)| *x = self.at(run, k));
    }

    pub fn apply(&mut self, change: &Change) {
        for (run, point) in change.points() {
            for &k in &change.columns {
                self.entries[k * self.stride + run] = point[k];
            }
        }
    }
}

/// New values for some columns of a run. A partner gives these values and takes the run's.
#[derive(Debug, Clone)]
pub struct Change {
    pub run: usize,
    pub partner: Option<usize>,
    pub columns: Vec<usize>,
    /// The whole run afterwards, and the whole partner.
    pub after: [Vec<f64>; 2],
}

impl Change {
    #[inline]
    pub fn points(&self) -> impl Iterator<Item = (usize, &Vec<f64>)> {
        [self.run].into_iter().chain(self.partner).zip(&self.after)
    }
}

/// The sum of `term(x)`, in the same order on every CPU.
#[inline(always)]
pub fn sum(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (mut lanes, (chunks, rest)) = ([0.0; LANES], values.as_chunks::<LANES>());
    for chunk in chunks {
        for (lane, &x) in lanes.iter_mut().zip(chunk) {
            *lane += term(x);
        }
    }
    let [a, b, c, d, e, f, g, h] = lanes;
    let total = ((a + e) + (c + g)) + ((b + f) + (d + h));
    rest.iter().fold(total, |total, &x| total + term(x))
}
