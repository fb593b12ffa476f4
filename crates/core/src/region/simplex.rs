//! A small linear programme, by the simplex method on a dense tableau.
//!
//! Columns and rows are all variables with bounds, and a column may rest anywhere between its own
//! (Dutertre and de Moura, 2006). The one operation is to push a variable as far as the others let
//! it go. The ratio test is Harris's (1973).

use super::Work;
use crate::Result;

/// By how much a scaled variable may pass a bound.
pub const TOLERANCE: f64 = 1e-11;
/// The steps without a gain after which Bland's rule takes over, which cannot cycle.
const STALLED: usize = 100;

#[derive(Debug, Clone, Copy)]
struct Variable {
    value: f64,
    low: f64,
    high: f64,
    /// What the caller sees is `shift + scale * value`.
    shift: f64,
    scale: f64,
    basic: bool,
    /// Its row if it is basic, and otherwise its column.
    place: usize,
}

#[derive(Debug, Clone)]
pub struct Tableau {
    /// The columns, and then the rows.
    variables: Vec<Variable>,
    basic: Vec<usize>,
    resting: Vec<usize>,
    /// How each basic variable changes with each resting one, row-major.
    rates: Vec<f64>,
}

impl Tableau {
    /// Columns with a first value and a scale each, and rows of coefficients. None has a bound yet.
    pub fn new(columns: &[(f64, f64)], rows: &[Vec<f64>]) -> Self {
        let variable = |shift, scale, basic, place| Variable {
            value: 0.0,
            low: f64::NEG_INFINITY,
            high: f64::INFINITY,
            shift,
            scale,
            basic,
            place,
        };
        let (n, mut variables, mut rates) = (columns.len(), Vec::new(), Vec::new());
        for (k, &(start, scale)) in columns.iter().enumerate() {
            variables.push(variable(start, scale, false, k));
        }
        for (r, row) in rows.iter().enumerate() {
            let terms = || row.iter().zip(columns);
            let scale = terms().fold(1e-300, |most: f64, (a, c)| most.max((a * c.1).abs()));
            rates.extend(terms().map(|(a, c)| a * c.1 / scale));
            let shift = terms().map(|(a, c)| a * c.0).sum();
            variables.push(variable(shift, scale, true, r));
        }
        Self {
            basic: (n..variables.len()).collect(),
            resting: (0..n).collect(),
            variables,
            rates,
        }
    }

    pub fn value(&self, v: usize) -> f64 {
        self.variables[v].shift + self.variables[v].scale * self.variables[v].value
    }

    pub fn scale(&self, v: usize) -> f64 {
        self.variables[v].scale
    }

    /// The numbers that a copy takes.
    pub fn size(&self) -> usize {
        self.rates.len() + 8 * self.variables.len()
    }

    /// Sets a variable's bounds. [`Self::repair`] must follow.
    pub fn bound(&mut self, v: usize, low: f64, high: f64) {
        let own = &mut self.variables[v];
        (own.low, own.high) = (
            (low - own.shift) / own.scale,
            (high - own.shift) / own.scale,
        );
        let (place, change) = (own.place, own.value.max(own.low).min(own.high) - own.value);
        if !own.basic && change != 0.0 {
            self.advance(place, change);
        }
    }

    /// Brings all variables within their bounds, or returns one that the others keep outside.
    pub fn repair(&mut self, work: &mut Work) -> Result<Option<usize>> {
        loop {
            let miss = |v: usize| {
                let own = &self.variables[v];
                (v, (own.low - own.value).max(own.value - own.high))
            };
            let worst = self.basic.iter().map(|&v| miss(v));
            let (v, by) = worst.fold((0, 0.0), |x, y| if y.1 > x.1 { y } else { x });
            if by <= 4.0 * TOLERANCE {
                return Ok(None);
            }
            let Variable {
                value, low, high, ..
            } = self.variables[v];
            let (sign, target) = if value < low {
                (1.0, low)
            } else {
                (-1.0, high)
            };
            if !self.push(v, sign, target, work)? {
                return Ok(Some(v));
            }
        }
    }

    /// The variables whose bounds keep `v` outside its own, and `v` itself: for each its weight in
    /// the proof, and whether the bound is the upper one.
    pub fn proof(&self, v: usize) -> Vec<(usize, f64, bool)> {
        let own = &self.variables[v];
        let over = own.value > own.high;
        let mut parts = vec![(v, 1.0 / own.scale, over)];
        for (&other, &rate) in self.resting.iter().zip(self.row(own.place)) {
            if own.basic && rate.abs() > TOLERANCE {
                parts.push((other, rate.abs() / self.scale(other), (rate > 0.0) != over));
            }
        }
        parts
    }

    /// The most that a variable can be, or for a `sign` of -1 the least.
    pub fn extreme(&mut self, v: usize, sign: f64, work: &mut Work) -> Result<f64> {
        let own = &self.variables[v];
        self.push(v, sign, if sign > 0.0 { own.high } else { own.low }, work)?;
        Ok(self.value(v))
    }

    /// Holds a variable at `value`, or as near to it as the others allow.
    pub fn fix(&mut self, v: usize, value: f64, work: &mut Work) -> Result<()> {
        let own = &self.variables[v];
        let target = (value - own.shift) / own.scale;
        self.push(v, (target - own.value).signum(), target, work)?;
        let own = &mut self.variables[v];
        (own.low, own.high) = (own.value, own.value);
        Ok(())
    }

    fn row(&self, r: usize) -> &[f64] {
        let n = self.resting.len();
        self.rates.get(r * n..(r + 1) * n).unwrap_or_default()
    }

    /// Moves `v` toward `target`, breaking no bound that holds, and tells whether it got there.
    fn push(&mut self, v: usize, sign: f64, target: f64, work: &mut Work) -> Result<bool> {
        let mut stalled = 0;
        loop {
            let own = self.variables[v];
            let gap = sign * (target - own.value);
            if gap <= 1e-4 * TOLERANCE {
                return Ok(true);
            }
            work.spend(self.rates.len() / 2 + 4 * self.variables.len() + 40)?;
            let bland = stalled > STALLED;
            let entering = match own.basic {
                true => self.entering(own.place, sign, bland),
                false => Some((own.place, sign)),
            };
            let Some((column, gain)) = entering else {
                return Ok(gap <= 4.0 * TOLERANCE);
            };
            let (other, way) = (self.variables[self.resting[column]], gain.signum());
            let free = (gap / gain.abs()).min(other.room(way));
            let leaving = self.leaving(column, way, free, bland);
            let step = leaving.map_or(free, |(_, step)| step);
            if !step.is_finite() || (!own.basic && free <= 0.0) {
                return Ok(false);
            }
            self.advance(column, way * step);
            match leaving {
                Some((row, _)) => self.pivot(row, column),
                None if free == gap / gain.abs() => return Ok(true),
                None => {
                    let end = if way > 0.0 { other.high } else { other.low };
                    self.variables[self.resting[column]].value = end;
                }
            }
            let gained = step * gain.abs() > TOLERANCE;
            stalled = if gained { 0 } else { stalled + 1 };
        }
    }

    /// The column that moves a row most, with what it gains for a rise.
    fn entering(&self, row: usize, sign: f64, bland: bool) -> Option<(usize, f64)> {
        let gains = self.row(row).iter().map(|rate| sign * rate).enumerate();
        let open = gains.filter(|&(k, gain)| {
            gain.abs() > TOLERANCE && self.variables[self.resting[k]].room(gain) > 1e-4 * TOLERANCE
        });
        match bland {
            true => open.min_by_key(|&(k, _)| self.resting[k]),
            false => open.reduce(|x, y| if y.1.abs() > x.1.abs() { y } else { x }),
        }
    }

    /// The row that stops a column short of a step of `free`, and the step at which it does.
    fn leaving(&self, column: usize, way: f64, free: f64, bland: bool) -> Option<(usize, f64)> {
        let n = self.resting.len();
        let rooms = || {
            self.basic.iter().enumerate().filter_map(move |(r, &v)| {
                let rate = way * self.rates[r * n + column];
                let room = self.variables[v].room(rate);
                // A bound that is broken already waits for its turn.
                (rate.abs() > TOLERANCE && room > -5.0 * TOLERANCE).then_some((r, room, rate.abs()))
            })
        };
        let limit = rooms().fold(f64::INFINITY, |limit, (_, room, rate)| {
            limit.min((room + TOLERANCE).max(0.0) / rate)
        });
        let near = rooms().filter(|&(_, room, rate)| {
            room.is_finite() && room <= limit * rate && room < free * rate
        });
        let chosen = match bland {
            true => near.min_by_key(|&(r, ..)| self.basic[r]),
            false => near.reduce(|x, y| if y.2 > x.2 { y } else { x }),
        };
        chosen.map(|(r, room, rate)| (r, room.max(0.0) / rate))
    }

    fn advance(&mut self, column: usize, change: f64) {
        let n = self.resting.len();
        self.variables[self.resting[column]].value += change;
        for (r, &v) in self.basic.iter().enumerate() {
            self.variables[v].value += change * self.rates[r * n + column];
        }
    }

    fn pivot(&mut self, row: usize, column: usize) {
        let (n, mut solved) = (self.resting.len(), self.row(row).to_vec());
        let rate = std::mem::replace(&mut solved[column], -1.0);
        solved.iter_mut().for_each(|a| *a /= -rate);
        for other in self.rates.chunks_exact_mut(n) {
            let times = std::mem::take(&mut other[column]);
            if times != 0.0 {
                for (a, b) in other.iter_mut().zip(&solved) {
                    let sum = *a + times * b;
                    *a = if sum.abs() < 1e-13 * a.abs() {
                        0.0
                    } else {
                        sum
                    };
                }
            }
        }
        self.rates[row * n..][..n].copy_from_slice(&solved);
        std::mem::swap(&mut self.basic[row], &mut self.resting[column]);
        for (v, basic, place) in [
            (self.basic[row], true, row),
            (self.resting[column], false, column),
        ] {
            (self.variables[v].basic, self.variables[v].place) = (basic, place);
        }
    }
}

impl Variable {
    /// How far it may go the `way` of this sign.
    #[inline]
    fn room(&self, way: f64) -> f64 {
        match way > 0.0 {
            true => self.high - self.value,
            false => self.value - self.low,
        }
    }
}
