//! The default's first design, made without a pass over all its pairs: a net, whose closest rows are
//! then parted and whose low moments are cancelled.
//!
//! Both kinds of shift are bounded by how even the net is, so the result is nearly as even.

use super::Problem;
use crate::design::{Design, Values};
use crate::driver::Clock;
use crate::flow::{Balance, Flow, part};
use crate::memory::filled;
use crate::start::net;
use crate::{Job, Result, Rng, fitted};

/// Arranges the free rows. `job` ends only if the caller cancels, and the net always comes.
pub fn arrange(
    problem: &Problem,
    weight: f64,
    design: &mut Design,
    rng: &mut Rng,
    clock: &mut Clock,
    job: &Job,
) -> Result<()> {
    let Values { n, d, fixed, .. } = problem.values;
    let mut evenness = 1.0;
    if net::fits(n - fixed, d) {
        evenness = net::arrange(design, weight, rng, job)?;
    } else {
        (0..d).for_each(|k| design.shuffle(k, fixed..n, rng));
    }
    match settle(problem, evenness, design, clock) {
        Err(crate::Error::Cancelled) => job.check(),
        done => done,
    }
}

/// `evenness` is the design's squared discrepancy as a share of a random hypercube's.
fn settle(problem: &Problem, evenness: f64, design: &mut Design, clock: &mut Clock) -> Result<()> {
    if !clock.proceed()? {
        return Ok(());
    }
    let (Values { n, d, .. }, job) = (&problem.values, clock.job);
    let mut balance = Balance::new(&problem.values, job)?;
    // The first Newton step is the longest, and would bring parted rows together again.
    if let Some(balance) = &mut balance {
        clock.spend_seconds(balance.cancel(0.0, design, job)?)?;
    }
    // Shifts whose mean length is s add about 13 s / evenness of the squared discrepancy to it.
    let length = fitted("parting", 0.018) * evenness;
    let reach = 0.15 * libm::pow(*n as f64, -1.0 / *d as f64);
    let count = (length * (d + 1) as f64 / reach).min(0.5) * problem.values.free() as f64;
    let (seconds, mut shifts) = (clock.left() * clock.cost / 2.0, filled(0.0, n * d)?);
    let seconds = part(design, count as usize, seconds, &mut shifts, job)?;
    Flow::new(design)?.shift(design, &mut shifts, job)?;
    clock.spend_seconds(seconds)?;
    if let Some(balance) = &mut balance
        && clock.proceed()?
    {
        clock.spend_seconds(balance.cancel(clock.left() * clock.cost, design, job)?)?;
    }
    Ok(())
}

/// Cancels the low moments that a search has left.
pub fn polish(problem: &Problem, design: &mut Design, job: &Job) -> Result<()> {
    if let Some(mut balance) = Balance::new(&problem.values, job)? {
        balance.cancel(f64::INFINITY, design, job)?;
    }
    Ok(())
}
