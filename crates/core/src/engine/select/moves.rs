//! Changes to a run that keep it feasible.

use super::pool::Block;
use super::runs::{Change, Runs, Selection};
use super::tuning::Tuning;
use crate::Rng;
use crate::region::Direction;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Two runs exchange their values in a block.
    Exchange(usize),
    /// A block's values step within their polytope.
    Step(usize),
    /// Blocks take points of their pools.
    Jump,
}

pub struct Moves<'a> {
    blocks: &'a [Block],
    tuning: &'a Tuning,
    /// Whether a step past the boundary stops on it.
    to_boundary: bool,
    /// The block of each column.
    owners: Vec<usize>,
    /// For each block, the share of a chord that its steps reach. It follows their success.
    reaches: Vec<f64>,
    pub change: Change,
    kind: Kind,
    /// The axes that a step moves, with their new coordinates.
    stepped: Vec<(usize, f64)>,
    along: Option<(&'a Direction, f64)>,
    /// The sums of the visited run's inequalities, in the block that is `summed`.
    sums: Vec<f64>,
    summed: Option<usize>,
    /// The blocks that jump, with their new points.
    jumped: Vec<(usize, u32)>,
}

impl<'a> Moves<'a> {
    pub fn new(blocks: &'a [Block], tuning: &'a Tuning, to_boundary: bool, reach: f64) -> Self {
        let owners = blocks
            .iter()
            .enumerate()
            .flat_map(|(b, block)| block.columns.iter().map(move |_| b));
        let owners: Vec<_> = owners.collect();
        let after = [vec![0.0; owners.len()], vec![0.0; owners.len()]];
        Self {
            blocks,
            tuning,
            to_boundary,
            owners,
            reaches: vec![reach; blocks.len()],
            change: Change {
                run: 0,
                partner: None,
                columns: Vec::new(),
                after,
            },
            kind: Kind::Jump,
            stepped: Vec::new(),
            along: None,
            sums: Vec::new(),
            summed: None,
            jumped: Vec::new(),
        }
    }

    pub fn visit(&mut self, runs: &Runs, run: usize) {
        (self.change.run, self.summed) = (run, None);
        runs.read(run, &mut self.change.after[0]);
    }

    /// Makes `self.change` a random change to the visited run, unless this draw finds none.
    pub fn propose(&mut self, runs: &Runs, selection: &Selection, rng: &mut Rng) -> bool {
        let change = &mut self.change;
        for k in change.columns.drain(..) {
            change.after[0][k] = runs.at(change.run, k);
        }
        change.partner = None;
        self.jumped.clear();
        let (new, b) = (
            change.run - runs.fixed,
            self.owners[rng.below(self.owners.len())],
        );
        let (block, draw) = (&self.blocks[b], rng.uniform());
        let branch = block.branch(selection.origins[b][new]);
        let closed = block.exact || (branch.points.len() == 1 && !branch.can_step());
        if self.blocks.len() > 1
            && runs.n - runs.fixed > 1
            && (closed || rng.uniform() < self.tuning.exchanges)
        {
            self.exchange(runs, b, rng);
        } else if draw < self.tuning.jumps {
            // All blocks at once reach a gap that lies in no single block's way.
            let all = draw < self.tuning.jumps / 2.0;
            for b in if all { 0..self.blocks.len() } else { b..b + 1 } {
                self.jump(b, selection.origins[b][new], false, rng);
            }
        } else if branch.can_step() && !block.exact {
            let z = &selection.coordinates[b][new * block.columns.len()..][..block.columns.len()];
            self.kind = Kind::Step(b);
            self.stepped.clear();
            if self.summed.replace(b) != Some(b) {
                branch.polytope.sum(z, &mut self.sums);
            }
            self.along =
                (branch.polytope).step(z, &self.sums, self.reaches[b], self.to_boundary, rng);
            if let Some((line, step)) = self.along {
                for &(axis, rate) in &line.axes {
                    let (to, k) = (
                        branch.polytope.shifted(axis, z[axis], step * rate),
                        block.columns[axis],
                    );
                    self.stepped.push((axis, to));
                    self.change.columns.push(k);
                    self.change.after[0][k] = branch.polytope.axes[axis].unit(to);
                }
            }
        } else {
            self.jump(b, selection.origins[b][new], true, rng);
        }
        let Change {
            run,
            columns,
            after,
            ..
        } = &self.change;
        columns
            .iter()
            .any(|&k| after[0][k].to_bits() != runs.at(*run, k).to_bits())
    }

    fn exchange(&mut self, runs: &Runs, b: usize, rng: &mut Rng) {
        let (change, columns) = (&mut self.change, &self.blocks[b].columns);
        // The nearest of a few partners: small changes are the ones that still gain late on.
        let (k, mut nearest) = (
            columns[rng.below(columns.len())],
            (change.run, f64::INFINITY),
        );
        for _ in 0..1 << rng.below(self.tuning.partner_doublings) {
            let partner = runs.fixed + rng.below(runs.n - runs.fixed);
            let apart = (runs.at(partner, k) - change.after[0][k]).abs().min(1.0);
            if apart > 0.0 && apart < nearest.1 {
                nearest = (partner, apart);
            }
        }
        runs.read(nearest.0, &mut change.after[1]);
        let [own, other] = &mut change.after;
        columns
            .iter()
            .for_each(|&k| std::mem::swap(&mut own[k], &mut other[k]));
        change.columns.extend(columns);
        (change.partner, self.kind) = (Some(nearest.0), Kind::Exchange(b));
    }

    fn jump(&mut self, b: usize, from: u32, near: bool, rng: &mut Rng) {
        let block = &self.blocks[b];
        self.kind = Kind::Jump;
        if !block.exact {
            let point = block.other(from, near, rng);
            let axes = &block.branch(point).polytope.axes;
            for ((&k, axis), &z) in block.columns.iter().zip(axes).zip(block.point(point)) {
                self.change.after[0][k] = axis.unit(z);
            }
            self.change.columns.extend(&block.columns);
            self.jumped.push((b, point));
        }
    }

    /// Ends a proposal, and carries it out if it is `accepted`.
    pub fn settle(&mut self, accepted: bool, runs: &mut Runs, selection: &mut Selection) {
        if let Kind::Step(b) = self.kind {
            let gain = 1.0 + 0.02 * (f64::from(accepted) - self.tuning.acceptance);
            self.reaches[b] = (self.reaches[b] * gain).clamp(1e-6, 1.0);
        }
        if !accepted {
            return;
        }
        runs.apply(&self.change);
        match (self.kind, self.along) {
            (Kind::Step(_), Some((line, step))) => line.follow(step, &mut self.sums),
            _ => self.summed = None,
        }
        let new = self.change.run - runs.fixed;
        let first = |b: usize, run: usize| run * self.blocks[b].columns.len();
        match self.kind {
            Kind::Exchange(b) => {
                let other = self.change.partner.unwrap_or(self.change.run) - runs.fixed;
                selection.origins[b].swap(new, other);
                for axis in 0..self.blocks[b].columns.len() {
                    selection.coordinates[b].swap(first(b, new) + axis, first(b, other) + axis);
                }
            }
            Kind::Step(b) => {
                for &(axis, z) in &self.stepped {
                    selection.coordinates[b][first(b, new) + axis] = z;
                }
            }
            Kind::Jump => {
                for &(b, point) in &self.jumped {
                    selection.origins[b][new] = point;
                    let z = self.blocks[b].point(point);
                    selection.coordinates[b][first(b, new)..][..z.len()].copy_from_slice(z);
                }
            }
        }
    }
}
