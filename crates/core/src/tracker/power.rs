//! `(scale / x)^exponent` by multiplications and square roots, which every CPU rounds alike.

use fearless_simd::{Simd, f32x16, prelude::*};

#[derive(Debug, Clone, Copy)]
pub struct InversePower {
    pub exponent: f64,
    pub scale: f32,
    /// The arguments are clamped, so that no term overflows or becomes subnormal.
    low: f32,
    high: f32,
    span: f32,
    whole: u32,
    /// The binary digits of the exponent after the point, first at the top.
    fraction: u32,
}

impl InversePower {
    pub fn new(exponent: f64) -> Self {
        let fixed_point = (exponent * f64::from(1 << 24) + 0.5) as u64;
        Self {
            exponent,
            scale: 1.0,
            low: 1.0,
            high: 1.0,
            span: libm::exp2((90.0 / exponent).min(60.0)) as f32,
            whole: (fixed_point >> 24) as u32,
            fraction: (fixed_point << 8) as u32,
        }
    }

    /// The same power with a term of 1 at `scale`. Arguments below `floor` count as `floor`.
    #[inline(always)]
    pub fn scaled(self, scale: f32, floor: f32) -> Self {
        let (low, high) = (
            (scale / self.span).max(floor),
            (scale * self.span).min(f32::MAX),
        );
        Self {
            scale,
            low,
            high,
            ..self
        }
    }

    pub fn is_scaled(&self) -> bool {
        self.low < self.high
    }

    /// The exponent if it is a whole number, else 0.
    #[inline(always)]
    pub fn whole_exponent(&self) -> u32 {
        if self.fraction == 0 { self.whole } else { 0 }
    }

    /// Several vectors at once fill the pipelines. `EXPONENT` is the whole exponent, or 0 for any.
    #[inline(always)]
    pub fn of<S: Simd, const N: usize, const EXPONENT: u32>(
        &self,
        simd: S,
        x: [f32x16<S>; N],
    ) -> [f32x16<S>; N] {
        self.raise::<_, N, EXPONENT>(simd, self.bases(simd, x))
    }

    /// `scale / x`.
    #[inline(always)]
    pub fn bases<S: Simd, const N: usize>(&self, simd: S, mut x: [f32x16<S>; N]) -> [f32x16<S>; N] {
        for x in &mut x {
            *x = f32x16::splat(simd, self.scale) / x.max(self.low).min(self.high);
        }
        x
    }

    #[inline(always)]
    pub fn raise<S: Simd, const N: usize, const EXPONENT: u32>(
        &self,
        simd: S,
        mut base: [f32x16<S>; N],
    ) -> [f32x16<S>; N] {
        if EXPONENT != 0 {
            return raise(base, EXPONENT);
        }
        let mut power = if self.whole == 0 {
            [f32x16::splat(simd, 1.0); N]
        } else {
            raise(base, self.whole)
        };
        let mut digits = self.fraction;
        while digits != 0 {
            for i in 0..N {
                base[i] = base[i].sqrt();
                if digits >> 31 == 1 {
                    power[i] *= base[i];
                }
            }
            digits <<= 1;
        }
        power
    }
}

#[inline(always)]
fn raise<S: Simd, const N: usize>(base: [f32x16<S>; N], exponent: u32) -> [f32x16<S>; N] {
    let mut power = base;
    let mut bit = 31 - exponent.leading_zeros();
    while bit > 0 {
        bit -= 1;
        for power in &mut power {
            *power *= *power;
        }
        if exponent >> bit & 1 == 1 {
            for i in 0..N {
                power[i] *= base[i];
            }
        }
    }
    power
}
