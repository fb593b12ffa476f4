//! Where a level stands in its cell of the unit interval.

use std::str::FromStr;

use crate::{Error, Job, Result, Rng, ensure};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Placement {
    Center,
    Random,
    Edges,
    /// The two-point Gauss rule on each pair of cells, for an even level count.
    Gauss,
}

impl FromStr for Placement {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "center" => Ok(Self::Center),
            "random" => Ok(Self::Random),
            "edges" => Ok(Self::Edges),
            "gauss" => Ok(Self::Gauss),
            _ => Err(Error::Invalid(format!("unknown placement {name:?}"))),
        }
    }
}

impl Placement {
    /// The position of `level` of `count`. Only `Random` draws from `rng`, once.
    #[inline]
    pub fn place(self, level: usize, count: usize, rng: &mut Rng) -> f64 {
        const INVERSE_ROOT_3: f64 = 0.577_350_269_189_625_8;
        let (l, q) = (level as f64, count as f64);
        match self {
            Self::Center => (l + 0.5) / q,
            Self::Random => {
                // Rounding must not carry a point over the edge of its cell.
                let margin = q * 16.0 * f64::EPSILON;
                (l + rng.uniform().max(margin).min(1.0 - margin)) / q
            }
            Self::Edges if count == 1 => 0.5,
            Self::Edges => l / (q - 1.0),
            Self::Gauss if level.is_multiple_of(2) => (l + 1.0 - INVERSE_ROOT_3) / q,
            Self::Gauss => (l + INVERSE_ROOT_3) / q,
        }
    }

    /// Places row-major `levels`, whose column `k` has `counts[k]` levels, into `points`.
    pub fn place_all(
        self,
        levels: &[i64],
        counts: &[usize],
        seed: u64,
        points: &mut [f64],
        job: &Job,
    ) -> Result<()> {
        ensure!(
            levels.len() == points.len() && levels.len().is_multiple_of(counts.len()),
            "levels, counts and points differ in shape"
        );
        let size = counts.len() * 256;
        job.for_chunks(points, size, |index, chunk| {
            let mut rng = Rng::stream(seed, index as u64);
            let cells = levels[index * size..].iter().zip(counts.iter().cycle());
            for (point, (&level, &count)) in chunk.iter_mut().zip(cells) {
                *point = self.place(level as usize, count, &mut rng);
            }
            Ok(())
        })
    }
}
