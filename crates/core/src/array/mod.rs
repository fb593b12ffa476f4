//! Orthogonal arrays, and the Hadamard and conference matrices beside them.

pub mod hypercube;
