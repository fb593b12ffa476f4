//! A region in its own dimensions: each equality on ranges is solved for one of them.

use super::bounds::Bounds;
use super::margin::Kind;
use super::simplex::{TOLERANCE, Tableau};
use super::{Work, dot};
use crate::Result;

/// Less room than this share of a row's range is none.
const FLAT: f64 = 1e-9;
/// What a face counts beside the body that it bounds, as a share of its width.
pub const THICKNESS: f64 = 1e-13;

/// An axis or a row, as `offset + rates . coordinates`, which must lie from `low` to `high`.
#[derive(Debug, Clone)]
pub struct Form {
    pub rates: Vec<f64>,
    /// For each rate, the size of the terms that it is the sum of.
    pub sizes: Vec<f64>,
    pub offset: f64,
    pub low: f64,
    pub high: f64,
    pub tolerance: f64,
}

impl Form {
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (usize, f64)> {
        let all = self.rates.iter().copied().enumerate();
        all.filter(|term| term.1 != 0.0)
    }

    pub fn is_constant(&self) -> bool {
        self.terms().next().is_none()
    }

    /// Its tolerance, with what its rates' rounding comes to if each coordinate has this `reach`.
    pub fn slack(&self, reach: impl Fn(usize) -> f64) -> f64 {
        let sizes = self
            .sizes
            .iter()
            .enumerate()
            .map(|(k, size)| size * reach(k));
        match self.tolerance == super::bounds::EXACT {
            true => self.tolerance,
            false => self.tolerance + 1e-15 * sizes.sum::<f64>(),
        }
    }

    /// Adds a multiple of another form. What cancels but for rounding is 0.
    fn add(&mut self, times: f64, other: &Self) {
        for (k, a) in other.terms() {
            self.sizes[k] += times.abs() * other.sizes[k];
            self.rates[k] += times * a;
            if self.rates[k].abs() <= 1e-13 * self.sizes[k] {
                (self.rates[k], self.sizes[k]) = (0.0, 0.0);
            }
        }
        self.offset += times * other.offset;
        self.tolerance += times.abs() * other.tolerance;
    }
}

#[derive(Debug, Clone)]
pub struct System {
    pub bounds: Bounds,
    /// The axes and then the rows, over all the axes. Only the free ones have rates.
    pub forms: Vec<Form>,
    pub free: Vec<usize>,
    /// The number of independent equalities on ranges that were given.
    pub rank: usize,
    /// The logarithm of what turns a volume of the free axes into a probability, or a density.
    pub log_scale: f64,
}

impl System {
    /// Nothing, if not even fractions of levels meet the rows.
    pub fn new(mut bounds: Bounds, work: &mut Work) -> Result<Option<Self>> {
        if !bounds.tighten(work)? {
            return Ok(None);
        }
        let (d, mut forms) = (bounds.ends.len(), Vec::new());
        let form = |terms: &[(usize, f64)], low, high, tolerance| {
            let mut rates = vec![0.0; d];
            terms.iter().for_each(|&(k, a)| rates[k] += a);
            Form {
                sizes: rates.iter().map(|a| a.abs()).collect(),
                rates,
                offset: 0.0,
                low,
                high,
                tolerance,
            }
        };
        for (k, (margin, &ends)) in bounds.margins.iter().zip(&bounds.ends).enumerate() {
            let (low, high) = match margin.kind {
                Kind::Range => bounds.own_ends(k),
                _ => ends,
            };
            forms.push(form(&[(k, 1.0)], low, high, 0.0));
        }
        for (r, row) in bounds.rows.iter().enumerate() {
            work.spend(2 * d)?;
            forms.push(form(&row.terms, row.low, row.high, bounds.tolerance(r)));
        }
        let mut system = Self {
            bounds,
            forms,
            free: (0..d).collect(),
            rank: 0,
            log_scale: 0.0,
        };
        system.solve_given(work)?;
        Ok(system.solve_implied(work)?.then_some(system))
    }

    fn solve_given(&mut self, work: &mut Work) -> Result<()> {
        let d = self.bounds.ends.len();
        for f in d..self.forms.len() {
            let (own, r) = (&self.forms[f], f - d);
            if own.high - own.low <= 4.0 * self.bounds.tolerance(r) {
                let middle = own.low / 2.0 + own.high / 2.0;
                self.rank += usize::from(self.solve(f, middle, work)?);
            }
        }
        for k in self.free.clone() {
            if self.bounds.width(k) == 0.0 {
                let margin = &self.bounds.margins[k];
                if margin.kind == Kind::Range {
                    self.log_scale += libm::log(THICKNESS * (margin.high - margin.low).max(1e-300));
                }
                self.substitute(k, k, self.bounds.ends[k].0, work)?;
            }
        }
        Ok(())
    }

    /// Makes a form equal `value`, if a range can see to that. The widest one does.
    fn solve(&mut self, f: usize, value: f64, work: &mut Work) -> Result<bool> {
        let bounds = &self.bounds;
        let ranges = self.forms[f].terms().filter(|term| bounds.is_range(term.0));
        let reach = |(k, a): (usize, f64)| a.abs() * bounds.width(k).max(1e-200);
        let Some((k, rate)) = ranges.reduce(|x, y| if reach(y) >= reach(x) { y } else { x }) else {
            return Ok(false);
        };
        self.log_scale -= libm::log(rate.abs());
        match f.checked_sub(self.bounds.ends.len()) {
            Some(r) => (self.bounds.rows[r].low, self.bounds.rows[r].high) = (value, value),
            None => self.bounds.ends[f] = (value, value),
        }
        self.substitute(f, k, value, work).map(|()| true)
    }

    /// Takes axis `k` out of all forms, given that form `f` is `value`.
    fn substitute(&mut self, f: usize, k: usize, value: f64, work: &mut Work) -> Result<()> {
        let mut zero = self.forms[f].clone();
        zero.offset -= value;
        for form in self.forms.iter_mut().filter(|form| form.rates[k] != 0.0) {
            work.spend(2 * zero.rates.len())?;
            form.add(-form.rates[k] / zero.rates[k], &zero);
            (form.rates[k], form.sizes[k]) = (0.0, 0.0);
        }
        self.forms[f].offset = value;
        self.free.retain(|&other| other != k);
        Ok(())
    }

    /// Solves the inequalities that leave no room. Tells whether any point is left.
    fn solve_implied(&mut self, work: &mut Work) -> Result<bool> {
        loop {
            let holds = |form: &Form| {
                (form.low - form.offset).max(form.offset - form.high) <= 2.0 * form.tolerance
            };
            if !self.forms.iter().filter(|x| x.is_constant()).all(holds) {
                return Ok(false);
            }
            let mut relaxed = Relaxation::new(self);
            let Some(stuck) = relaxed.keep_off(FLAT, work)? else {
                return Ok(true);
            };
            let proof = relaxed.tableau.proof(stuck);
            let share = |&(v, weight, _): &(usize, f64, bool)| weight * relaxed.inset(v, FLAT);
            let tightest = proof.iter().max_by(|x, y| share(x).total_cmp(&share(y)));
            let tightest = tightest.copied().filter(|part| share(part) > 0.0);
            if relaxed.keep_off(-FLAT, work)?.is_some() {
                return Ok(false);
            }
            let Some((v, _, upper)) = tightest else {
                return Ok(true);
            };
            let Limit {
                form,
                low,
                high,
                range,
                ..
            } = relaxed.limits[v];
            let value = self.forms[form].offset + if upper { high } else { low };
            self.log_scale += libm::log(THICKNESS * range);
            self.solve(form, value, work)?;
        }
    }

    /// Gives the axes that are not free their values, and tells whether the point is in the region.
    pub fn complete(&self, z: &mut [f64]) -> bool {
        let mut free = self.free.iter().peekable();
        for (k, form) in self.forms[..z.len()].iter().enumerate() {
            if free.next_if_eq(&&k).is_none() {
                z[k] = form.offset + dot(&form.rates, z);
            }
        }
        let (axes, rows) = self.forms.split_at(z.len());
        let within = |x: f64, form: &Form| {
            let off = 2.0 * form.tolerance + 10.0 * THICKNESS * x.abs();
            let off = if form.tolerance == super::bounds::EXACT {
                form.tolerance
            } else {
                off
            };
            form.low - off <= x && x <= form.high + off
        };
        let inside = axes.iter().zip(&*z).all(|(form, &x)| within(x, form))
            && (rows.iter().zip(&self.bounds.rows)).all(|(form, row)| within(row.sum(z), form));
        for (x, form) in z.iter_mut().zip(axes) {
            *x = x.clamp(form.low, form.high);
        }
        inside
    }

    /// A point of a region of ranges, well inside it.
    pub fn inner(&self, work: &mut Work) -> Result<Option<Vec<f64>>> {
        let mut relaxed = Relaxation::new(self);
        let mut z = vec![0.0; self.bounds.ends.len()];
        for room in [FLAT, 1e-6, 1e-4] {
            if relaxed.keep_off(room, work)?.is_some() {
                break;
            }
            for (v, &k) in self.free.iter().enumerate() {
                z[k] = relaxed.tableau.value(v);
            }
        }
        Ok(self.complete(&mut z).then_some(z))
    }
}

/// The bounds of a variable of a [`Relaxation`].
#[derive(Debug, Clone, Copy)]
struct Limit {
    form: usize,
    low: f64,
    high: f64,
    tolerance: f64,
    /// What the ranges in it can change it by.
    range: f64,
}

/// The system with fractions of levels allowed.
struct Relaxation {
    tableau: Tableau,
    limits: Vec<Limit>,
}

impl Relaxation {
    fn new(system: &System) -> Self {
        let (bounds, mut columns, mut rows) = (&system.bounds, Vec::new(), Vec::new());
        let limit = |f: usize, low: f64, high: f64| {
            let ranges = system.forms[f].terms().filter(|x| bounds.is_range(x.0));
            Limit {
                form: f,
                low,
                high,
                tolerance: system.forms[f].tolerance,
                range: ranges.map(|(k, a)| a.abs() * bounds.width(k)).sum(),
            }
        };
        let mut limits = Vec::new();
        for &k in &system.free {
            let (low, high) = bounds.ends[k];
            columns.push((low / 2.0 + high / 2.0, high - low));
            limits.push(limit(k, low, high));
        }
        for (f, form) in system.forms.iter().enumerate() {
            if !form.is_constant() && system.free.binary_search(&f).is_err() {
                rows.push(system.free.iter().map(|&k| form.rates[k]).collect());
                limits.push(limit(f, form.low - form.offset, form.high - form.offset));
            }
        }
        let tableau = Tableau::new(&columns, &rows);
        Self { tableau, limits }
    }

    /// How far a variable keeps off its bounds, for a share of `room`. Levels may lie on them.
    fn inset(&self, v: usize, room: f64) -> f64 {
        let (own, scale) = (&self.limits[v], self.tableau.scale(v));
        if room < 0.0 {
            room * scale - 2.0 * own.tolerance
        } else if own.range == 0.0 {
            -own.tolerance
        } else {
            let wanted = (room * own.range.min(scale)).max(2.0 * own.tolerance);
            let thin = own.range < 1e3 * TOLERANCE * scale;
            wanted.min((own.high - own.low) / 4.0) * f64::from(!thin)
        }
    }

    /// Looks for a point with this much `room`, and returns a variable that has less.
    fn keep_off(&mut self, room: f64, work: &mut Work) -> Result<Option<usize>> {
        for (v, own) in self.limits.iter().enumerate() {
            let inset = self.inset(v, room);
            self.tableau.bound(v, own.low + inset, own.high - inset);
        }
        self.tableau.repair(work)
    }
}
