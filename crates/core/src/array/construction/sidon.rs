//! Strength 4 at the sizes where neither the greedy search nor BCH codes reach the best known.
//!
//! No four or fewer masks cancel if, together with 0, they are a Sidon set: all sums of two
//! differ. Large ones are rare, but far less so among the sets with a symmetry. So the search
//! draws an affine map of small order, and adds its orbits in random order while they fit.

use crate::array::integer::{divisors, gcd, lcm};
use crate::{Job, Result, Rng};

/// Maps drawn before the search gives up, and orders of the orbits tried for each symmetry.
const MAPS: usize = 5000;
const TRIES: usize = 20;

/// At least `d` masks of `k` bits, if that many are known to exist and the search finds them.
pub fn masks(k: usize, d: usize, job: &Job) -> Result<Option<Vec<u32>>> {
    // The longest known codes of distance 5 with k checks, which tell the search when to stop.
    let goal = match k {
        9 => 23,
        10 => 33,
        11 => 47,
        12 => 65,
        _ => 0,
    };
    if d > goal {
        return Ok(None);
    }
    let mut rng = Rng::new(0);
    let mut set = Sidon {
        points: Vec::new(),
        sums: vec![false; 1 << k],
    };
    for _ in 0..MAPS {
        job.check()?;
        let cycles = random_cycles(k, &mut rng);
        let order = cycles
            .iter()
            .try_fold(1, |order, cycle| lcm(order, cycle.len()))
            .unwrap_or(1);
        for period in divisors(order)
            .into_iter()
            .filter(|period| (3..=goal).contains(period))
        {
            let mut orbits = orbits(&cycles, order / period);
            set.truncate(0);
            orbits.retain(|orbit| {
                let fits = set.extend(orbit.clone());
                set.truncate(0);
                fits
            });
            for _ in 0..TRIES {
                rng.shuffle(&mut orbits);
                set.truncate(0);
                for orbit in &orbits {
                    set.extend(orbit.clone());
                }
                if set.points.len() > goal {
                    let origin = set.points[0];
                    return Ok(Some(
                        set.points[1..].iter().map(|point| point ^ origin).collect(),
                    ));
                }
            }
        }
    }
    Ok(None)
}

/// The cycles of a random invertible affine map of GF(2)^k.
fn random_cycles(k: usize, rng: &mut Rng) -> Vec<Vec<u32>> {
    let mut images = vec![rng.below(1 << k) as u32];
    while images.len() < 1 << k {
        let step = rng.below(1 << k) as u32;
        if !images.contains(&(images[0] ^ step)) {
            images = images
                .iter()
                .copied()
                .chain(images.iter().map(|image| image ^ step))
                .collect();
        }
    }
    let mut seen = vec![false; 1 << k];
    let cycle = |start: u32| {
        let path = std::iter::successors(Some(start), |&point| Some(images[point as usize]));
        let new = path.take_while(|&point| !std::mem::replace(&mut seen[point as usize], true));
        new.collect::<Vec<_>>()
    };
    (0..1 << k)
        .map(cycle)
        .filter(|cycle| !cycle.is_empty())
        .collect()
}

/// The orbits of the map's `power`-th power: in a cycle of length l, every gcd(l, power)-th point.
fn orbits(cycles: &[Vec<u32>], power: usize) -> Vec<impl Iterator<Item = &u32> + Clone> {
    let orbits = cycles.iter().flat_map(|cycle| {
        let stride = gcd(cycle.len(), power);
        (0..stride).map(move |start| cycle[start..].iter().step_by(stride))
    });
    orbits.collect()
}

struct Sidon {
    points: Vec<u32>,
    /// Whether each vector is the sum of two points.
    sums: Vec<bool>,
}

impl Sidon {
    /// Adds all of these new points, or none.
    fn extend<'a>(&mut self, orbit: impl Iterator<Item = &'a u32>) -> bool {
        let before = self.points.len();
        for &point in orbit {
            if self
                .points
                .iter()
                .any(|other| self.sums[(point ^ other) as usize])
            {
                self.truncate(before);
                return false;
            }
            self.mark(point, true);
            self.points.push(point);
        }
        true
    }

    fn truncate(&mut self, len: usize) {
        while self.points.len() > len
            && let Some(point) = self.points.pop()
        {
            self.mark(point, false);
        }
    }

    fn mark(&mut self, point: u32, taken: bool) {
        for other in &self.points {
            self.sums[(point ^ other) as usize] = taken;
        }
    }
}
