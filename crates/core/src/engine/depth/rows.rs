//! Each row's mean distance to the reference, kept up to date as single coordinates change.
//!
//! With `z = x W` the whitened row and `w` row `k` of `W`, adding `delta` to `x[k]` adds
//! `2 delta (z.w - r.w) + delta^2 w.w` to its squared distance from a reference point `r`.

use fearless_simd::{Simd, SimdBase, SimdFloat, f64x8};

use crate::depth::{LANES, Reference};
use crate::simd::sum_f64;
use crate::{Job, Result, memory};

type Lane = [f64; LANES];

pub(super) struct Rows {
    d: usize,
    blocks: usize,
    /// `W W'`, and each row's product with it.
    precision: Vec<f64>,
    products: Vec<f64>,
    /// `r.w`, per column and reference point.
    reference_products: Vec<Lane>,
    /// Per row and reference point. Padding is -infinity, which the clamp at 0 leaves out.
    squares: Vec<Lane>,
    count: f64,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `z = point W`.
pub(super) fn whiten(point: &[f64], whitening: &[f64], z: &mut [f64]) {
    z.fill(0.0);
    for (x, w) in point.iter().zip(whitening.chunks(z.len())) {
        z.iter_mut().zip(w).for_each(|(z, w)| *z += x * w);
    }
}

impl Rows {
    /// `points` is n x d and `whitening` d x r, both row-major, for a reference of r columns.
    pub fn new(
        points: &[f64],
        whitening: &[f64],
        reference: &Reference,
        job: &Job,
    ) -> Result<Self> {
        let rank = reference.d;
        let d = whitening.len() / rank;
        let (n, blocks) = (points.len() / d, reference.lanes.len() / rank);
        let mut precision = memory::reserved(d * d)?;
        let mut reference_products = memory::reserved(d * blocks)?;
        for w in whitening.chunks(rank) {
            job.check()?;
            precision.extend(whitening.chunks(rank).map(|other| dot(w, other)));
            reference_products.extend(per_point(reference, w, |r, w| r * w));
        }
        let mut products = memory::reserved(n * d)?;
        let mut squares = memory::reserved(n * blocks)?;
        let mut z = vec![0.0; rank];
        for point in points.chunks(d) {
            job.check()?;
            whiten(point, whitening, &mut z);
            products.extend(whitening.chunks(rank).map(|w| dot(&z, w)));
            squares.extend(per_point(reference, &z, |r, z| (r - z) * (r - z)));
            if let Some(last) = squares.last_mut() {
                last[reference.count - (blocks - 1) * LANES..].fill(f64::NEG_INFINITY);
            }
        }
        let count = reference.count as f64;
        Ok(Self {
            d,
            blocks,
            precision,
            products,
            reference_products,
            squares,
            count,
        })
    }

    /// The part of the change in a squared distance that all reference points share.
    #[inline(always)]
    fn shift(&self, row: usize, k: usize, delta: f64) -> f64 {
        delta * (2.0 * self.products[row * self.d + k] + delta * self.precision[k * self.d + k])
    }

    /// The mean distance of `row` if `delta` were added to its column `k`.
    #[inline(always)]
    pub fn probe<S: Simd>(&self, simd: S, row: usize, k: usize, delta: f64) -> f64 {
        let shift = self.shift(row, k, delta);
        let squares = &self.squares[row * self.blocks..][..self.blocks];
        let mut sum = f64x8::splat(simd, 0.0);
        for (square, product) in squares
            .iter()
            .zip(&self.reference_products[k * self.blocks..])
        {
            let change = f64x8::load_array_ref(simd, product) * (-2.0 * delta) + shift;
            sum += (f64x8::load_array_ref(simd, square) + change)
                .max(0.0)
                .sqrt();
        }
        sum_f64(simd, sum) / self.count
    }

    #[inline(always)]
    pub fn commit(&mut self, row: usize, k: usize, delta: f64) {
        let shift = self.shift(row, k, delta);
        let squares = self.squares[row * self.blocks..][..self.blocks].as_flattened_mut();
        let products = self.reference_products[k * self.blocks..].as_flattened();
        for (square, product) in squares.iter_mut().zip(products) {
            *square += product * (-2.0 * delta) + shift;
        }
        let products = &mut self.products[row * self.d..][..self.d];
        for (product, p) in products.iter_mut().zip(&self.precision[k * self.d..]) {
            *product += delta * p;
        }
    }
}

/// `sum_k term(r[k], vector[k])` for each reference point `r`, block by block.
fn per_point(
    reference: &Reference,
    vector: &[f64],
    term: impl Fn(f64, f64) -> f64,
) -> impl Iterator<Item = Lane> {
    reference.lanes.chunks(reference.d).map(move |block| {
        let add = |sum: Lane, (lane, &v): (&Lane, &f64)| {
            std::array::from_fn(|j| sum[j] + term(lane[j], v))
        };
        block.iter().zip(vector).fold([0.0; LANES], add)
    })
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;
    use crate::Rng;
    use crate::depth::tests::{by_definition, uniform};

    #[test]
    fn probes_agree_with_the_definition_after_many_commits() {
        let (n, d, rank) = (5, 4, 3);
        let mut rng = Rng::new(2);
        let mut points = uniform(n * d, &mut rng);
        let (whitening, sample) = (uniform(d * rank, &mut rng), uniform(13 * rank, &mut rng));
        let reference = Reference::new(&sample, rank).unwrap();
        let mut rows = Rows::new(&points, &whitening, &reference, &Job::serial()).unwrap();
        for _ in 0..20_000 {
            let (row, k) = (rng.below(n), rng.below(d));
            let delta = rng.uniform() - points[row * d + k];
            let probed = dispatch!(Level::new(), simd => rows.probe(simd, row, k, delta));
            rows.commit(row, k, delta);
            points[row * d + k] += delta;
            let z: Vec<f64> = (0..rank)
                .map(|c| {
                    (0..d)
                        .map(|k| points[row * d + k] * whitening[k * rank + c])
                        .sum()
                })
                .collect();
            assert!((probed - by_definition(&z, &sample)).abs() < 1e-9);
        }
    }
}
