//! The metrics of a report, with one walk over the pairs for those that share the gaps.

use fearless_simd::{Simd, prelude::*};

use super::distance::{FACTORS, InversePowers, Product};
use super::pairs::{Gather, Pairs, Sums, gather};
use super::{Discrepancy, Norm, Points, discrepancy};
use crate::{Job, Result};

struct Both(InversePowers<Norm>, InversePowers<Product>);

impl Gather<1> for Both {
    type Total = [(f64, Sums); 2];

    fn numbers(&self, x: f64, _: bool) -> [f64; 1] {
        [x]
    }

    fn empty(&self) -> Self::Total {
        [self.0.empty(), self.1.empty()]
    }

    #[inline(always)]
    fn add<S: Simd>(&self, total: &mut Self::Total, pairs: Pairs<S, 1>) {
        let start = [(pairs.splat(0.0), pairs.splat(1.0)); 2];
        let [low, high] = pairs.fold(
            0..pairs.d,
            start,
            #[inline(always)]
            |(square, product), [x], [y]| (square + (x - y) * (x - y), product * (x - y)),
        );
        self.0.add_measures(&mut total[0], pairs, [low.0, high.0]);
        self.1
            .add_measures(&mut total[1], pairs, [low.1.abs(), high.1.abs()]);
    }

    fn merge(&self, total: &mut Self::Total, part: Self::Total) {
        self.0.merge(&mut total[0], part[0]);
        self.1.merge(&mut total[1], part[1]);
    }
}

/// The smallest distance, phi_50, the squared centred discrepancy and MaxPro.
pub fn report(points: &Points, job: &Job) -> Result<[f64; 4]> {
    let squared = discrepancy(points, Discrepancy::Centered, job)?;
    let both = Both(
        InversePowers::of_distances(points, 50.0, Norm::Euclidean),
        InversePowers::of_products(points),
    );
    let [distances, products] = if points.d <= FACTORS && !points.nominal.contains(&true) {
        gather(points, &both, job)?
    } else {
        [gather(points, &both.0, job)?, gather(points, &both.1, job)?]
    };
    let [distance, phi] = both.0.finish(distances);
    Ok([distance, phi, squared, both.1.finish(products, points)])
}
