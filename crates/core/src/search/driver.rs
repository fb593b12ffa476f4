//! Restarts on threads, within a time limit.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::clock::Budget;
use super::restart::Restart;
use super::{Monitor, Outcome, Problem, Settings, Stop};
use crate::{Error, Job, Result, ensure};

/// The best so far, and its restart.
type Best = Option<(u64, Outcome)>;

/// Runs the restarts and returns the best. Ties go to the earliest, so the outcome does not depend
/// on the threads.
pub fn search(
    problem: &Problem,
    settings: &Settings,
    monitor: &Monitor,
    job: &Job,
) -> Result<Outcome> {
    problem.objective.check(problem.values.d)?;
    let restarts = &settings.restarts;
    ensure!(!restarts.is_empty(), "a search needs at least one restart");
    ensure!(problem.values.n > 0, "a search needs at least one point");
    ensure!(
        settings.exchanges.is_some() || settings.seconds.is_some(),
        "a search needs exchanges or a time limit"
    );
    ensure!(
        !settings.seconds.is_some_and(f64::is_nan),
        "the time limit is not a number"
    );
    let count = restarts.end - restarts.start;
    let settings = &Settings {
        scored: settings.scored || count > 1,
        ..settings.clone()
    };
    let limit = settings
        .seconds
        .map(|seconds| Duration::from_secs_f64(seconds.clamp(0.0, 1e9)));
    let end = limit.map(|limit| Instant::now() + limit);

    let lanes = count.min(job.threads() as u64);
    // A thread that waits within one restart would take up another, so only a lone one has threads.
    let untimed = job.part(&Default::default(), None, count == 1);
    let next = AtomicU64::new(restarts.start);
    let bests = job.map(lanes as usize, |_| {
        let (mut best, mut cut) = (None, Stop::Trivial);
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            if index >= restarts.end {
                break;
            }
            let now = Instant::now();
            let left = end.map_or(Duration::MAX, |end| end.saturating_duration_since(now));
            if index > restarts.start && (left.is_zero() || monitor.is_halted()) {
                cut = if left.is_zero() {
                    Stop::TimeLimit
                } else {
                    Stop::Halted
                };
                break;
            }
            let (budget, deadline) = match settings.exchanges {
                Some(exchanges) => (Budget::Exchanges(exchanges), end),
                None => {
                    let rounds = count.div_ceil(lanes) - (index - restarts.start) / lanes;
                    let share = left.div_f64(rounds as f64);
                    (Budget::Seconds(share.as_secs_f64()), Some(now + share))
                }
            };
            let timed = &job.part(&monitor.halted, deadline, count == 1);
            let restart = Restart {
                problem,
                settings,
                monitor,
                index,
                budget,
                job: &untimed,
                timed,
            };
            job.check()?;
            best = better(best, Some((index, restart.run()?)));
        }
        Ok((best, cut))
    })?;
    let cut = bests
        .iter()
        .map(|lane| lane.1)
        .max()
        .unwrap_or(Stop::Trivial);
    let best = bests.into_iter().map(|lane| lane.0).fold(None, better);
    let (_, outcome) = best.ok_or(Error::Cancelled)?;
    Ok(Outcome {
        stop: outcome.stop.max(cut),
        ..outcome
    })
}

fn better(first: Best, second: Best) -> Best {
    let (Some(x), Some(y)) = (&first, &second) else {
        return first.or(second);
    };
    let (exchanges, stop) = (x.1.exchanges + y.1.exchanges, x.1.stop.max(y.1.stop));
    let key = |(index, outcome): &(u64, Outcome)| (outcome.score.map(|score| score.rank), *index);
    let winner = if key(y) < key(x) { second } else { first };
    winner.map(|(index, outcome)| {
        (
            index,
            Outcome {
                exchanges,
                stop,
                ..outcome
            },
        )
    })
}
