//! A k-d tree in single precision, which finds the closest pairs of rows while the rows move.

use fearless_simd::{Simd, dispatch, f32x16, prelude::*};

use crate::design::{Design, Values};
use crate::lanes::{Block, LANES};
use crate::memory::{collected, filled};
use crate::{Job, Result};

/// The blocks of a leaf.
const BLOCKS: usize = 4;
const LEAF: usize = BLOCKS * LANES;
/// Where the lanes past the last point stand.
const FAR: f32 = 1e6;

/// Two points, by their places in the tree, after their squared distance.
pub type Pair = (f32, u32, u32);

pub struct Tree {
    pub d: usize,
    /// The row of each point.
    pub rows: Vec<u32>,
    /// By leaf and column.
    points: Vec<[Block; BLOCKS]>,
    /// The least and the greatest value, by node and column. Node 1 is the root, node i has the
    /// children 2 i and 2 i + 1, and the leaves begin at `first_leaf`.
    boxes: Vec<[f32; 2]>,
    first_leaf: usize,
}

/// A search for pairs, which narrows its reach when it has more than it should keep.
pub struct Search {
    pub pairs: Vec<Pair>,
    /// No pair below this squared distance has been left out.
    pub reach: f32,
    keep: usize,
    /// The vectors that it has compared.
    pub work: u64,
}

impl Search {
    pub fn new(reach: f32, keep: usize) -> Self {
        let (pairs, work) = (Vec::new(), 0);
        Self {
            pairs,
            reach,
            keep,
            work,
        }
    }

    pub fn trim(&mut self) {
        if self.pairs.len() > self.keep {
            let key = |pair: &Pair| pair.0.to_bits();
            self.reach = {
                let mut squares: Vec<u32> = self.pairs.iter().map(key).collect();
                f32::from_bits(*squares.select_nth_unstable(self.keep).1)
            };
            self.pairs.retain(|pair| pair.0 < self.reach);
        }
    }
}

impl Tree {
    pub fn new(design: &Design, job: &Job) -> Result<Self> {
        let Values { n, d, .. } = *design.values;
        let first_leaf = n.div_ceil(LEAF).next_power_of_two();
        // Half of a key is the row, and half its slot in the column that is being split.
        let mut keys = collected((0..n).map(|row| row as u64))?;
        for level in 0..first_leaf.ilog2() as usize {
            let (slots, size) = (design.slots(level % d), (first_leaf * LEAF) >> level);
            job.for_chunks(&mut keys, size.max(8192), |_, keys| {
                for keys in keys.chunks_mut(size).filter(|keys| keys.len() > size / 2) {
                    for key in &mut *keys {
                        *key = u64::from(slots[*key as u32 as usize]) << 32 | *key & 0xffff_ffff;
                    }
                    keys.select_nth_unstable(size / 2);
                }
                Ok(())
            })?;
        }
        let mut rows = collected(keys.into_iter().map(|key| key as u32))?;
        let mut points = filled([Block::splat(FAR); BLOCKS], n.div_ceil(LEAF) * d)?;
        let mut leaves: Vec<_> = rows.chunks_mut(LEAF).zip(points.chunks_mut(d)).collect();
        job.for_chunks(&mut leaves, 64, |_, leaves| {
            // The library leaves the order within a part open.
            leaves.iter_mut().for_each(|leaf| leaf.0.sort_unstable());
            for k in 0..d {
                for (rows, points) in &mut *leaves {
                    for (i, &row) in rows.iter().enumerate() {
                        points[k][i / LANES].0[i % LANES] = design.single(k, row as usize);
                    }
                }
            }
            Ok(())
        })?;
        let mut tree = Self {
            d,
            rows,
            points,
            boxes: filled([FAR, -FAR], 2 * first_leaf * d)?,
            first_leaf,
        };
        for (index, blocks) in tree.points.iter().enumerate() {
            let values = blocks.iter().flat_map(|block| block.0);
            let bits = values.take(n - index / d * LEAF).map(f32::to_bits);
            let ends = bits.fold([u32::MAX, 0], |[low, high], x| [low.min(x), high.max(x)]);
            tree.boxes[first_leaf * d + index] = ends.map(f32::from_bits);
        }
        for index in (d..first_leaf * d).rev() {
            let [low, high] = [0, d].map(|side| tree.boxes[index + index / d * d + side]);
            tree.boxes[index] = [low[0].min(high[0]), low[1].max(high[1])];
        }
        Ok(tree)
    }

    #[inline(always)]
    pub fn get(&self, point: u32, k: usize) -> f32 {
        let point = point as usize;
        self.points[point / LEAF * self.d + k][point / LANES % BLOCKS].0[point % LANES]
    }

    pub fn set(&mut self, point: u32, k: usize, x: f32) {
        let (point, d) = (point as usize, self.d);
        self.points[point / LEAF * d + k][point / LANES % BLOCKS].0[point % LANES] = x;
        let mut node = self.first_leaf + point / LEAF;
        while node > 0 {
            let [low, high] = &mut self.boxes[node * d + k];
            if (*low..=*high).contains(&x) {
                break;
            }
            (*low, *high, node) = (low.min(x), high.max(x), node / 2);
        }
    }

    /// Adds the pairs of these points, in ascending order, with the points that are `wanted`. All
    /// of those lie before `end(point)`.
    pub fn search(
        &self,
        points: &[u32],
        end: impl Fn(u32) -> u32,
        wanted: impl Fn(u32, u32) -> bool,
        search: &mut Search,
        job: &Job,
    ) -> Result<()> {
        let mut own = filled(Block::splat(FAR), self.d)?;
        for points in points.chunks(LANES) {
            job.check()?;
            for (k, block) in own.iter_mut().enumerate() {
                *block = Block::splat(-FAR);
                let lanes = block.0.iter_mut().zip(points);
                lanes.for_each(|(x, &point)| *x = self.get(point, k));
            }
            let end = (end(points[points.len() - 1]) as usize).div_ceil(LEAF);
            dispatch!(job.isa, simd => self.visit(simd, points, &own, end, &wanted, search));
        }
        Ok(())
    }

    /// Walks the leaves before `end`, from the last. The points share the walk, and each leaf is
    /// compared with those of them that its box is near.
    #[inline(always)]
    fn visit<S: Simd>(
        &self,
        simd: S,
        points: &[u32],
        own: &[Block],
        end: usize,
        wanted: &impl Fn(u32, u32) -> bool,
        search: &mut Search,
    ) {
        let (d, depth, zero) = (self.d, self.first_leaf.ilog2(), f32x16::splat(simd, 0.0));
        let mut node = 1_usize;
        while node > 0 {
            let (first, mut near) = ((node << (depth - node.ilog2())) - self.first_leaf, 0);
            if first < end {
                let mut squares = zero;
                for (x, &[low, high]) in own.iter().zip(&self.boxes[node * d..]) {
                    let gap = x.load(simd) - x.load(simd).max(low).min(high);
                    squares += gap * gap;
                }
                near = squares.simd_lt(search.reach).to_bitmask() & ((1 << points.len()) - 1);
                search.work += 2 * d as u64;
            }
            if near != 0 && node < self.first_leaf {
                node = 2 * node + 1;
                continue;
            }
            while near != 0 {
                let lane = near.trailing_zeros() as usize % LANES;
                near &= near - 1;
                let mut squares = [zero; BLOCKS];
                for (x, blocks) in own.iter().zip(&self.points[first * d..]) {
                    for i in 0..BLOCKS {
                        let gap = blocks[i].load(simd) - x.0[lane];
                        squares[i] = gap.mul_add_precise(gap, squares[i]);
                    }
                }
                search.work += (BLOCKS * d) as u64;
                let mut hits = 0;
                for (i, squares) in squares.iter().enumerate() {
                    hits |= squares.simd_lt(search.reach).to_bitmask() << (i * LANES);
                }
                while hits != 0 {
                    let i = hits.trailing_zeros() as usize;
                    hits &= hits - 1;
                    let other = first * LEAF + i;
                    if other < self.rows.len() && wanted(points[lane], other as u32) {
                        let square = squares[i / LANES].to_array()[i % LANES];
                        search.pairs.push((square, points[lane], other as u32));
                    }
                }
                if search.pairs.len() > 2 * search.keep {
                    search.trim();
                }
            }
            // On to the earlier sibling of the nearest ancestor that has one.
            node = (node >> node.trailing_zeros()) - 1;
        }
    }
}
