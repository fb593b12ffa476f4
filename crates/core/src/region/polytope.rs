//! A region cut out by linear rows, and steps that stay within it.

use super::circuits::circuits;
use crate::{Job, Result, Rng, ensure, memory};

/// One coordinate of a polytope.
#[derive(Debug, Clone)]
pub struct Axis {
    /// Equal bounds mean that no step changes the coordinate.
    pub low: f64,
    pub high: f64,
    /// Whether it counts the steps of a grid.
    pub whole: bool,
    /// Rising coordinates, and their places in the unit interval. Between them the map is linear,
    /// and its slope is the density. Without any, the coordinate is the place.
    pub knots: Vec<f64>,
    pub places: Vec<f64>,
}

impl Axis {
    /// The knot that starts the piece in which `z` lies, and the slope there.
    fn piece(&self, z: f64) -> (usize, f64) {
        let inner = &self.knots[1..self.knots.len() - 1];
        let k = inner.partition_point(|&knot| knot <= z);
        let rise = self.places[k + 1] - self.places[k];
        (k, rise / (self.knots[k + 1] - self.knots[k]))
    }

    #[inline]
    pub fn unit(&self, z: f64) -> f64 {
        if self.knots.is_empty() {
            return z;
        }
        let (k, slope) = self.piece(z);
        self.places[k] + slope * (z - self.knots[k])
    }
}

/// `low <= sum(coefficient * coordinate) <= high`.
#[derive(Debug, Clone)]
pub struct Row {
    pub terms: Vec<(usize, f64)>,
    pub low: f64,
    pub high: f64,
}

impl Row {
    #[inline]
    pub fn sum(&self, z: &[f64]) -> f64 {
        self.terms.iter().map(|&(k, a)| a * z[k]).sum()
    }
}

/// A line along which the equalities hold.
#[derive(Debug, Clone)]
pub struct Direction {
    /// How much each axis that moves changes in a step of 1.
    pub axes: Vec<(usize, f64)>,
    /// Likewise for the sums of the inequalities.
    rates: Vec<(usize, f64)>,
    /// Whether only whole steps stay on the grid.
    whole: bool,
}

impl Direction {
    /// Changes the inequalities' `sums` by a step.
    #[inline]
    pub fn follow(&self, step: f64, sums: &mut [f64]) {
        self.rates
            .iter()
            .for_each(|&(r, rate)| sums[r] += step * rate);
    }
}

#[derive(Debug, Clone)]
pub struct Polytope {
    pub axes: Vec<Axis>,
    inequalities: Vec<Row>,
    directions: Vec<Direction>,
}

impl Polytope {
    pub fn new(axes: Vec<Axis>, rows: Vec<Row>, job: &Job) -> Result<Self> {
        let fits = |axis: &Axis| axis.knots.len() == axis.places.len() && axis.knots.len() != 1;
        ensure!(
            axes.iter().all(|axis| fits(axis) && axis.low <= axis.high),
            "an axis needs ordered bounds, and a place for each of two or more knots"
        );
        ensure!(
            rows.iter()
                .flat_map(|row| &row.terms)
                .all(|term| term.0 < axes.len()),
            "a row names an axis that is not there"
        );
        let lines = circuits(&axes, &rows, usize::MAX, job)?;
        let inequalities: Vec<_> = rows.into_iter().filter(|row| row.low < row.high).collect();
        let mut by_axis = vec![Vec::new(); axes.len()];
        for (r, row) in inequalities.iter().enumerate() {
            row.terms.iter().for_each(|&(k, a)| by_axis[k].push((r, a)));
        }
        let mut directions = memory::reserved(lines.len())?;
        for line in lines {
            job.check()?;
            let mut sums = vec![(0.0, 0.0); inequalities.len()];
            for &(k, change) in &line {
                for &(r, a) in &by_axis[k] {
                    sums[r] = (sums[r].0 + a * change, sums[r].1 + (a * change).abs());
                }
            }
            // Along a row the terms cancel, but for rounding.
            let rates = sums
                .iter()
                .enumerate()
                .filter(|(_, sum)| sum.0.abs() > 4e-16 * sum.1);
            directions.push(Direction {
                rates: rates.map(|(r, sum)| (r, sum.0)).collect(),
                whole: line.iter().any(|&(k, _)| axes[k].whole),
                axes: line,
            });
        }
        Ok(Self {
            axes,
            inequalities,
            directions,
        })
    }

    pub fn can_move(&self) -> bool {
        !self.directions.is_empty()
    }

    /// The operations that finding a step takes, roughly, if a few are taken in a row.
    pub fn cost(&self) -> usize {
        let cost = |row: &Row| row.terms.len().min(10 + row.terms.len() / 10);
        self.inequalities.iter().map(cost).sum()
    }

    /// Makes `sums` those of the inequalities at `z`.
    pub fn sum(&self, z: &[f64], sums: &mut Vec<f64>) {
        sums.clear();
        sums.extend(self.inequalities.iter().map(|row| row.sum(z)));
    }

    /// The least and the greatest step from `z` that stay inside.
    #[inline]
    fn chord(&self, z: &[f64], line: &Direction, sums: &[f64]) -> (f64, f64) {
        let (mut least, mut most) = (f64::NEG_INFINITY, f64::INFINITY);
        let mut limit = |below: f64, above: f64, rate: f64| {
            let (a, b) = (below / rate, above / rate);
            (least, most) = (least.max(a.min(b)), most.min(a.max(b)));
        };
        for &(k, rate) in &line.axes {
            limit(self.axes[k].low - z[k], self.axes[k].high - z[k], rate);
        }
        for &(r, rate) in &line.rates {
            let (row, sum) = (&self.inequalities[r], sums[r]);
            limit(row.low - sum, row.high - sum, rate);
        }
        // Rounding may have left `z` a hair outside.
        let (least, most) = (least.min(0.0), most.max(0.0));
        if line.whole {
            (least.ceil(), most.floor())
        } else {
            (least, most)
        }
    }

    #[inline]
    pub fn shifted(&self, axis: usize, z: f64, change: f64) -> f64 {
        (z + change).clamp(self.axes[axis].low, self.axes[axis].high)
    }

    /// A random direction and a step along it, of up to the share `reach` of its chord. A step past
    /// the boundary stops there if `to_boundary`, and is otherwise none.
    #[inline]
    pub fn step(
        &self,
        z: &[f64],
        sums: &[f64],
        reach: f64,
        to_boundary: bool,
        rng: &mut Rng,
    ) -> Option<(&Direction, f64)> {
        let line = self.directions.get(rng.below(self.directions.len()))?;
        let (least, most) = self.chord(z, line, sums);
        let mut step = (2.0 * rng.uniform() - 1.0) * reach * (most - least);
        if line.whole {
            step = step.abs().ceil().copysign(step);
        }
        if (step > 0.0 && most == 0.0) || (step < 0.0 && least == 0.0) {
            step = -step;
        }
        let inside = step.clamp(least, most);
        (inside != 0.0 && (to_boundary || inside == step)).then_some((line, inside))
    }

    /// Moves each of the row-major `points` by `steps` of [`Self::step`].
    pub fn nudge(
        &self,
        points: &mut [f64],
        steps: usize,
        reach: f64,
        to_boundary: bool,
        rng: &mut Rng,
        job: &Job,
    ) -> Result<()> {
        let mut sums = Vec::new();
        for z in points.chunks_exact_mut(self.axes.len()) {
            job.check()?;
            self.sum(z, &mut sums);
            for _ in 0..steps {
                if let Some((line, step)) = self.step(z, &sums, reach, to_boundary, rng) {
                    line.follow(step, &mut sums);
                    for &(k, rate) in &line.axes {
                        z[k] = self.shifted(k, z[k], step * rate);
                    }
                }
            }
        }
        Ok(())
    }
}
