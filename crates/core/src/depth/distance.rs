//! The mean Euclidean distance from each of many points to a reference sample.

use fearless_simd::{Simd, SimdBase, SimdFloat, dispatch, f64x8};

use crate::simd::{Level, sum_f64};
use crate::{Job, Result, ensure, memory};

pub(super) const LANES: usize = 8;
/// Points that share each load of the reference.
const GROUP: usize = 4;
/// Coordinate differences per parallel task: about a millisecond.
const TASK: usize = 1 << 23;
/// Eight of these from the right offset, as upper bounds, clear the padding of a last block.
const KEPT: [f64; 2 * LANES] = {
    let mut bounds = [0.0; 2 * LANES];
    let mut lane = 0;
    while lane < LANES {
        bounds[lane] = f64::INFINITY;
        lane += 1;
    }
    bounds
};

/// A sample, stored as blocks of eight points, coordinate by coordinate, and padded with zeros.
#[derive(Debug)]
pub struct Reference {
    pub(super) lanes: Vec<[f64; LANES]>,
    pub(super) count: usize,
    pub(super) d: usize,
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
        for (j, point) in points.chunks_exact(d).enumerate() {
            for (lane, &x) in lanes[j / LANES * d..].iter_mut().zip(point) {
                lane[j % LANES] = x;
            }
        }
        Ok(Self { lanes, count, d })
    }
}

/// `out[i] = mean_j |points[i] - reference[j]|`, for row-major `points`.
pub fn mean_distances(
    points: &[f64],
    reference: &Reference,
    out: &mut [f64],
    level: Level,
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
        dispatch!(level, simd => fill(simd, points, reference, out));
        Ok(())
    })
}

#[inline(always)]
fn fill<S: Simd>(simd: S, points: &[f64], reference: &Reference, out: &mut [f64]) {
    let d = reference.d;
    for (group, out) in points.chunks(GROUP * d).zip(out.chunks_mut(GROUP)) {
        // A short last group repeats its last point.
        let rows: [&[f64]; GROUP] =
            std::array::from_fn(|i| &group[i.min(out.len() - 1) * d..][..d]);
        let mut sums = [f64x8::splat(simd, 0.0); GROUP];
        for (index, block) in reference.lanes.chunks_exact(d).enumerate() {
            let [mut a, mut b, mut c, mut e] = [f64x8::splat(simd, 0.0); GROUP];
            let columns = rows[0].iter().zip(rows[1]).zip(rows[2].iter().zip(rows[3]));
            for (lane, ((&xa, &xb), (&xc, &xe))) in block.iter().zip(columns) {
                let lane = f64x8::load_array_ref(simd, lane);
                a += (lane - xa) * (lane - xa);
                b += (lane - xb) * (lane - xb);
                c += (lane - xc) * (lane - xc);
                e += (lane - xe) * (lane - xe);
            }
            let filled = (reference.count - index * LANES).min(LANES);
            let kept = f64x8::from_slice(simd, &KEPT[LANES - filled..][..LANES]);
            for (sum, squares) in sums.iter_mut().zip([a, b, c, e]) {
                *sum += squares.sqrt().min(kept);
            }
        }
        for (mean, sum) in out.iter_mut().zip(sums) {
            *mean = sum_f64(simd, sum) / reference.count as f64;
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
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
            for (_, level) in simd::available() {
                let mut out = vec![0.0; n];
                mean_distances(&points, &reference, &mut out, level, &Job::serial())?;
                results.push(out);
            }
            prop_assert!(results.iter().all(|out| out == &results[0]));
            for (point, mean) in points.chunks(d).zip(&results[0]) {
                prop_assert!((mean - by_definition(point, &sample)).abs() < 1e-13);
            }
        }
    }

    #[test]
    fn a_cancelled_job_stops_the_work() {
        let job = Job::serial();
        job.cancel();
        let reference = Reference::new(&[0.0], 1).unwrap();
        let result = mean_distances(&[1.0], &reference, &mut [0.0], Level::new(), &job);
        assert_eq!(result, Err(Error::Cancelled));
    }
}
