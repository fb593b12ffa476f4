//! Conference matrices: a zero diagonal, ±1 elsewhere, and `C'C = (c - 1) I`. Here those of order
//! 2 modulo 4 are symmetric, and the others skew.

use super::goethals_seidel::GoethalsSeidel;
use crate::array::field::Field;
use crate::{Error, Job, Result, ensure};

#[derive(Debug, Clone)]
pub struct Conference(Kind);

#[derive(Debug, Clone)]
enum Kind {
    /// Order 2.
    Exchange,
    /// Order q + 1: the quadratic character of differences in GF(q), with a border.
    Paley(Field),
    /// `[S, S + I; S - I, -S]` for a skew S, its blocks interleaved.
    Doubled(Box<Conference>),
    GoethalsSeidel(GoethalsSeidel),
}

impl Conference {
    /// Whether [`Conference::new`] takes `order`.
    pub fn exists(order: usize) -> bool {
        order == 2
            || Self::is_paley(order)
            || Self::is_doubled(order)
            || GoethalsSeidel::exists(order)
    }

    pub(super) fn is_paley(order: usize) -> bool {
        order >= 4 && order.is_multiple_of(2) && Field::exists(order - 1)
    }

    fn is_doubled(order: usize) -> bool {
        order >= 8 && order.is_multiple_of(8) && Self::exists(order / 2)
    }

    /// The smallest order from `least` up that exists here.
    pub fn order_for(least: usize) -> Result<usize> {
        let order = (least..Field::LARGEST).find(|&order| Self::exists(order));
        order.ok_or_else(|| Error::Invalid(format!("{least} factors are too many; use fewer")))
    }

    pub fn new(order: usize) -> Self {
        Self(if order == 2 {
            Kind::Exchange
        } else if Self::is_paley(order) {
            Kind::Paley(Field::new(order - 1))
        } else if Self::is_doubled(order) {
            Kind::Doubled(Box::new(Self::new(order / 2)))
        } else {
            Kind::GoethalsSeidel(GoethalsSeidel::new(order))
        })
    }

    pub fn entry(&self, row: usize, column: usize) -> i8 {
        if row == column {
            return 0;
        }
        match &self.0 {
            Kind::Exchange => 1,
            Kind::Paley(_) if row == 0 => 1,
            Kind::Paley(field) if column == 0 => field.character(field.sub(0, 1)),
            Kind::Paley(field) => field.character(field.sub(column as u32 - 1, row as u32 - 1)),
            Kind::Doubled(_) if row / 2 == column / 2 => {
                if row < column {
                    1
                } else {
                    -1
                }
            }
            Kind::Doubled(half) if row & column & 1 == 1 => -half.entry(row / 2, column / 2),
            Kind::Doubled(half) => half.entry(row / 2, column / 2),
            Kind::GoethalsSeidel(matrix) => matrix.sign(row, column),
        }
    }

    /// Fills row-major `out` with the first `d` columns of the matrix of `order`, then with their
    /// negatives, then with a row of zeros: Jones and Nachtsheim's definitive screening design.
    pub fn fold_over(order: usize, d: usize, out: &mut [f64], job: &Job) -> Result<()> {
        ensure!(
            d <= order && out.len() == (2 * order + 1) * d && Self::exists(order),
            "no conference matrix of order {order} fits the design"
        );
        let matrix = Self::new(order);
        job.for_chunks(out, d, |row, run| {
            let sign = [1, -1, 0][row / order];
            for (column, level) in run.iter_mut().enumerate() {
                *level = f64::from(sign * matrix.entry(row % order, column));
            }
            Ok(())
        })
    }
}
