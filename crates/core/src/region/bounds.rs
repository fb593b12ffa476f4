//! The rows as given, what rounding leaves of them, and the box that they imply one by one.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::mem::swap;

use super::margin::{Kind, Margin};
use super::{Row, Work};
use crate::Result;

/// The share of its terms by which an equality may be off, and an inequality.
const EQUAL: f64 = 1e-14;
const UNEQUAL: f64 = 1e-15;
/// The tolerance of a sum of whole numbers, which has no rounding.
pub const EXACT: f64 = 1e-3;

#[derive(Debug, Clone)]
pub struct Bounds {
    pub margins: Vec<Margin>,
    pub rows: Vec<Row>,
    /// For each row, the size of the numbers that were taken into its bounds.
    sizes: Vec<f64>,
    /// The least and the most that each axis can be.
    pub ends: Vec<(f64, f64)>,
}

impl Bounds {
    /// Rows that are multiples of each other become one, so that two sides make a band.
    pub fn new(margins: Vec<Margin>, given: Vec<(Row, f64)>) -> Self {
        let (mut rows, mut sizes) = (Vec::<Row>::new(), Vec::<f64>::new());
        let mut seen = HashMap::new();
        for (row, size) in given {
            let lead = row.terms.first().map_or(1.0, |term| term.1);
            let ratio = |&(k, a): &(usize, f64)| (k, (a / lead).to_bits());
            match seen.entry(row.terms.iter().map(ratio).collect::<Vec<_>>()) {
                Entry::Vacant(entry) => {
                    entry.insert((rows.len(), lead));
                    rows.push(row);
                    sizes.push(size);
                }
                Entry::Occupied(mut entry) => {
                    let (r, kept) = entry.get_mut();
                    let (own, mut other) = (&mut rows[*r], (row, size, lead));
                    // An equality's coefficients are the units of its density, so they stay.
                    if other.0.low == other.0.high && own.low != own.high {
                        swap(own, &mut other.0);
                        swap(&mut sizes[*r], &mut other.1);
                        swap(kept, &mut other.2);
                    }
                    let times = *kept / other.2;
                    let (a, b) = (other.0.low * times, other.0.high * times);
                    // By the sign and not by their size, as rows that contradict leave low > high.
                    let (low, high) = if times > 0.0 { (a, b) } else { (b, a) };
                    (own.low, own.high) = (own.low.max(low), own.high.min(high));
                    sizes[*r] = sizes[*r].max(other.1 * times.abs());
                }
            }
        }
        Self {
            ends: margins.iter().map(|own| (own.low, own.high)).collect(),
            margins,
            rows,
            sizes,
        }
    }

    /// The ends of a range, with the inequalities in which it stands alone. Rounding never passes these.
    pub fn own_ends(&self, k: usize) -> (f64, f64) {
        let (mut low, mut high) = (self.margins[k].low, self.margins[k].high);
        for row in self
            .rows
            .iter()
            .filter(|row| row.terms.len() == 1 && row.terms[0].0 == k)
        {
            let (a, b) = (row.low / row.terms[0].1, row.high / row.terms[0].1);
            let (first, last) = (low.max(a.min(b)), high.min(a.max(b)));
            if last - first > 1e-9 * (high - low) {
                (low, high) = (first, last);
            }
        }
        (low, high)
    }

    pub fn width(&self, k: usize) -> f64 {
        self.ends[k].1 - self.ends[k].0
    }

    pub fn is_range(&self, k: usize) -> bool {
        self.margins[k].kind == Kind::Range
    }

    /// The least and the most that some terms can sum to.
    pub fn span(&self, terms: impl Iterator<Item = (usize, f64)>) -> (f64, f64) {
        terms.fold((0.0, 0.0), |(least, most), (k, a)| {
            let (x, y) = (a * self.ends[k].0, a * self.ends[k].1);
            (least + x.min(y), most + x.max(y))
        })
    }

    /// What a row's sum may be off by.
    pub fn tolerance(&self, r: usize) -> f64 {
        let row = &self.rows[r];
        let largest = |&(k, a): &(usize, f64)| a.abs() * self.ends[k].1.max(-self.ends[k].0);
        let terms: f64 = row.terms.iter().map(largest).sum();
        let share = match row.high - row.low <= EQUAL * self.sizes[r] {
            true => EQUAL,
            false => UNEQUAL,
        };
        let off = share * (self.sizes[r] + terms);
        let whole = |&(k, a): &(usize, f64)| self.margins[k].kind == Kind::Whole && a % 1.0 == 0.0;
        let round = |end: f64| end.is_infinite() || end % 1.0 == 0.0;
        let exact = row.terms.iter().all(whole) && round(row.low) && round(row.high);
        if exact && self.sizes[r].max(terms) < 9e15 {
            EXACT
        } else {
            off
        }
    }

    /// Narrows the box, and tells whether anything is left of it.
    pub fn tighten(&mut self, work: &mut Work) -> Result<bool> {
        // A chain of rows passes a bound along in one sweep, if that goes its way.
        for sweep in 0..20 {
            let mut gained = false;
            for turn in 0..self.rows.len() {
                let r = [turn, self.rows.len() - 1 - turn][sweep % 2];
                work.spend(20 * self.rows[r].terms.len())?;
                match self.narrow(r) {
                    Some(narrower) => gained |= narrower,
                    None => return Ok(false),
                }
            }
            if !gained && sweep > 0 {
                break;
            }
        }
        Ok(true)
    }

    /// Whether one row took a tenth off some axis; nothing if it leaves no point.
    fn narrow(&mut self, r: usize) -> Option<bool> {
        let (row, off) = (&self.rows[r], self.tolerance(r));
        let (least, most) = self.span(row.terms.iter().copied());
        // The room above the row's least sum, or below its most, is all that one term can take.
        let (over, under) = (row.high - least, most - row.low);
        if over.min(under).min(row.high - row.low) < -2.0 * off {
            return None;
        }
        let [over, under] = [over, under].map(|room| if room <= off { 0.0 } else { room + off });
        let mut gained = false;
        for &(k, a) in &row.terms {
            let (rise, fall) = if a > 0.0 {
                (over / a, under / a)
            } else {
                (under / -a, over / -a)
            };
            let (low, high) = self.ends[k];
            let (first, last) = (low.max(high - fall), high.min(low + rise));
            self.ends[k] = match self.margins[k].kind {
                Kind::Whole => (low.max(high - fall.floor()), high.min(low + rise.floor())),
                Kind::Listed => {
                    let values = self.margins[k].values(first, last);
                    (*values.first()?, *values.last()?)
                }
                Kind::Range if last - first <= 4.0 * off / a.abs() && last - first < high - low => {
                    let middle = ((first + last) / 2.0).clamp(low, high);
                    (middle, middle)
                }
                Kind::Range => (first, last),
            };
            if self.width(k) < 0.0 {
                return None;
            }
            gained |= self.width(k) < 0.9 * (high - low);
        }
        Some(gained)
    }
}
