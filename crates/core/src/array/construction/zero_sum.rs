//! OA(q^t, t + 1, q, t) for any q: the runs whose symbols sum to 0 modulo q. The other columns
//! may have multiples of q symbols.

use super::Array;
use super::factorial::Factorial;

pub struct ZeroSum {
    free: Factorial,
    /// The column that closes the sum, and its symbol count.
    closing: usize,
    q: usize,
}

impl ZeroSum {
    /// The smallest of `counts` must divide the others.
    pub fn new(counts: &[usize]) -> Self {
        let closing = (0..counts.len())
            .rev()
            .min_by_key(|&k| counts[k])
            .unwrap_or(0);
        let mut free = counts.to_vec();
        let q = std::mem::replace(&mut free[closing], 1);
        Self {
            free: Factorial(free),
            closing,
            q,
        }
    }
}

impl Array for ZeroSum {
    fn run(&mut self, index: usize, out: &mut [u32]) {
        self.free.run(index, out);
        let sum: usize = out.iter().map(|&symbol| symbol as usize).sum();
        out[self.closing] = ((self.q - sum % self.q) % self.q) as u32;
    }
}
