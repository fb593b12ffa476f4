//! Gradient descent on all the values at once.
//!
//! One pass over the pairs gives the slope by every value, for about what n probes cost. Every
//! value then moves down its slope, with momentum, and each column is sorted back onto its slots.

use fearless_simd::dispatch;

use super::cost::DescentPlan;
use super::walk::Position;
use crate::design::{Design, Values};
use crate::driver::Clock;
use crate::flow::{Flow, task_columns};
use crate::memory::filled;
use crate::tracker::Gradient;
use crate::{Job, Result, fitted};

pub struct State<'a> {
    gradient: Box<dyn Gradient>,
    plan: DescentPlan,
    /// The clock's progress at the first step and at the last.
    span: [f64; 2],
    /// The lengths of those steps.
    strides: [f64; 2],
    momentum: f32,
    lowest: f64,
    /// The design that it began with, and how that stands.
    start: (Design<'a>, f64),
    flow: Flow,
    /// The slopes, and then the shifts.
    slopes: Vec<f32>,
    velocities: Vec<f32>,
    scales: Vec<f32>,
}

impl<'a> State<'a> {
    /// A `shaped` start gets shorter steps, which keep its shape.
    pub fn new(
        gradient: Box<dyn Gradient>,
        plan: DescentPlan,
        shaped: bool,
        position: &Position<'a>,
        clock: &Clock,
    ) -> Result<Self> {
        let Values { n, d, .. } = *position.design.values;
        // The first step scales with the spacing of the points, in slots.
        let (spacing, slot) = (libm::pow(n as f64, -1.0 / d as f64), 1.0 / n as f64);
        let mut first = spacing * fitted("first_stride", 0.05) / slot;
        if shaped {
            // The more points along an axis, the harder a lattice is to beat once it has melted.
            first *= libm::pow(fitted("melting_points", 1.8) * spacing, 2.6).min(1.0);
        }
        // Steps far below one slot move nothing.
        let first = first.max(fitted("least_stride", 2.2));
        let (begun, last) = (clock.progress(), fitted("last_stride", 0.2) * first.sqrt());
        let steps = plan.share * clock.left() * clock.cost / plan.seconds;
        // Momentum takes some steps to build up and to die down, and few columns leave little room.
        let most = (d as f64 / (d as f64 + fitted("friction", 1.8))).min(0.85);
        let momentum = (steps / (steps + fitted("inertia", 14.0))).min(most);
        Ok(Self {
            gradient,
            plan,
            span: [begun, begun + plan.share * (1.0 - begun)],
            strides: [first * slot, last * slot],
            momentum: momentum as f32,
            lowest: f64::INFINITY,
            start: (position.design.try_clone()?, f64::INFINITY),
            flow: Flow::new(&position.design)?,
            slopes: filled(0.0, n * d)?,
            velocities: filled(0.0, n * d)?,
            scales: filled(0.0, n)?,
        })
    }

    /// Goes back to the start, unless the design is better than that.
    pub fn keep_floor(&mut self, design: &mut Design<'a>, job: &Job) -> Result<()> {
        let mut slopes = filled(0.0, self.slopes.len())?;
        if self
            .gradient
            .add_slopes(design, 1.0, 1.0, &mut slopes, job)?
            >= self.start.1
        {
            design.copy_from(&self.start.0);
        }
        Ok(())
    }

    /// Keeps the design if it is the best so far, and moves on. False once the share is spent.
    pub fn step(&mut self, position: &mut Position, clock: &mut Clock) -> Result<bool> {
        let (values, job) = (position.design.values, clock.job);
        let Values { n, d, fixed, .. } = *values;
        let progress = (clock.progress() - self.span[0]) / (self.span[1] - self.span[0]);
        let (design, slopes) = (&position.design, &mut self.slopes);
        let standing = self
            .gradient
            .add_slopes(design, progress, 1.0, slopes, job)?;
        if self.lowest == f64::INFINITY {
            self.start.1 = standing;
        }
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
        let scales = &mut self.scales[fixed..];
        let mean = dispatch!(job.isa, _ => {
            scales.fill(0.0);
            for (_, column) in slopes.chunks(n).enumerate().filter(|x| !values.nominal[x.0]) {
                let rows = scales.iter_mut().zip(&column[fixed..]);
                rows.for_each(|(sum, x)| *sum += x * x);
            }
            let mean = scales.iter().sum::<f32>() / scales.len() as f32;
            for scale in &mut *scales {
                // The power 3/8, where 1/2 would make all steps equally long.
                let root = (mean / (*scale + 1e-3 * mean)).sqrt().sqrt();
                *scale = root * root.sqrt() / mean.sqrt();
            }
            mean
        });
        if !mean.is_normal() {
            return Ok(false);
        }
        let [first, last] = self.strides;
        let stride = (first * libm::pow(last / first, progress) * (d as f64).sqrt()) as f32;
        let (momentum, cell, scales) = (self.momentum, 1.0 / values.free() as f32, &*scales);
        let columns = slopes.chunks_mut(n).zip(self.velocities.chunks_mut(n));
        let mut columns: Vec<_> = columns.enumerate().collect();
        job.for_chunks(&mut columns, task_columns(n), |_, columns| {
            dispatch!(job.isa, _ => for (k, (slopes, velocities)) in columns {
                let stride = if values.nominal[*k] { 0.0 } else { stride };
                let moving = slopes[fixed..].iter_mut().zip(&mut velocities[fixed..]);
                let rows = scales.iter().zip(&design.slots(*k)[fixed..]);
                for ((slope, velocity), (scale, &slot)) in moving.zip(rows) {
                    *velocity = momentum * *velocity - *slope * scale;
                    let u = ((slot as i32 - fixed as i32) as f32 + 0.5) * cell;
                    let mobility = if guards_faces { 4.0 * (u - u * u) } else { 1.0 };
                    *slope = stride * mobility * *velocity;
                }
            });
            Ok(())
        })?;
        self.flow.shift(&mut position.design, slopes, job)?;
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
