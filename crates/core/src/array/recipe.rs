//! How an array is put together, and the step from there to its runs.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::construction::balanced::Balanced;
use super::construction::binary::Binary;
use super::construction::bose::Bose;
use super::construction::bush::{self, Bush};
use super::construction::difference::{Developed, Source};
use super::construction::factorial::Factorial;
use super::construction::product::{Factor, Product};
use super::construction::replace::{Insert, Replaced};
use super::construction::stack::Stack;
use super::construction::zero_sum::ZeroSum;
use super::construction::{Array, hadamard, ovoid, rao_hamming};
use super::field::Field;
use super::hypercube::extend_shuffled;
use super::integer::power_part;
use super::matrix::Hadamard;
use crate::{Job, Result, Rng, ensure, memory};

/// An array that can be built. A [`Planner`](super::Planner) makes it.
#[derive(Debug, Clone)]
pub struct Recipe {
    runs: usize,
    kind: Arc<Kind>,
}

#[derive(Debug)]
pub(super) enum Kind {
    Balanced,
    Factorial,
    ZeroSum,
    Bose {
        q: usize,
    },
    Bush {
        q: usize,
        strength: usize,
    },
    Ovoid {
        q: usize,
    },
    RaoHamming {
        q: usize,
    },
    Binary(Arc<[u32]>),
    Hadamard,
    FoldedHadamard,
    /// The first column may have any divisor of `runs / q` symbols.
    Difference {
        q: usize,
        source: Source,
    },
    Stack {
        base: Recipe,
        strength: usize,
    },
    Product {
        split: Split,
        high: Recipe,
        low: Recipe,
    },
    Replace {
        parent: Recipe,
        parts: Vec<Part>,
    },
}

/// How a product shares each symbol count between its sides.
#[derive(Debug, Clone, Copy)]
pub(super) enum Split {
    /// The high side takes the powers of this prime.
    Prime(usize),
    /// The high side takes the columns with this count.
    Count(usize),
}

impl Split {
    pub fn high(self, q: usize) -> usize {
        match self {
            Self::Prime(p) => power_part(q, p),
            Self::Count(count) if q == count => q,
            Self::Count(_) => 1,
        }
    }

    pub fn low(self, q: usize) -> usize {
        q / self.high(q)
    }
}

/// An array with columns of `counts` symbols, in place of `times` columns of a parent.
#[derive(Debug)]
pub(super) struct Part {
    pub recipe: Recipe,
    pub counts: Vec<usize>,
    pub times: usize,
}

impl Recipe {
    pub(super) fn new(runs: usize, kind: Kind) -> Self {
        Self {
            runs,
            kind: Arc::new(kind),
        }
    }

    pub fn runs(&self) -> usize {
        self.runs
    }

    /// If all columns have one symbol count: how many the array holds, those that were not asked
    /// for included. It is 0 for an array made to measure.
    pub fn capacity(&self) -> usize {
        match &*self.kind {
            Kind::Balanced | Kind::Factorial | Kind::ZeroSum | Kind::Replace { .. } => 0,
            Kind::Bose { q } => q + 1,
            &Kind::Bush { q, strength } => bush::columns(q, strength),
            Kind::Ovoid { q } => q * q + 1,
            &Kind::RaoHamming { q } => rao_hamming::columns(q, self.runs),
            Kind::Binary(masks) => masks.len(),
            Kind::Hadamard => self.runs - 1,
            Kind::FoldedHadamard => self.runs / 2,
            Kind::Difference { q, .. } => self.runs / q + 1,
            Kind::Stack { base, .. } => base.capacity(),
            Kind::Product { high, low, .. } => high.capacity().min(low.capacity()),
        }
    }

    /// Fills row-major `levels`. `counts` are those that were planned, in any order; if they are
    /// all equal, there may be up to [`capacity`](Self::capacity) of them. A seed shuffles the
    /// runs, and the symbols of each column.
    pub fn fill(
        &self,
        counts: &[usize],
        seed: Option<u64>,
        levels: &mut [i64],
        job: &Job,
    ) -> Result<()> {
        ensure!(
            levels.len() == self.runs * counts.len(),
            "levels does not fit the array"
        );
        let shuffled = match seed {
            Some(seed) => {
                // The low streams are left to whoever places these levels with the same seed.
                let mut rng = Rng::stream(seed, u64::MAX);
                let mut permutation = |len| -> Result<Vec<u32>> {
                    let mut items = memory::reserved(len)?;
                    extend_shuffled(&mut items, len, &mut rng, job)?;
                    Ok(items)
                };
                let order = permutation(self.runs)?;
                let names: Result<Vec<_>> = counts.iter().map(|&q| permutation(q)).collect();
                Some((order, names?))
            }
            None => None,
        };
        let mut array = self.build(counts);
        let mut run = vec![0; counts.len()];
        for (index, row) in levels.chunks_mut(counts.len().max(1)).enumerate() {
            job.check()?;
            if let Some((order, names)) = &shuffled {
                array.run(order[index] as usize, &mut run);
                run.iter_mut()
                    .zip(names)
                    .for_each(|(symbol, names)| *symbol = names[*symbol as usize]);
            } else {
                array.run(index, &mut run);
            }
            row.iter_mut()
                .zip(&run)
                .for_each(|(level, &symbol)| *level = symbol.into());
        }
        Ok(())
    }

    fn build(&self, counts: &[usize]) -> Box<dyn Array> {
        let runs = self.runs;
        match &*self.kind {
            Kind::Balanced => Box::new(Balanced(counts.to_vec())),
            Kind::Factorial => Box::new(Factorial(counts.to_vec())),
            Kind::ZeroSum => Box::new(ZeroSum::new(counts)),
            &Kind::Bose { q } => Box::new(Bose(Field::new(q))),
            &Kind::Bush { q, strength } => Box::new(Bush::new(q, strength)),
            &Kind::Ovoid { q } => Box::new(ovoid::new(q)),
            &Kind::RaoHamming { q } => {
                Box::new(rao_hamming::new(q, runs.ilog(q) as usize, counts.len()))
            }
            Kind::Binary(masks) => Box::new(Binary(masks.clone())),
            Kind::Hadamard => Box::new(hadamard::Plain(Hadamard::new(runs))),
            Kind::FoldedHadamard => Box::new(hadamard::Folded(Hadamard::new(runs / 2))),
            &Kind::Difference { q, source } => {
                Box::new(Developed::new(source, runs / q, q, counts[0]))
            }
            Kind::Stack { base, strength } => Box::new(Stack::new(
                base.build(counts),
                base.runs,
                runs / base.runs,
                *strength,
                counts,
            )),
            Kind::Product { split, high, low } => Box::new(Product {
                high: Factor::new(counts.iter().map(|&q| split.high(q)), |own| high.build(own)),
                low: Factor::new(counts.iter().map(|&q| split.low(q)), |own| low.build(own)),
                low_runs: low.runs,
            }),
            Kind::Replace { parent, parts } => Box::new(parent.replaced(parts, counts)),
        }
    }

    fn replaced(&self, parts: &[Part], counts: &[usize]) -> Replaced {
        let mut waiting: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (column, &q) in counts.iter().enumerate().rev() {
            waiting.entry(q).or_default().push(column);
        }
        let mut own = Vec::new();
        let mut inserts = Vec::new();
        for Part {
            recipe,
            counts,
            times,
        } in parts
        {
            own.extend(std::iter::repeat_n(recipe.runs, *times));
            let made = counts.iter().cycle().take(times * counts.len());
            inserts.push(Insert {
                array: recipe.build(counts),
                width: counts.len(),
                targets: made.filter_map(|q| waiting.get_mut(q)?.pop()).collect(),
            });
        }
        Replaced::new(self.build(&own), own.len(), inserts)
    }
}
