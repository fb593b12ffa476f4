//! The step that cancels a design's low moments and the errors of its radii.

use super::Flow;
use super::moments::Moments;
use crate::design::{Design, Values};
use crate::lanes::{Block, LANES};
use crate::memory::filled;
use crate::radii::Radii;
use crate::{Job, Result, fitted};

/// The steps end once one leaves this share of the moments' squares: the sorting's noise is the rest.
const STALLED: f64 = 0.7;
const STEPS: usize = 4;

/// The moments to take. More would bend a net's lines until jumps along the axes suffer, and the
/// fewer the columns, the more there is to lose. The cap keeps the time linear in n d.
fn most_moments(values: &Values) -> f64 {
    let d = values.d as f64;
    d * ((fitted("moments", 0.004) * d).min(0.1) * values.free() as f64).min(60.0)
}

pub struct Balance {
    moments: Moments,
    radii: Radii,
    /// The parts of their full steps that the moments and the radii take.
    shares: [f64; 2],
}

impl Balance {
    /// None if the free rows are too few to answer for the columns.
    pub fn new(values: &Values, job: &Job) -> Result<Option<Self>> {
        if values.free() < 2 * values.d {
            return Ok(None);
        }
        let moments = Moments::new(values, most_moments(values), job)?;
        // The more moments a value has to serve, the further they are from independent.
        let crowding = moments.count() as f64 / (values.free() * values.d) as f64;
        // The free rows answer for the fixed ones too, as far as short steps can.
        let share = (values.n as f64 / values.free() as f64).min(3.0) / (1.0 + 2.0 * crowding);
        Ok(Some(Self {
            moments,
            radii: Radii::new(values, [1.0; 3], job)?,
            shares: [share, 0.6],
        }))
    }

    /// Takes a step, and more while they gain and fit in the `budget`. Returns the modelled time.
    ///
    /// The last steps are for the radii alone: in a wide design, cancelling the correlations draws
    /// the rows toward a shell.
    pub fn cancel(&mut self, budget: f64, design: &mut Design, job: &Job) -> Result<f64> {
        let Values { n, d, .. } = *design.values;
        let (mut flow, mut shifts) = (Flow::new(design)?, filled(0.0, n * d)?);
        let sorting = (n * (d + 2)) as f64 * 15e-9;
        let products = (n * self.moments.count()) as f64 * 0.1e-9;
        let (mut squares, mut radial, mut seconds) = (f64::INFINITY, f64::INFINITY, 0.0);
        for step in 0..3 * STEPS {
            let mut has_moments =
                step < STEPS && squares > 0.0 && (step == 0 || seconds + products < budget);
            if has_moments {
                let last = std::mem::replace(&mut squares, self.moments.measure(design, job)?);
                has_moments = squares < STALLED * last;
            }
            let last = std::mem::replace(&mut radial, self.radii.measure(design, job)?);
            if has_moments {
                self.moments
                    .cancel(design, self.shares[0], &mut shifts, job)?;
                seconds += products;
            } else if radial >= STALLED * last && (squares == 0.0 || radial * (n as f64) < 0.5) {
                break;
            } else {
                squares = 0.0;
            }
            let wanted = self
                .radii
                .means
                .0
                .map(|mean| -self.shares[1] * f64::from(mean));
            let weights =
                Block(solve(self.radii.responses(design, job)?, wanted).map(|x| x as f32));
            self.radii
                .add_slopes(design, weights, true, &mut shifts, job)?;
            flow.shift(design, &mut shifts, job)?;
            seconds += sorting;
            if seconds > budget {
                break;
            }
        }
        Ok(seconds)
    }
}

/// Solves a positive semidefinite system with 1 added to its diagonal. The radii's kinds are
/// nearly dependent, and what only large shifts could cancel is better left.
fn solve(mut matrix: [[f64; LANES]; LANES], mut side: [f64; LANES]) -> [f64; LANES] {
    (0..LANES).for_each(|i| matrix[i][i] += 1.0 + 1e-3 * matrix[i][i]);
    for i in 0..LANES {
        let pivot = matrix[i];
        for j in (0..LANES).filter(|&j| j != i) {
            let factor = matrix[j][i] / pivot[i];
            let row = matrix[j].iter_mut().zip(pivot);
            row.for_each(|(x, y)| *x -= factor * y);
            side[j] -= factor * side[i];
        }
    }
    std::array::from_fn(|i| side[i] / matrix[i][i])
}
