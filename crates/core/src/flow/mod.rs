//! Moves of all the values at once. Each value is shifted, and each column is then sorted back onto
//! its own slots, so the margins stay exact.

mod balance;
mod moments;
mod neighbours;
mod parting;

pub use balance::Balance;
pub use parting::part;

use fearless_simd::{Simd, dispatch, i32x16, prelude::*};

use crate::design::{Design, Values};
use crate::memory::{collected, filled};
use crate::{Job, Result};

/// A task takes whole columns, with about this many entries or more.
const TASK_ENTRIES: usize = 2048;
/// How far a row may be owed a move, in slots.
const OWED: f32 = 3.0;
/// Up to this many rows, counting the smaller keys of each is quicker than sorting.
const COUNTED_ROWS: usize = 256;

/// The columns that one task should take.
pub fn task_columns(n: usize) -> usize {
    TASK_ENTRIES.div_ceil(n)
}

/// Where each row would be in each column, in slots. Shifts below one slot add up here.
pub struct Flow {
    places: Vec<f32>,
}

impl Flow {
    pub fn new(design: &Design) -> Result<Self> {
        let places = collected(design.all_slots().iter().map(|&slot| slot as f32))?;
        Ok(Self { places })
    }

    /// Moves the free rows by `shifts`, a column after another and in units of the cube's side, and
    /// clears those.
    pub fn shift(&mut self, design: &mut Design, shifts: &mut [f32], job: &Job) -> Result<()> {
        let Values { n, fixed, .. } = *design.values;
        let floats = self.places.chunks_mut(n).zip(shifts.chunks_mut(n));
        let mut columns: Vec<_> = design.columns_mut().zip(floats).collect();
        job.for_chunks(&mut columns, task_columns(n), |_, columns| {
            let mut sorter = Sorter::new(n - fixed)?;
            for ((slots, rows), (places, shifts)) in columns {
                let (slots, places) = (&mut slots[fixed..], &mut places[fixed..]);
                dispatch!(job.isa, simd => {
                    let free = slots.len() as f32;
                    for ((place, &slot), shift) in places.iter_mut().zip(&*slots).zip(&shifts[fixed..]) {
                        let slot = slot as i32 as f32;
                        *place = place.max(slot - OWED).min(slot + OWED) + free * shift;
                    }
                    sorter.rank(simd, places, fixed, slots, &mut rows[fixed..]);
                });
                shifts.fill(0.0);
            }
            Ok(())
        })
    }
}

/// Sorts places that are about as dense as the slots, in linear time.
struct Sorter {
    /// Whole numbers in the order of the places.
    keys: Vec<i32>,
    starts: Vec<u32>,
    sorted: Vec<u64>,
}

impl Sorter {
    fn new(n: usize) -> Result<Self> {
        let long = if n > COUNTED_ROWS { n } else { 0 };
        Ok(Self {
            keys: filled(i32::MAX, n.next_multiple_of(16))?,
            starts: filled(0, 3 * long)?,
            sorted: filled(0, long + 1)?,
        })
    }

    /// Gives the slots from `first` on to the rows from `first` on. Ties go to the earlier row.
    #[inline(always)]
    fn rank<S: Simd>(
        &mut self,
        simd: S,
        places: &[f32],
        first: usize,
        slots: &mut [u32],
        rows: &mut [u32],
    ) {
        let n = places.len();
        // A quarter of the column beyond each end, and 256 keys to a slot.
        let (low, most) = (first as f32 - 0.25 * n as f32, (384 * n - 1) as f32);
        for (key, place) in self.keys.iter_mut().zip(places) {
            *key = ((place - low) * 256.0).max(0.0).min(most) as i32;
        }
        if n <= COUNTED_ROWS {
            for (row, key) in self.keys[..n].iter_mut().enumerate() {
                *key = *key << 8 | row as i32;
            }
            for (block, slots) in self
                .keys
                .as_chunks::<16>()
                .0
                .iter()
                .zip(slots.chunks_mut(16))
            {
                let block = i32x16::load_array_ref(simd, block);
                let mut below = i32x16::splat(simd, first as i32);
                for &other in &self.keys[..n] {
                    below = block.simd_gt(other).select(below + 1, below);
                }
                slots
                    .iter_mut()
                    .zip(below.to_array())
                    .for_each(|(x, y)| *x = y as u32);
            }
            for (row, &slot) in slots.iter().enumerate() {
                rows[slot as usize - first] = (first + row) as u32;
            }
            return;
        }
        let (keys, starts, sorted) = (&self.keys[..n], &mut self.starts[..], &mut self.sorted[..]);
        let bucket = |key: i32| (key as usize >> 7).min(3 * n - 1);
        starts.fill(0);
        keys.iter().for_each(|&key| starts[bucket(key)] += 1);
        let mut start = 1;
        for count in &mut *starts {
            start += std::mem::replace(count, start);
        }
        for (row, &key) in keys.iter().enumerate() {
            let start = &mut starts[bucket(key)];
            sorted[*start as usize] = (key as u64) << 32 | (first + row) as u64;
            *start += 1;
        }
        // Few buckets hold more than two keys. Those are put right without a branch.
        let mut largest = sorted[1];
        for index in 2..=n {
            let item = largest.min(sorted[index]);
            largest = largest.max(sorted[index]);
            let mut at = index - 1;
            while sorted[at - 1] > item {
                sorted[at] = sorted[at - 1];
                at -= 1;
            }
            sorted[at] = item;
        }
        sorted[n] = largest;
        for (slot, (row, &item)) in rows.iter_mut().zip(&sorted[1..]).enumerate() {
            *row = item as u32;
            slots[*row as usize - first] = (first + slot) as u32;
        }
    }
}
