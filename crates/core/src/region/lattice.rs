//! Coordinates in which the whole numbers of a region can be chosen one after another.
//!
//! Under a total or a narrow band, the last integer rarely has a value left. The basis is then
//! reduced (Lenstra, Lenstra and Lovász, 1982) in the guide's metric, which brings the region's
//! narrow directions to the front and leaves short steps along it. An equality is a very narrow
//! band, as for Aardal, Hurkens and Lenstra (2000).

use std::ops::Range;

use super::Work;
use super::guide::{Guide, rotate};
use super::system::Form;
use crate::Result;

/// A coordinate whose deviation is above the inverse of this has values to choose from.
const NARROW: f64 = 2.0;
/// No step may be so long that a float loses its digits.
const LONGEST: f64 = 1e15;

/// A change of the coordinates in `range`: the old ones are `origin + sum_k new_k steps[k]`.
#[derive(Debug, Clone)]
pub struct Lattice {
    pub range: Range<usize>,
    origin: Vec<f64>,
    steps: Vec<Vec<f64>>,
}

impl Lattice {
    pub fn new(range: Range<usize>) -> Self {
        let n = range.len();
        let unit = |k: usize| (0..n).map(|j| f64::from(j == k)).collect();
        Self {
            range,
            origin: vec![0.0; n],
            steps: (0..n).map(unit).collect(),
        }
    }

    /// A form of the old coordinates, in the new ones.
    pub fn form(&self, old: &Form) -> Form {
        let (mut new, first) = (old.clone(), self.range.start);
        let own = old.terms().filter(|term| self.range.contains(&term.0));
        let own: Vec<_> = own.collect();
        let at = |z: &[f64]| own.iter().map(|&(k, a)| a * z[k - first]).sum::<f64>();
        new.offset += at(&self.origin);
        for (j, step) in self.range.clone().zip(&self.steps) {
            let size = |&(k, _): &(usize, f64)| old.sizes[k] * step[k - first].abs();
            let (rate, size) = (at(step), own.iter().map(size).sum::<f64>());
            let exact = old.tolerance == super::bounds::EXACT;
            new.sizes[j] = size;
            new.rates[j] = if exact || rate.abs() > 1e-15 * size {
                rate
            } else {
                0.0
            };
        }
        new
    }

    /// Moves the origin to the guide's centre, and reduces the basis. The guide is in the present
    /// coordinates. Tells whether the basis changed.
    pub fn reduce(&mut self, guide: &Guide, work: &mut Work) -> Result<bool> {
        let (range, n) = (self.range.clone(), self.range.len());
        let centre = guide.centre(|k, x| if range.contains(&k) { x.round() } else { x });
        for (times, step) in centre[range.clone()].iter().zip(&self.steps) {
            (self.origin.iter_mut().zip(step)).for_each(|(z, by)| *z += times * by);
        }
        // Lower triangular, with a column per step. Those drawn last must be the shortest.
        let mut r = vec![vec![0.0; n]; n];
        for (k, row) in guide.rows[range.clone()].iter().enumerate() {
            r[k][..=k].copy_from_slice(&row[range.start..=range.start + k]);
        }
        let (mut k, mut changed) = (n.saturating_sub(1), false);
        while k > 0 {
            work.spend(20)?;
            let rest = r[k][k - 1] - (r[k][k - 1] / r[k][k]).round() * r[k][k];
            let (inner, outer) = (r[k][k].abs(), libm::hypot(r[k - 1][k - 1], rest));
            if inner > NARROW && outer < 0.99 * inner && self.shorten(&mut r, k - 1, work)? {
                self.steps.swap(k - 1, k);
                r.iter_mut().for_each(|row| row.swap(k - 1, k));
                let (above, below) = r.split_at_mut(k);
                rotate(&mut below[0], &mut above[k - 1], k);
                above[k - 1][k] = 0.0;
                (k, changed) = ((k + 1).min(n - 1), true);
            } else {
                k -= 1;
            }
        }
        for k in (0..n).rev().filter(|_| changed) {
            self.shorten(&mut r, k, work)?;
        }
        Ok(changed)
    }

    /// Takes whole multiples of the later steps off step `k`, unless it would grow too long.
    fn shorten(&mut self, r: &mut [Vec<f64>], k: usize, work: &mut Work) -> Result<bool> {
        work.spend(10 * r.len())?;
        for j in k + 1..r.len() {
            let share = r[j][k] / r[j][j];
            // Steps that share one axis are half in each other, and are sparser as they are.
            if share.abs() > if j == k + 1 { 0.501 } else { 0.75 } {
                work.spend(4 * r.len())?;
                let (times, (own, later)) = (share.round(), self.steps.split_at_mut(j));
                if !later[0].iter().all(|x| (times * x).abs() < LONGEST) {
                    return Ok(false);
                }
                (own[k].iter_mut().zip(&later[0])).for_each(|(x, y)| *x -= times * y);
                r[j..].iter_mut().for_each(|row| row[k] -= times * row[j]);
            }
        }
        Ok(true)
    }
}
