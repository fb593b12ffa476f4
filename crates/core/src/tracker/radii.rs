//! The error of the [`Radii`] through exchanges, each in O(1).

use fearless_simd::{Simd, dispatch, f32x16};

use super::total::lifetime;
use super::{Layout, Scratch, Tracker};
use crate::design::{Design, Exchange, Values};
use crate::lanes::Block;
use crate::memory::{collected, filled};
use crate::radii::{Parts, Radii};
use crate::simd::{InstructionSet, sum_f32};
use crate::{Job, Result};

pub struct RadialError {
    radii: Radii,
    isa: InstructionSet,
    /// Each row's parts, a column after another.
    parts: Vec<Parts>,
    /// Each row's polynomials.
    polynomials: Vec<Block>,
    error: f32,
    commits_left: usize,
}

impl RadialError {
    pub fn new(radii: Radii, layout: Layout) -> Result<Self> {
        Ok(Self {
            polynomials: filled(Block::splat(0.0), radii.rows.len())?,
            radii,
            isa: layout.isa,
            parts: Vec::new(),
            error: 0.0,
            commits_left: 0,
        })
    }

    /// The squares of the means that an exchange would give.
    #[inline(always)]
    fn squares<S: Simd>(&self, simd: S, exchange: Exchange) -> f32x16<S> {
        let ([a, b], share) = (self.traded(exchange), 1.0 / self.polynomials.len() as f32);
        let old = self.polynomials[exchange.a].load(simd) + self.polynomials[exchange.b].load(simd);
        let growth = self.radii.at(simd, a) + self.radii.at(simd, b) - old;
        let means = self.radii.means.load(simd) + growth * share;
        means * means
    }

    /// The sums that the two rows would have.
    #[inline(always)]
    fn traded(&self, Exchange { column, a, b }: Exchange) -> [Parts; 2] {
        let (rows, n) = (&self.radii.rows, self.radii.rows.len());
        let (of_a, of_b) = (self.parts[column * n + a], self.parts[column * n + b]);
        let shift = [of_b[0] - of_a[0], of_b[1] - of_a[1]];
        [
            [rows[a][0] + shift[0], rows[a][1] + shift[1]],
            [rows[b][0] - shift[0], rows[b][1] - shift[1]],
        ]
    }
}

impl Tracker for RadialError {
    type Sums = f32;

    #[inline]
    fn sums(&self) -> f32 {
        self.error
    }

    #[inline]
    fn probe(&self, exchange: Exchange, _: &mut Scratch) -> f32 {
        dispatch!(self.isa, simd => sum_f32(simd, self.squares(simd, exchange)))
    }

    #[inline]
    fn commit(&mut self, exchange: Exchange, sums: f32) {
        let (Exchange { column, a, b }, n) = (exchange, self.polynomials.len());
        let ([to_a, to_b], radii) = (self.traded(exchange), &mut self.radii);
        dispatch!(self.isa, simd => {
            let old = self.polynomials[a].load(simd) + self.polynomials[b].load(simd);
            let new = [radii.at(simd, to_a), radii.at(simd, to_b)];
            let growth = new[0] + new[1] - old;
            radii.means.store(radii.means.load(simd) + growth * (1.0 / n as f32));
            self.polynomials[a].store(new[0]);
            self.polynomials[b].store(new[1]);
        });
        (radii.rows[a], radii.rows[b], self.error) = (to_a, to_b, sums);
        self.parts.swap(column * n + a, column * n + b);
        self.commits_left = self.commits_left.saturating_sub(1);
    }

    fn energy(&self) -> f64 {
        self.error.into()
    }

    #[inline]
    fn change(&self, from: f32, to: f32) -> f64 {
        (to - from).into()
    }

    #[inline]
    fn needs_rebuild(&self) -> bool {
        self.commits_left == 0
    }

    fn rebuild(&mut self, design: &Design, job: &Job) -> Result<()> {
        let (Values { n, d, .. }, radii) = (design.values, &mut self.radii);
        self.error = radii.measure(design, job)? as f32;
        let slots = design.all_slots().iter().enumerate();
        self.parts = collected(slots.map(|(entry, &slot)| radii.part(entry / n, slot as usize)))?;
        dispatch!(self.isa, simd => {
            for (polynomials, &row) in self.polynomials.iter_mut().zip(&radii.rows) {
                polynomials.store(radii.at(simd, row));
            }
        });
        self.commits_left = lifetime(*n, *d);
        Ok(())
    }
}
