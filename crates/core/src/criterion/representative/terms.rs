//! The numbers that a pass over the pairs works with.

use fearless_simd::{Simd, dispatch, f32x16, prelude::*};

use super::{P, Unanchored};
use crate::design::{Design, Values};
use crate::lanes::{Block, LANES};
use crate::memory::filled;
use crate::metrics::{Discrepancy, NOMINAL_GAP, NOMINAL_WEIGHT};
use crate::tracker::power::InversePower;
use crate::{Job, Result};

/// The rows that a kernel pairs with a block at once.
pub const GROUP: usize = 4;

/// A block of one column: the coordinates x, and `own(x)`.
pub type Entry = [Block; 2];

/// The group of a block's rows that begins with row `first`.
#[inline(always)]
pub fn group([x, own]: &Entry, first: usize) -> [&[f32; GROUP]; 2] {
    let index = first % LANES / GROUP;
    [&x.0.as_chunks().0[index], &own.0.as_chunks().0[index]]
}

/// A coordinate is `x = w (u - 1/2) / 2`, and a column's term of the discrepancy's product is
/// `own(x) + own(y) - |x - y|`. Distances are between coordinates too.
pub struct Terms {
    /// The column in each place. The `ordered` ones come first.
    pub columns: Vec<usize>,
    pub ordered: usize,
    pub weight: f64,
    /// For categories: the term of two that are equal, and the squared gap of two that differ.
    nominal: [f32; 2],
    /// The product of a row's categories with themselves.
    equal: f32,
    /// The mean of a product, which only categories raise above 1.
    pub constant: f64,
    pub half: f32,
    n: f64,
}

impl Terms {
    pub fn new(values: &Values) -> Result<Self> {
        let (weight, mut constant) = (Unanchored::new(values.d).weight, 1.0);
        for k in (0..values.d).filter(|&k| values.nominal[k]) {
            constant *= Discrepancy::Unanchored(weight).mean(values.column(k), true)?;
        }
        let gap = 0.5 * weight * NOMINAL_GAP;
        let mut columns: Vec<usize> = (0..values.d).collect();
        columns.sort_by_key(|&k| values.nominal[k]);
        let ordered = columns.partition_point(|&k| !values.nominal[k]);
        let equal = (1.0 + weight * NOMINAL_WEIGHT) as f32;
        Ok(Self {
            columns,
            ordered,
            weight,
            equal: (ordered..values.d).fold(1.0, |product, _| product * equal),
            nominal: [equal, (gap * gap) as f32],
            constant,
            half: (0.5 * weight) as f32,
            n: values.n as f64,
        })
    }

    /// Writes the design's entries, `stride` blocks to a place.
    pub fn load(
        &self,
        design: &Design,
        stride: usize,
        entries: &mut [Entry],
        job: &Job,
    ) -> Result<()> {
        let mut values = filled(Block::splat(0.5), design.values.n.div_ceil(LANES))?;
        dispatch!(job.isa, simd => for (place, &k) in self.columns.iter().enumerate() {
            design.load(k, 0, &mut values);
            for (block, u) in values.iter().enumerate() {
                let [x, own] = &mut entries[place * stride + block];
                x.store((u.load(simd) - 0.5) * self.half);
                own.store(self.own(x.load(simd)));
            }
        });
        Ok(())
    }

    /// The large part is added last: a rounded constant would shift every pair the same way.
    #[inline(always)]
    pub fn own<S: Simd>(&self, x: f32x16<S>) -> f32x16<S> {
        x * x * (1.0 / self.half) + self.half / 12.0 + 0.5
    }

    /// The products and squared distances of a block with two rows of a group, from `FIRST` on.
    #[inline(always)]
    pub fn pairs<S: Simd, const FIRST: usize>(
        &self,
        simd: S,
        group: &[[[f32; GROUP]; 2]],
        entries: &[Entry],
        stride: usize,
    ) -> [[f32x16<S>; 2]; 2] {
        let zero = f32x16::splat(simd, 0.0);
        let (mut products, mut squares) = ([zero + 1.0; 2], [zero; 2]);
        for (place, [y, b]) in group[..self.ordered].iter().enumerate() {
            let [x, a] = &entries[place * stride];
            let (x, a) = (x.load(simd), a.load(simd));
            for i in 0..2 {
                let gap = x - y[FIRST + i];
                products[i] *= a + b[FIRST + i] - gap.abs();
                squares[i] = gap.mul_add_precise(gap, squares[i]);
            }
        }
        for (place, [y, _]) in group.iter().enumerate().skip(self.ordered) {
            let x = entries[place * stride][0].load(simd);
            for i in 0..2 {
                let equal = x.simd_eq(y[FIRST + i]);
                products[i] = equal.select(products[i] * self.nominal[0], products[i]);
                squares[i] = equal.select(squares[i], squares[i] + self.nominal[1]);
            }
        }
        [products, squares]
    }

    /// The products of a block's rows with themselves, from its entries by place.
    #[inline(always)]
    pub fn diagonal<'a, S: Simd>(
        &self,
        simd: S,
        entries: impl Iterator<Item = &'a Entry>,
    ) -> f32x16<S> {
        let mut product = f32x16::splat(simd, self.equal);
        for [_, own] in entries.take(self.ordered) {
            product *= own.load(simd) * 2.0;
        }
        product
    }

    /// The squared discrepancy, from the sum of the products less 1 over all ordered pairs.
    pub fn squared(&self, sum: f64) -> f64 {
        // One column of a hypercube alone has that much.
        let least = self.weight / 12.0 / (self.n * self.n);
        (sum / (self.n * self.n) + 1.0 - self.constant).max(least)
    }

    /// `ln phi`, from the sum of terms that are 1 at the squared distance `scale`.
    pub fn log_phi(&self, sum: f64, scale: f32) -> f64 {
        libm::log(sum) / P - libm::log(f64::from(scale / (self.half * self.half))) / 2.0
    }

    /// Centres phi's terms on the `least` squared distance if that is far from where they are, and
    /// says so: the pass must then be made again.
    pub fn rescale(&self, power: &mut InversePower, least: f32) -> bool {
        // Coinciding rows count as half a slot apart, so that the other pairs still matter.
        let slot = self.half / self.n as f32;
        let least = least.max(0.25 * slot * slot);
        let is_far = !power.is_scaled() || !(0.125..32.0).contains(&(power.scale / least));
        if is_far {
            *power = power.scaled(least, 0.25 * slot * slot);
        }
        is_far
    }
}
