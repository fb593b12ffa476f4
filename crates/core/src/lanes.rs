//! Single-precision storage in blocks of sixteen rows, the lane count of every kernel.

use fearless_simd::{Simd, f32x16, mask32x16, prelude::*};

use crate::Result;
use crate::memory::filled;

pub const LANES: usize = 16;

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct Block(pub [f32; LANES]);

impl Block {
    pub const fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f32x16<S> {
        f32x16::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, lanes: f32x16<S>) {
        lanes.store_array(&mut self.0);
    }
}

/// Adds as many lanes as there are `sums`.
#[inline(always)]
pub fn add_to<S: Simd>(sums: &mut [f32], lanes: f32x16<S>) {
    match <&mut [f32; LANES]>::try_from(&mut *sums) {
        Ok(sums) => (f32x16::load_array_ref(lanes.simd, sums) + lanes).store_array(sums),
        Err(_) => sums
            .iter_mut()
            .zip(lanes.to_array())
            .for_each(|(x, y)| *x += y),
    }
}

/// The row numbers of the first block. Adding `LANES` gives those of the next.
#[inline(always)]
pub fn first_rows<S: Simd>(simd: S) -> f32x16<S> {
    const ROWS: Block = Block([
        0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.,
    ]);
    ROWS.load(simd)
}

/// The lanes that are neither row `a` nor row `b`.
#[inline(always)]
pub fn others<S: Simd>(rows: f32x16<S>, a: usize, b: usize) -> mask32x16<S> {
    rows.simd_ne(a as i32 as f32) & rows.simd_ne(b as i32 as f32)
}

/// A symmetric matrix with a number per pair of rows.
#[derive(Debug)]
pub struct Table {
    blocks: Vec<Block>,
    n: usize,
    stride: usize,
}

impl Table {
    pub fn new(n: usize) -> Result<Self> {
        // An odd stride spreads a column over all the sets of the cache.
        let stride = n.div_ceil(LANES) | 1;
        let blocks = filled(Block::splat(1.0), n * stride)?;
        Ok(Self { blocks, n, stride })
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[Block] {
        &self.blocks[row * self.stride..][..self.n.div_ceil(LANES)]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [Block] {
        &mut self.blocks[row * self.stride..][..self.n.div_ceil(LANES)]
    }

    /// Replaces rows and columns `a` and `b`, except where they cross: an exchange leaves the
    /// pair of its own two rows as it was.
    #[inline(always)]
    pub fn replace(&mut self, a: usize, b: usize, [new_a, new_b]: &mut [Vec<Block>; 2]) {
        let between = self.row(a)[b / LANES].0[b % LANES];
        (new_a[a / LANES].0[a % LANES], new_a[b / LANES].0[b % LANES]) = (1.0, between);
        (new_b[b / LANES].0[b % LANES], new_b[a / LANES].0[a % LANES]) = (1.0, between);
        let (n, stride) = (self.n, self.stride);
        let (block_a, block_b) = (a / LANES, b / LANES);
        assert!(block_a < stride && block_b < stride);
        let mut rest = &mut self.blocks[..];
        for block in 0..n.div_ceil(LANES) {
            let (from_a, from_b) = (&new_a[block].0, &new_b[block].0);
            for lane in 0..LANES {
                if rest.len() < stride {
                    break;
                }
                let (row, later) = rest.split_at_mut(stride);
                row[block_a].0[a % LANES] = from_a[lane];
                row[block_b].0[b % LANES] = from_b[lane];
                rest = later;
            }
        }
        for block in 0..n.div_ceil(LANES) {
            self.blocks[a * stride + block] = new_a[block];
            self.blocks[b * stride + block] = new_b[block];
        }
    }
}

/// Room for two rows of a table.
pub fn two_rows(n: usize) -> Result<[Vec<Block>; 2]> {
    let row = || filled(Block::splat(1.0), 2 * n.div_ceil(2 * LANES));
    Ok([row()?, row()?])
}
