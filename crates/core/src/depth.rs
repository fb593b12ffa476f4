//! The mean Euclidean distance from each of many points to a reference sample.
//!
//! `|x - r|^2 = |x|^2 + |r|^2 - 2 x.r` takes one addition per coordinate where the differences
//! take two, and additions bound the loop. The rare close pairs fall back on the differences.

use fearless_simd::{Select, Simd, SimdBase, SimdFloat, SimdMask, dispatch, f64x8};

use crate::simd::sum_f64;
use crate::{Job, Result, ensure, memory};

pub(crate) const LANES: usize = 8;
/// Points that share each load of the reference.
const GROUP: usize = 6;
/// Products per parallel task: about a millisecond.
const TASK: usize = 1 << 23;
/// Below this share of `|x|^2 + |r|^2`, a squared distance has lost too many digits.
const CLOSE: f64 = 1e-4;

/// A sample, stored as blocks of eight points, coordinate by coordinate, and padded with zeros.
#[derive(Debug)]
pub struct Reference {
    pub(crate) lanes: Vec<[f64; LANES]>,
    /// Squared lengths. Padding is -infinity, which a clamp at 0 leaves out of any sum.
    norms: Vec<[f64; LANES]>,
    pub(crate) count: usize,
    pub(crate) d: usize,
}

impl Reference {
    /// From row-major points with `d` coordinates.
    pub fn new(points: &[f64], d: usize) -> Result<Self> {
        ensure!(
            d > 0 && !points.is_empty() && points.len().is_multiple_of(d),
            "the reference must have at least one point and one column"
        );
        let count = points.len() / d;
        let mut lanes = memory::filled([0.0; LANES], count.div_ceil(LANES) * d)?;
        let mut norms = memory::filled([f64::NEG_INFINITY; LANES], count.div_ceil(LANES))?;
        for (j, point) in points.chunks_exact(d).enumerate() {
            norms[j / LANES][j % LANES] = point.iter().map(|x| x * x).sum();
            for (lane, &x) in lanes[j / LANES * d..].iter_mut().zip(point) {
                lane[j % LANES] = x;
            }
        }
        Ok(Self {
            lanes,
            norms,
            count,
            d,
        })
    }
}

/// `out[i] = mean_j |points[i] - reference[j]|`, for row-major `points`.
pub fn mean_distances(
    points: &[f64],
    reference: &Reference,
    out: &mut [f64],
    job: &Job,
) -> Result<()> {
    let d = reference.d;
    ensure!(
        points.len() == out.len() * d,
        "the points, the reference and the output differ in shape"
    );
    let size = (TASK / (reference.lanes.len() * LANES))
        .max(1)
        .next_multiple_of(GROUP);
    job.for_chunks(out, size, |index, out| {
        let points = &points[index * size * d..][..out.len() * d];
        dispatch!(job.isa, simd => fill(simd, points, reference, out));
        Ok(())
    })
}

#[inline(always)]
fn fill<S: Simd>(simd: S, points: &[f64], reference: &Reference, out: &mut [f64]) {
    let d = reference.d;
    let mut columns = vec![[0.0; GROUP]; d];
    for (group, out) in points.chunks(GROUP * d).zip(out.chunks_mut(GROUP)) {
        let mut norms = [0.0; GROUP];
        for (k, column) in columns.iter_mut().enumerate() {
            for (i, (x, norm)) in column.iter_mut().zip(&mut norms).enumerate() {
                // A short last group repeats its last point.
                *x = group[i.min(out.len() - 1) * d + k];
                *norm += *x * *x;
            }
        }
        let mut sums = [f64x8::splat(simd, 0.0); GROUP];
        for (block, block_norms) in reference.lanes.chunks_exact(d).zip(&reference.norms) {
            let products = products(simd, block, &columns);
            for i in 0..GROUP {
                let both = f64x8::load_array_ref(simd, block_norms) + norms[i];
                let mut squares = both - products[i] * 2.0;
                let close = squares.simd_lt(both * CLOSE);
                if close.any_true() {
                    squares = close.select(by_differences(simd, block, &columns, i), squares);
                }
                sums[i] += squares.max(0.0).sqrt();
            }
        }
        for (mean, sum) in out.iter_mut().zip(sums) {
            *mean = sum_f64(simd, sum) / reference.count as f64;
        }
    }
}

#[inline(always)]
fn products<S: Simd>(
    simd: S,
    block: &[[f64; LANES]],
    columns: &[[f64; GROUP]],
) -> [f64x8<S>; GROUP] {
    let mut products = [f64x8::splat(simd, 0.0); GROUP];
    for (lane, column) in block.iter().zip(columns) {
        let lane = f64x8::load_array_ref(simd, lane);
        for i in 0..GROUP {
            products[i] += lane * column[i];
        }
    }
    products
}

#[inline(always)]
fn by_differences<S: Simd>(
    simd: S,
    block: &[[f64; LANES]],
    columns: &[[f64; GROUP]],
    point: usize,
) -> f64x8<S> {
    let mut squares = f64x8::splat(simd, 0.0);
    for (lane, column) in block.iter().zip(columns) {
        let difference = f64x8::load_array_ref(simd, lane) - column[point];
        squares += difference * difference;
    }
    squares
}

#[cfg(test)]
pub(crate) mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::{Error, Rng, simd};

    pub fn uniform(len: usize, rng: &mut Rng) -> Vec<f64> {
        (0..len).map(|_| 2.0 * rng.uniform() - 1.0).collect()
    }

    pub fn by_definition(point: &[f64], sample: &[f64]) -> f64 {
        let square =
            |other: &[f64]| -> f64 { point.iter().zip(other).map(|(a, b)| (a - b).powi(2)).sum() };
        let sum: f64 = sample
            .chunks(point.len())
            .map(|other| square(other).sqrt())
            .sum();
        sum / (sample.len() / point.len()) as f64
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), cases: 64, ..ProptestConfig::default()
        })]

        #[test]
        fn every_instruction_set_gives_the_definition_to_the_same_bits(
            n in 0..20usize, m in 1..40usize, d in 1..9usize, seed: u64
        ) {
            let mut rng = Rng::new(seed);
            let (points, sample) = (uniform(n * d, &mut rng), uniform(m * d, &mut rng));
            let reference = Reference::new(&sample, d)?;
            let mut results = Vec::new();
            let mut job = Job::serial();
            for (_, isa) in simd::available() {
                job.isa = isa;
                let mut out = vec![0.0; n];
                mean_distances(&points, &reference, &mut out, &job)?;
                results.push(out);
            }
            prop_assert!(results.iter().all(|out| out == &results[0]));
            for (point, mean) in points.chunks(d).zip(&results[0]) {
                prop_assert!((mean - by_definition(point, &sample)).abs() < 1e-13);
            }
        }
    }

    #[test]
    fn close_points_keep_their_digits() {
        let (point, sample, mut out) = ([1.1, 2.3 + 1e-9], [1.1, 2.3], [0.0]);
        let reference = Reference::new(&sample, 2).unwrap();
        mean_distances(&point, &reference, &mut out, &Job::serial()).unwrap();
        assert!((out[0] / (point[1] - sample[1]) - 1.0).abs() < 1e-15);
    }

    #[test]
    fn a_cancelled_job_stops_the_work() {
        let job = Job::serial();
        job.cancel();
        let reference = Reference::new(&[0.0], 1).unwrap();
        let result = mean_distances(&[1.0], &reference, &mut [0.0], &job);
        assert_eq!(result, Err(Error::Cancelled));
    }
}
