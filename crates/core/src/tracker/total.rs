//! A running sum that knows when it has lost its digits.

/// A positive sum, updated by single-precision differences.
#[derive(Debug, Clone, Copy, Default)]
pub struct Total {
    pub sum: f64,
    /// The largest sum since the last rebuild. The rounding error is relative to it.
    peak: f64,
}

impl Total {
    pub fn new(sum: f64) -> Self {
        let sum = sum.max(f64::MIN_POSITIVE);
        Self { sum, peak: sum }
    }

    #[inline]
    pub fn plus(self, difference: f64) -> Self {
        // Below the floor, what is left of the sum is rounding error.
        let (sum, floor) = (self.sum + difference, self.peak * 1e-6);
        let sum = if sum < floor { floor } else { sum };
        let peak = if sum > self.peak { sum } else { self.peak };
        Self { sum, peak }
    }

    #[inline]
    pub fn has_lost_digits(self) -> bool {
        self.sum * 64.0 < self.peak
    }

    /// `ln(to / self)` to seven digits, several times faster than a full logarithm.
    #[inline]
    pub fn log_ratio(self, to: Self) -> f64 {
        // Take the nearest power of two out of the ratio, and sum the series of 2 atanh(s).
        let octaves = (to.sum.to_bits() as i64 - self.sum.to_bits() as i64 + (1 << 51)) >> 52;
        let from = f64::from_bits((self.sum.to_bits() as i64 + (octaves << 52)) as u64);
        let s = (to.sum - from) / (to.sum + from);
        let square = s * s;
        let series = (2.0 + square * (2.0 / 3.0)) + square * square * (0.4 + square * (2.0 / 7.0));
        s * series + octaves as f64 * std::f64::consts::LN_2
    }
}

/// The commits after which single-precision drift calls for a rebuild, at a small share of their
/// cost.
pub fn lifetime(n: usize, d: usize) -> usize {
    4096 + 8 * n * d
}
