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
use crate::{Error, Job, Result, Rng, fitted};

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
    let mut evenness = None;
    if net::fits(n - fixed, d) {
        evenness = Some(net::arrange(design, weight, rng, job)?);
    } else {
        (0..d).for_each(|k| design.shuffle(k, fixed..n, rng));
    }
    match settle(evenness, design, clock) {
        Err(Error::Cancelled) => job.check(),
        done => done,
    }
}

/// `evenness` is the net's squared discrepancy as a share of a random hypercube's. A design that is
/// too wide for a net has no close rows either.
fn settle(evenness: Option<f64>, design: &mut Design, clock: &mut Clock) -> Result<()> {
    if !clock.proceed()? {
        return Ok(());
    }
    let (values, job) = (design.values, clock.job);
    let mut balance = Balance::new(values, job)?;
    let mut cancel = |share: f64, design: &mut Design, clock: &mut Clock| {
        let budget = share * clock.left() * clock.cost;
        match &mut balance {
            Some(balance) if clock.proceed()? => {
                clock.spend_seconds(balance.cancel(budget, design, job)?)
            }
            _ => Ok(0.0),
        }
    };
    // The first Newton step is the longest, and would bring parted rows together again.
    cancel(0.0, design, clock)?;
    if let Some(evenness) = evenness {
        // Shifts whose mean length is s add about 13 s / evenness of the squared discrepancy to it.
        let (n, d, length) = (values.n, values.d, fitted("parting", 0.018) * evenness);
        let reach = 0.15 * libm::pow(n as f64, -1.0 / d as f64);
        let count = (length * (d + 1) as f64 / reach).min(0.5) * values.free() as f64;
        let (budget, mut shifts) = (0.8 * clock.left() * clock.cost, filled(0.0, n * d)?);
        let seconds = part(design, count as usize, budget, &mut shifts, job)?;
        Flow::new(design)?.shift(design, &mut shifts, job)?;
        clock.spend_seconds(seconds)?;
    }
    cancel(1.0, design, clock).map(drop)
}

/// Cancels the low moments that a search has left.
pub fn polish(problem: &Problem, design: &mut Design, job: &Job) -> Result<()> {
    if let Some(mut balance) = Balance::new(&problem.values, job)? {
        balance.cancel(f64::INFINITY, design, job)?;
    }
    Ok(())
}
