//! A hit-and-run walk along given lines (Smith, 1984).

use super::bounds::EXACT;
use super::circuits::circuits;
use super::margin::{Kind, Margin};
use super::mixing::Walk;
use super::polytope::Axis;
use super::system::System;
use super::{Row, Work};
use crate::{Result, Rng};

/// With more lines than about this, a step waits for memory.
const MOST_LINES: usize = 4000;

#[derive(Debug, Clone, Default)]
struct Line {
    axes: Vec<(usize, f64)>,
    /// The faces that come closer, and those that recede: each with its rate's size and inverse.
    faces: [Vec<(u32, f64, f64)>; 2],
    whole: bool,
    /// Its axes that are not uniform, the listed ones first.
    curved: Vec<(usize, f64)>,
    listed: usize,
}

#[derive(Debug, Clone)]
pub struct Lines {
    /// Each keeps its sum at or below `high`.
    faces: Vec<Row>,
    lines: Vec<Line>,
    /// The work of a step.
    cost: usize,
    sweep: usize,
}

impl Lines {
    /// It follows the circuits of the rows, and `steps`, which are changes of all the axes.
    pub fn new(system: &System, steps: &[Vec<f64>], work: &mut Work) -> Result<Self> {
        let (bounds, d) = (&system.bounds, system.bounds.ends.len());
        let axis = |(margin, &(low, high)): (&Margin, &(f64, f64))| Axis {
            low,
            high,
            whole: margin.kind == Kind::Whole,
            knots: Vec::new(),
            places: Vec::new(),
        };
        let axes: Vec<_> = bounds.margins.iter().zip(&bounds.ends).map(axis).collect();
        let mut changes = circuits(&axes, &bounds.rows, MOST_LINES, work.job)?;
        // As likely as the circuits together.
        let times = (changes.len() / steps.len().max(1)).clamp(1, 16);
        for step in steps {
            let moved = step.iter().copied().enumerate();
            let moved: Vec<_> = moved
                .filter(|x| x.1 != 0.0 && bounds.width(x.0) > 0.0)
                .collect();
            changes.extend(std::iter::repeat_n(moved, times));
        }
        let own = (0..d).map(|k| Row {
            terms: vec![(k, 1.0)],
            low: system.forms[k].low,
            high: system.forms[k].high,
        });
        let (mut faces, mut equalities) = (Vec::new(), Vec::new());
        for (row, form) in own.chain(bounds.rows.iter().cloned()).zip(&system.forms) {
            if row.low == row.high {
                equalities.push(row);
                continue;
            }
            // Levels may lie on a face, and must not lose it to the rounding of many steps.
            let (least, most) = bounds.span(row.terms.iter().copied());
            let off = match form.terms().any(|term| bounds.is_range(term.0)) {
                true => 0.0,
                false if form.tolerance == EXACT => EXACT,
                false => form.tolerance + (1e-12 * (most - least)).min(EXACT),
            };
            for (sign, end) in [(1.0, row.high), (-1.0, row.low)] {
                if end.is_finite() {
                    faces.push(Row {
                        terms: row.terms.iter().map(|&(k, a)| (k, sign * a)).collect(),
                        low: f64::NEG_INFINITY,
                        high: sign * end + off,
                    });
                }
            }
        }
        let mut by_axis = vec![Vec::new(); d];
        for (r, row) in faces.iter().chain(&equalities).enumerate() {
            row.terms.iter().for_each(|&(k, a)| by_axis[k].push((r, a)));
        }
        let (mut lines, mut cost) = (Vec::new(), 0);
        let mut sums = vec![(0.0, 0.0); faces.len() + equalities.len()];
        for axes in changes {
            let mut touched = Vec::new();
            for &(k, change) in &axes {
                work.spend(20 + 2 * by_axis[k].len())?;
                for &(r, a) in &by_axis[k] {
                    touched.extend((sums[r].1 == 0.0).then_some(r));
                    sums[r] = (sums[r].0 + a * change, sums[r].1 + (a * change).abs());
                }
            }
            let (mut line, mut stays) = (Line::default(), true);
            for r in touched {
                let (rate, size) = std::mem::take(&mut sums[r]);
                if r >= faces.len() {
                    stays &= rate.abs() <= 1e-12 * size;
                } else if rate.abs() > 4e-16 * size {
                    let face = (r as u32, rate.abs(), 1.0 / rate.abs());
                    line.faces[usize::from(rate < 0.0)].push(face);
                }
            }
            if stays && line.faces.iter().all(|side| !side.is_empty()) {
                let kind = |term: &(usize, f64)| bounds.margins[term.0].kind;
                line.whole = axes.iter().any(|term| kind(term) == Kind::Whole);
                line.listed = axes.iter().filter(|x| kind(x) == Kind::Listed).count();
                line.curved = axes.clone();
                line.curved.retain(|x| !bounds.margins[x.0].is_uniform());
                line.curved.sort_by_key(kind);
                line.axes = axes;
                cost += 50 + 3 * (line.faces[0].len() + line.faces[1].len()) / 2;
                cost += 100 * line.curved.len();
                lines.push(line);
            }
        }
        let cost = cost / lines.len().max(1);
        let sweep = 2 * system.free.len();
        Ok(Self {
            faces,
            lines,
            cost,
            sweep,
        })
    }

    pub fn can_move(&self) -> bool {
        !self.lines.is_empty()
    }
}

impl Walk for Lines {
    fn cost(&self) -> usize {
        self.cost
    }

    fn sweep(&self) -> usize {
        self.sweep
    }

    fn advance(
        &self,
        system: &System,
        z: &mut [f64],
        steps: usize,
        rng: &mut Rng,
        work: &mut Work,
    ) -> Result<()> {
        let (start, margins) = (z.to_vec(), &system.bounds.margins);
        let mut rooms = Vec::new();
        for taken in 0..steps * usize::from(self.can_move()) {
            if taken % 1024 == 0 {
                work.spend(self.cost * (z.len() / 4 + (steps - taken).min(1024)))?;
                rooms = self.faces.iter().map(|x| x.high - x.sum(z)).collect();
            }
            let line = &self.lines[rng.below(self.lines.len())];
            let (least, most) = (
                -reach(&line.faces[1], &rooms),
                reach(&line.faces[0], &rooms),
            );
            let step = match (line.listed, line.whole) {
                (0, true) => line.draw(margins, z, least.ceil(), most.floor(), rng),
                _ => line.draw(margins, z, least, most, rng),
            };
            if step != 0.0 {
                line.axes.iter().for_each(|&(k, by)| z[k] += step * by);
                for &(k, _) in &line.curved[..line.listed] {
                    z[k] = margins[k].knots[margins[k].nearest(z[k])];
                }
                for (side, by) in line.faces.iter().zip([-step, step]) {
                    side.iter().for_each(|x| rooms[x.0 as usize] += by * x.1);
                }
            }
        }
        if !system.complete(z) {
            z.copy_from_slice(&start);
        }
        Ok(())
    }
}

/// The longest step before one of these faces.
#[inline]
fn reach(faces: &[(u32, f64, f64)], rooms: &[f64]) -> f64 {
    let (mut lanes, (chunks, rest)) = ([f64::INFINITY; 4], faces.as_chunks::<4>());
    let lower = |least: f64, face: &(u32, f64, f64)| {
        let step = rooms[face.0 as usize] * face.2;
        if step < least { step } else { least }
    };
    for chunk in chunks {
        (lanes.iter_mut().zip(chunk)).for_each(|(lane, face)| *lane = lower(*lane, face));
    }
    let least = lanes[0].min(lanes[1]).min(lanes[2].min(lanes[3]));
    // Rounding may have left the point a hair outside.
    rest.iter().fold(least, lower).max(0.0)
}

impl Line {
    /// A step from `least` to `most` that keeps the distribution, by Metropolis and Hastings's rule.
    #[inline]
    fn draw(&self, margins: &[Margin], z: &[f64], least: f64, most: f64, rng: &mut Rng) -> f64 {
        let even = |rng: &mut Rng| match self.whole {
            true => least + (rng.uniform() * (most - least + 1.0)).floor(),
            false => least + rng.uniform() * (most - least),
        };
        if self.curved.is_empty() {
            return even(rng);
        }
        let density = |&(k, by): &(usize, f64), step: f64| margins[k].density(z[k] + step * by);
        let (step, odds) = if self.listed > 0 || (!self.whole && rng.below(2) == 0) {
            self.by_margins(margins, z, least, most, rng)
        } else if rng.below(2) == 0 {
            (even(rng), 1.0)
        } else {
            // A density may vary over many decades, so steps come in every magnitude.
            let step = (2.0 * rng.uniform() - 1.0) * (most - least) / f64::from(1 << rng.below(16));
            match self.whole {
                true => (step.abs().ceil().copysign(step), 1.0),
                false => (step, 1.0),
            }
        };
        let ratios = self
            .curved
            .iter()
            .map(|x| density(x, step) / density(x, 0.0));
        let inside = least <= step && step <= most;
        if inside && rng.uniform() < odds * ratios.product::<f64>() {
            step
        } else {
            0.0
        }
    }

    /// A step that draws one of the axes anew, and the chance of the way back over its own.
    fn by_margins(
        &self,
        margins: &[Margin],
        z: &[f64],
        least: f64,
        most: f64,
        rng: &mut Rng,
    ) -> (f64, f64) {
        let leads = match self.listed {
            0 => &self.curved[..],
            listed => &self.curved[..listed],
        };
        let span = |&(k, by): &(usize, f64)| {
            let (a, b) = (z[k] + least * by, z[k] + most * by);
            let (first, last) = margins[k].kind.edges(a.min(b), a.max(b));
            (margins[k].cdf(first), margins[k].cdf(last))
        };
        let lead @ &(k, by) = &leads[rng.below(leads.len())];
        let (below, above) = span(lead);
        let mut step = (margins[k].quantile(below + (above - below) * rng.uniform()) - z[k]) / by;
        if self.whole && (step - step.round()).abs() > 1e-9 {
            return (0.0, 0.0);
        } else if self.whole {
            step = step.round();
        }
        let (mut back, mut forth) = (0.0, 0.0);
        for lead @ &(k, by) in leads {
            let (own, to, (below, above)) = (&margins[k], z[k] + step * by, span(lead));
            let listed = own.kind == Kind::Listed;
            if listed && (own.knots[own.nearest(to)] - to).abs() > 1e-14 * to.abs().max(z[k].abs())
            {
                return (0.0, 0.0);
            }
            let scale = if listed { 1.0 } else { by.abs() } / (above - below);
            (back, forth) = (
                back + scale * own.density(z[k]),
                forth + scale * own.density(to),
            );
        }
        (step, back / forth)
    }
}
