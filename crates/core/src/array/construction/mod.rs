//! One construction a file. OA(n, d, q, t) has n runs, d columns, q symbols and strength t.

pub mod addelman_kempthorne;
pub mod balanced;
pub mod binary;
pub mod bose;
pub mod bose_bush;
pub mod bush;
pub mod difference;
pub mod factorial;
pub mod hadamard;
pub mod linear;
pub mod ovoid;
pub mod product;
pub mod rao_hamming;
pub mod replace;
mod sidon;
pub mod stack;
pub mod zero_sum;

/// An array that computes any run from its index, so that nothing of its size is stored.
pub trait Array {
    /// Writes the first `out.len()` columns of run `index`. `self` changes only in scratch space.
    fn run(&mut self, index: usize, out: &mut [u32]);
}
