//! Gradient descent on all the values at once.
//!
//! One pass over the pairs gives the slope by every value, for about what n probes cost. Every
//! value then moves down its slope, with momentum, and each column is sorted back onto its slots.

use super::cost::DescentPlan;
use super::walk::Position;
use crate::design::Values;
use crate::driver::Clock;
use crate::memory::{collected, filled};
use crate::tracker::Gradient;
use crate::{Result, fitted};

/// One column's state, by row, in slots.
struct Column {
    velocity: Vec<f32>,
    /// How far the row is from the slot that it was given. Steps below one slot add up here.
    offset: Vec<f32>,
    /// The row of each slot.
    rows: Vec<u32>,
}

pub struct State {
    gradient: Box<dyn Gradient>,
    plan: DescentPlan,
    /// The clock's progress at the first step and at the last.
    span: [f64; 2],
    /// The lengths of those steps, in slots.
    strides: [f64; 2],
    momentum: f32,
    lowest: f64,
    slopes: Vec<f32>,
    columns: Vec<Column>,
}

impl State {
    /// A `shaped` start gets shorter steps, which keep its shape.
    pub fn new(
        gradient: Box<dyn Gradient>,
        plan: DescentPlan,
        shaped: bool,
        position: &Position,
        clock: &Clock,
    ) -> Result<Self> {
        let Values { n, d, .. } = *position.design.values;
        // Steps scale with the spacing of the points, here in slots.
        let spacing = n as f64 * libm::pow(n as f64, -1.0 / d as f64);
        let mut first = spacing * fitted("first_stride", 0.05);
        if shaped {
            // The more points along an axis, the harder a lattice is to beat once it has melted.
            first *= libm::pow(fitted("melting_points", 1.8) * spacing / n as f64, 2.6).min(1.0);
        }
        let (begun, last) = (clock.progress(), spacing * fitted("last_stride", 0.0016));
        let steps = plan.share * clock.left() * clock.cost / plan.seconds;
        let column = |k| {
            Ok(Column {
                velocity: filled(0.0, n)?,
                offset: filled(0.0, n)?,
                rows: collected(position.design.rows(k).iter().copied())?,
            })
        };
        Ok(Self {
            gradient,
            plan,
            span: [begun, begun + plan.share * (1.0 - begun)],
            strides: [first, last.min(first / 2.0)],
            // Momentum takes some steps to build up, and as many to die down.
            momentum: (steps / (steps + fitted("inertia", 14.0))).min(0.82) as f32,
            lowest: f64::INFINITY,
            slopes: filled(0.0, n * d)?,
            columns: (0..d).map(column).collect::<Result<_>>()?,
        })
    }

    /// Keeps the design if it is the best so far, and moves on. False once the share is spent.
    pub fn step(&mut self, position: &mut Position, clock: &mut Clock) -> Result<bool> {
        let (values, job) = (position.design.values, clock.job);
        let Values { n, fixed, .. } = *values;
        let progress = (clock.progress() - self.span[0]) / (self.span[1] - self.span[0]);
        self.slopes.fill(0.0);
        let (design, slopes) = (&position.design, &mut self.slopes);
        let standing = self
            .gradient
            .add_slopes(design, progress, 1.0, slopes, job)?;
        if standing < self.lowest {
            self.lowest = standing;
            position.best.design.copy_from(design);
        }
        clock.spend_seconds(self.plan.seconds)?;
        if clock.progress() >= self.span[1] {
            return Ok(false);
        }

        let guards_faces = self.plan.guards_faces;
        if !guards_faces {
            job.for_chunks(slopes, n, |k, column| {
                level(&design.rows(k)[fixed..], column);
                Ok(())
            })?;
        }
        // The closest rows have slopes that dwarf the others', so a row's step is measured against
        // its own slopes as well as against the mean.
        let mut scales = filled(0.0, n)?;
        let ordered = |column: &(usize, _)| !values.nominal[column.0];
        for (_, column) in slopes.chunks(n).enumerate().filter(ordered) {
            scales
                .iter_mut()
                .zip(column)
                .for_each(|(sum, x)| *sum += x * x);
        }
        let mean = scales[fixed..].iter().sum::<f32>() / values.free() as f32;
        if !mean.is_normal() {
            return Ok(false);
        }
        let [first, last] = self.strides;
        let stride = (first * libm::pow(last / first, progress) * (values.d as f64).sqrt()) as f32;
        for scale in &mut scales {
            // The power 3/8, where 1/2 would make all steps equally long.
            let root = (mean / (*scale + 1e-3 * mean)).sqrt().sqrt();
            *scale = root * root.sqrt() / mean.sqrt();
        }
        let (slopes, momentum) = (&self.slopes, self.momentum);
        job.for_chunks(&mut self.columns, 1, |k, column| {
            if values.nominal[k] {
                return Ok(());
            }
            let Column {
                velocity,
                offset,
                rows,
            } = &mut column[0];
            let mut keys = collected(rows[fixed..].iter().enumerate().map(|(slot, &row)| {
                let i = row as usize;
                velocity[i] = momentum * velocity[i] - slopes[k * n + i] * scales[i];
                let u = (slot as f32 + 0.5) / (n - fixed) as f32;
                let mobility = if guards_faces {
                    4.0 * u * (1.0 - u) + 0.01
                } else {
                    1.0
                };
                offset[i] += slot as f32 + stride * mobility * velocity[i];
                // Positive numbers are in the order of their bits.
                u64::from((offset[i] + 4.0 * n as f32).max(0.0).to_bits()) << 32 | u64::from(row)
            }))?;
            keys.sort_unstable();
            for (slot, key) in keys.into_iter().enumerate() {
                let offset = &mut offset[key as u32 as usize];
                (rows[fixed + slot], *offset) =
                    (key as u32, (*offset - slot as f32).clamp(-3.0, 3.0));
            }
            Ok(())
        })?;
        for (k, column) in self.columns.iter().enumerate() {
            position.design.set_rows(k, &column.rows);
        }
        Ok(true)
    }
}

/// Takes out of a column's slopes the stretch that all its `rows` share. Sorting would undo that,
/// but it would count in the lengths of the rows' steps.
fn level(rows: &[u32], slopes: &mut [f32]) {
    let n = rows.len() as f32;
    let placed = || {
        rows.iter()
            .enumerate()
            .map(|(slot, &row)| ((slot as f32 + 0.5) / n - 0.5, row as usize))
    };
    let stretch = placed().map(|(z, row)| z * slopes[row]).sum::<f32>() * 12.0 / n;
    placed().for_each(|(z, row)| slopes[row] -= stretch * z);
}
