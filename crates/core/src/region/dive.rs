//! Independent draws with exact weights: sequential importance sampling down the tree.
//!
//! Every point of the region has a chance, so none can be missed unseen: a part that the guide
//! slights shows as a heavy weight, and the effective number of draws falls (Kish, 1965).

use super::Work;
use super::guide::{Bell, Guide, decay};
use super::margin::{Kind, Margin};
use super::system::System;
use super::tree::{Path, Tree};
use crate::{Result, Rng};

/// The share of dives that ignore the guide.
const UNGUIDED: f64 = 0.1;
const MOST_CELLS: usize = 64;
/// The halvings of its interval within which a draw may keep close to an end.
const OCTAVES: usize = 40;

/// A product that cannot overflow.
#[derive(Debug, Clone, Copy)]
struct Product(f64, f64);

impl Product {
    const ONE: Self = Self(1.0, 0.0);

    #[inline]
    fn times(&mut self, x: f64) {
        self.0 *= x;
        if !(1e-100..1e100).contains(&self.0) {
            *self = Self(1.0, self.log());
        }
    }

    fn log(self) -> f64 {
        self.1 + libm::log(self.0)
    }
}

/// The logarithm of a point's density, apart from the system's scale.
pub fn log_density(system: &System, z: &[f64]) -> f64 {
    let mut product = Product::ONE;
    (system.bounds.margins.iter().zip(z)).for_each(|(own, &x)| product.times(own.density(x)));
    product.log()
}

/// What a number of dives found.
#[derive(Debug, Clone, Default)]
pub struct Haul {
    pub dives: usize,
    pub hits: usize,
    pub work: u64,
    /// Weights are in units of the exponential of this.
    log_unit: f64,
    total: f64,
    squares: f64,
    /// The sum of the hits' inverse chances. A hit with room around it makes it infinite.
    points: f64,
    /// Hits with their weights, thinned out without bias where these are small.
    kept: Vec<(f64, Vec<f64>)>,
}

impl Haul {
    /// The number of unweighted draws that the hits are worth.
    pub fn effective(&self) -> f64 {
        self.total * self.total / self.squares.max(f64::MIN_POSITIVE)
    }

    /// The work that one such draw takes.
    pub fn cost(&self) -> f64 {
        (self.work + 1) as f64 / self.effective()
    }

    pub fn log_mass(&self) -> f64 {
        self.log_unit + libm::log(self.total / self.dives as f64)
    }

    /// An estimate of the number of points in the region.
    pub fn points(&self) -> f64 {
        self.points / self.dives as f64
    }

    fn add(&mut self, log_weight: f64, z: &[f64], room: usize, rng: &mut Rng) {
        if self.hits == 0 || log_weight > self.log_unit + 100.0 {
            let scale = libm::exp((self.log_unit - log_weight).min(0.0));
            (self.total, self.squares) = (self.total * scale, self.squares * scale * scale);
            self.kept.iter_mut().for_each(|hit| hit.0 *= scale);
            self.log_unit = log_weight;
        }
        let weight = libm::exp(log_weight - self.log_unit);
        (self.total, self.squares) = (self.total + weight, self.squares + weight * weight);
        self.hits += 1;
        self.kept.push((weight, z.to_vec()));
        if self.kept.len() > 2 * room {
            let least = self.total / room as f64;
            self.kept.retain(|hit| hit.0 > least * rng.uniform());
            self.kept
                .iter_mut()
                .for_each(|hit| hit.0 = hit.0.max(least));
        }
    }

    /// `n` starts for chains: some by their weight, and the others from wherever the dives went.
    pub fn starts(&self, n: usize, rng: &mut Rng) -> Vec<Vec<f64>> {
        let mut starts: Vec<_> = self.resampled(n, rng);
        for (start, hit) in starts
            .iter_mut()
            .filter(|x| x.1)
            .zip(self.kept.iter().rev())
        {
            start.0 = &hit.1;
        }
        starts.iter().map(|start| start.0.to_vec()).collect()
    }

    /// `n` hits by systematic resampling, each with whether it repeats the one before it.
    pub fn resampled(&self, n: usize, rng: &mut Rng) -> Vec<(&[f64], bool)> {
        let step = self.kept.iter().map(|hit| hit.0).sum::<f64>() / n as f64;
        let (mut left, mut chosen) = (step * rng.uniform(), Vec::new());
        for (place, (weight, z)) in self.kept.iter().enumerate() {
            let (mut again, last) = (false, place + 1 == self.kept.len());
            left -= weight;
            while (left < 0.0 || last) && chosen.len() < n {
                chosen.push((&z[..], std::mem::replace(&mut again, true)));
                left += step;
            }
        }
        chosen
    }
}

/// A way to dive.
#[derive(Debug, Clone)]
pub struct Diver<'a> {
    system: &'a System,
    tree: &'a Tree,
    /// If there are any, every dive starts from one of these.
    stems: &'a [Vec<f64>],
    root: Path,
    path: Path,
    /// The share of a level's draws that ignore the guide.
    wide: f64,
    /// The share of a range's draws that keep close to an end, where a curved density may peak.
    close: f64,
    cells: usize,
}

/// A level's value, with its chance in a guided dive and in one that is not.
struct Pick {
    value: f64,
    guided: f64,
    plain: f64,
}

impl<'a> Diver<'a> {
    pub fn new(system: &'a System, tree: &'a Tree, stems: &'a [Vec<f64>], exact: bool) -> Self {
        let (root, n) = (tree.root(exact), tree.levels.len());
        let curved = |own: &Margin| own.kind == Kind::Range && !own.is_uniform();
        let wide = (0.4 / n as f64).min(0.1);
        Self {
            system,
            tree,
            stems,
            path: root.clone(),
            root,
            wide,
            close: 2.0 * wide * f64::from(system.bounds.margins.iter().any(curved)),
            cells: n.clamp(12, MOST_CELLS),
        }
    }

    /// Dives until `enough`, and keeps about `room` of the hits.
    pub fn gather(
        &mut self,
        haul: &mut Haul,
        room: usize,
        enough: impl Fn(&Haul) -> bool,
        rng: &mut Rng,
        work: &mut Work,
    ) -> Result<()> {
        let d = self.system.bounds.ends.len();
        while !enough(haul) {
            let before = work.spent;
            if let Some((log_chance, is_point)) = self.dive(rng, work)? {
                work.spend(100 + 20 * d + self.path.sums.len())?;
                let z = &mut self.path.sums[..d];
                let inside = self.system.complete(z);
                let log_weight = log_density(self.system, z) - log_chance;
                if inside && log_weight.is_finite() {
                    haul.add(log_weight, z, room, rng);
                    let ranges = &self.tree.levels[self.tree.discrete..];
                    haul.points += match is_point {
                        true => {
                            let flat: f64 = ranges.iter().map(|x| libm::log(x.thickness)).sum();
                            libm::exp(-log_chance - flat)
                        }
                        false => f64::INFINITY,
                    };
                }
            }
            haul.dives += 1;
            haul.work += work.spent - before;
        }
        Ok(())
    }

    /// The logarithm of the path's chance, and whether its ranges were all points.
    fn dive(&mut self, rng: &mut Rng, work: &mut Work) -> Result<Option<(f64, bool)>> {
        let (tree, guided) = (self.tree, rng.uniform() >= UNGUIDED);
        self.path.restart(&self.root);
        work.spend(10 + self.root.size())?;
        let (mut chance, mut ratio, mut is_point) = (Product::ONE, Product::ONE, true);
        if let Some(stem) = self.stems.get(rng.below(self.stems.len())) {
            chance.times(1.0 / self.stems.len() as f64);
            for &t in stem {
                tree.descend(&mut self.path, t, work)?;
            }
        }
        for (k, level) in tree.levels.iter().enumerate().skip(self.path.t.len()) {
            let Some((low, high)) = tree.interval(&mut self.path, work)? else {
                return Ok(None);
            };
            let t = if low == high && level.kind != Kind::Listed {
                chance.times(match level.kind {
                    Kind::Range => 1.0 / level.thickness,
                    _ => 1.0,
                });
                low
            } else {
                let per_cell = if level.lead.is_some() { 25 } else { 4 };
                work.spend(50 + k / 2 + per_cell * self.cells)?;
                let Some(pick) = self.pick(k, low, high, guided, rng) else {
                    return Ok(None);
                };
                is_point &= level.kind != Kind::Range;
                chance.times(pick.guided);
                ratio.times(pick.plain / pick.guided);
                pick.value
            };
            tree.descend(&mut self.path, t, work)?;
        }
        let either = 1.0 - UNGUIDED + UNGUIDED * libm::exp(ratio.log().min(700.0));
        Ok(Some((chance.log() + libm::log(either), is_point)))
    }

    /// A value of level `k`: by its lead's distribution, times what the guide says of the rest.
    fn pick(&self, k: usize, low: f64, high: f64, guided: bool, rng: &mut Rng) -> Option<Pick> {
        let (level, guide, t) = (&self.tree.levels[k], &self.tree.guide, &self.path.t);
        let (shift, sign) = level
            .lead
            .map_or((0.0, 1.0), |x| (self.path.sums[x.0], x.1));
        let of_lead = |bell: Bell| Bell {
            mean: shift + sign * bell.mean,
            ..bell
        };
        let (a, b) = (shift + sign * low, shift + sign * high);
        let (least, most) = (a.min(b), a.max(b));
        let (first, last) = level.kind.edges(least, most);
        let lead = level.lead.map(|x| &self.system.bounds.margins[x.0]);
        let lead = lead.filter(|x| x.kind == Kind::Listed || x.piece(first) != x.piece(last));
        let cdf = |x: f64| lead.map_or(x, |own| own.cdf(x));
        let (below, mass) = (cdf(first), cdf(last) - cdf(first));
        if mass <= 0.0 {
            return None;
        }
        let mut bell = of_lead(Guide::bell(&guide.ahead[k], t));
        if level.kind == Kind::Whole {
            bell.precision /= 1.0 + 0.08 * bell.precision;
        }
        let mut window = bell.window(least, most);
        if lead.is_some() {
            let own = of_lead(Guide::bell(&guide.rows[k], t)).window(least, most);
            window = (window.0.min(own.0), window.1.max(own.1));
        }
        let cells = Cells::new(level.kind, window, self.cells, bell, cdf);
        let wide = if cells.total > 0.0 { self.wide } else { 1.0 };
        let close = self.close * f64::from(level.kind == Kind::Range);
        let quantile = |p: f64| lead.map_or(p, |own| own.quantile(p));
        let mut x = if close > 0.0 && rng.uniform() < close {
            let off = (most - least) * (1.0 + rng.uniform()) / (2u64 << rng.below(OCTAVES)) as f64;
            [least + off, most - off][rng.below(2)]
        } else if guided && rng.uniform() >= wide {
            quantile(cells.draw(rng))
        } else {
            quantile(below + mass * rng.uniform())
        };
        if level.kind == Kind::Whole {
            x = x.round();
        }
        if !(least <= x && x <= most) {
            return None;
        }
        let density = (1.0 - close) * lead.map_or(1.0, |own| own.density(x));
        let near = |off: f64| {
            let share = off / (most - least);
            // The power of two at or below the share.
            let octave = f64::from_bits(share.to_bits() & (0x7ff << 52));
            match share < 1.0 && octave * (1u64 << OCTAVES) as f64 >= 1.0 {
                true => 1.0 / (2.0 * OCTAVES as f64 * octave * (most - least)),
                false => 0.0,
            }
        };
        let near = match close > 0.0 {
            true => close * (near(x - least) + near(most - x)),
            false => 0.0,
        };
        let guided = density * (wide / mass + (1.0 - wide) * cells.share(x)) + near;
        (guided > 0.0).then_some(Pick {
            value: sign * (x - shift),
            guided,
            plain: density / mass + near,
        })
    }
}

/// A bell as a staircase over equal cells of a window.
struct Cells {
    start: f64,
    width: f64,
    count: usize,
    /// The distribution function at the cells' edges.
    below: [f64; MOST_CELLS + 1],
    heights: [f64; MOST_CELLS],
    total: f64,
}

impl Cells {
    #[inline]
    fn new(
        kind: Kind,
        (mut low, mut high): (f64, f64),
        mut count: usize,
        bell: Bell,
        cdf: impl Fn(f64) -> f64,
    ) -> Self {
        if kind == Kind::Whole {
            (low, high) = (low.floor(), high.ceil());
        }
        let (top, (start, end)) = (bell.mean.max(low).min(high), kind.edges(low, high));
        if bell.fall(low, top).max(bell.fall(high, top)) < 0.1 {
            count = 1;
        }
        let mut width = (end - start) / count as f64;
        if kind == Kind::Whole {
            width = width.ceil();
            count = (((end - start) / width).ceil() as usize).min(count);
        }
        let mut cells = Self {
            start,
            width,
            count,
            below: [cdf(start); MOST_CELLS + 1],
            heights: [0.0; MOST_CELLS],
            total: 0.0,
        };
        for k in 0..count {
            let lower = start + k as f64 * width;
            let upper = if k + 1 == count { end } else { lower + width };
            cells.below[k + 1] = cdf(upper);
            cells.heights[k] = decay(bell.fall(0.5 * (lower + upper), top).max(0.0));
            cells.total += cells.heights[k] * (cells.below[k + 1] - cells.below[k]);
        }
        cells
    }

    /// A value of the distribution function.
    #[inline]
    fn draw(&self, rng: &mut Rng) -> f64 {
        let mut left = self.total * rng.uniform();
        for k in 0..self.count {
            let weight = self.heights[k] * (self.below[k + 1] - self.below[k]);
            if left < weight {
                return self.below[k] + left / self.heights[k];
            }
            left -= weight;
        }
        self.below[0]
    }

    /// The density of [`Self::draw`] at `x`, over that of the distribution.
    #[inline]
    fn share(&self, x: f64) -> f64 {
        let k = (x - self.start) / self.width;
        match self.total > 0.0 && k >= 0.0 && k <= self.count as f64 {
            true => self.heights[(k as usize).min(self.count - 1)] / self.total,
            false => 0.0,
        }
    }
}
