//! The finite field GF(q) for any prime power `q = p^k`.

use super::integer::{is_prime_power, least_prime};

/// An element is a polynomial over GF(p), written as the integer whose base-p digits are its
/// coefficients. So 0 and 1 are themselves, and `a mod p^m` keeps sums.
#[derive(Debug, Clone)]
pub struct Field {
    q: u32,
    p: u32,
    /// The powers of a primitive element g, twice over, so that a sum of logarithms is an index.
    exp: Vec<u32>,
    log: Vec<u32>,
    /// `1 + g^i`.
    successor: Vec<u32>,
}

impl Field {
    /// The largest field that the constructions ask for. Its tables take some milliseconds.
    pub const LARGEST: usize = 1 << 16;

    /// Whether [`Field::new`] takes `q`.
    pub fn exists(q: usize) -> bool {
        q <= Self::LARGEST && is_prime_power(q)
    }

    /// The field modulo the first polynomial `x^k - tail(x)` under which x has order `q - 1`.
    pub fn new(q: usize) -> Self {
        assert!(Self::exists(q), "no field of order {q}");
        let (p, q) = (least_prime(q) as u32, q as u32);
        let powers = (1..q)
            .filter(|tail| tail % p != 0)
            .map(|tail| powers_of_x(p, q, tail))
            .find(|powers| powers.len() as u32 == q - 1)
            .expect("every finite field has a primitive polynomial");
        let mut log = vec![0; q as usize];
        for (i, &power) in (0..).zip(&powers) {
            log[power as usize] = i;
        }
        let successor = powers.iter().map(|a| a - a % p + (a + 1) % p).collect();
        Self {
            q,
            p,
            exp: powers.repeat(2),
            log,
            successor,
        }
    }

    pub fn order(&self) -> usize {
        self.q as usize
    }

    #[inline]
    pub fn add(&self, a: u32, b: u32) -> u32 {
        if self.p == 2 {
            a ^ b
        } else if self.p == self.q {
            (a + b).min((a + b).wrapping_sub(self.q))
        } else if a == 0 || b == 0 {
            a + b
        } else {
            // g^i + g^j = g^i (1 + g^(j - i))
            let (i, j) = (self.log[a as usize], self.log[b as usize]);
            self.mul(
                self.exp[i.min(j) as usize],
                self.successor[i.abs_diff(j) as usize],
            )
        }
    }

    #[inline]
    pub fn sub(&self, a: u32, b: u32) -> u32 {
        self.add(a, self.mul(self.p - 1, b))
    }

    #[inline]
    pub fn mul(&self, a: u32, b: u32) -> u32 {
        if a == 0 || b == 0 {
            return 0;
        }
        self.exp[(self.log[a as usize] + self.log[b as usize]) as usize]
    }

    /// `a / b` for `b != 0`.
    pub fn div(&self, a: u32, b: u32) -> u32 {
        self.mul(a, self.exp[(self.q - 1 - self.log[b as usize]) as usize])
    }

    /// `g^i`. In odd characteristic, `g^1` is not a square.
    pub fn power(&self, i: usize) -> u32 {
        self.exp[i % (self.order() - 1)]
    }

    /// For odd q: 1 for a square, -1 for a non-square, 0 for 0.
    #[inline]
    pub fn character(&self, a: u32) -> i8 {
        match a {
            0 => 0,
            _ => 1 - 2 * (self.log[a as usize] % 2) as i8,
        }
    }
}

/// `1, x, x^2, ...` until they repeat, where `x^k = tail`. Its constant term is not 0, so x is a
/// unit and they return to 1.
fn powers_of_x(p: u32, q: u32, tail: u32) -> Vec<u32> {
    let mut powers = Vec::new();
    let mut power = 1;
    loop {
        powers.push(power);
        let top = power / (q / p);
        power = power % (q / p) * p;
        let (mut rest, mut place) = (tail, 1);
        while rest > 0 {
            let digit = power / place % p;
            power = power - digit * place + (digit + top * (rest % p)) % p * place;
            (rest, place) = (rest / p, place * p);
        }
        if power == 1 {
            return powers;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_small_field_obeys_the_axioms() {
        for q in (2..=81).filter(|&q| is_prime_power(q)) {
            let f = Field::new(q);
            for (a, b) in (0..f.q).flat_map(|a| (0..f.q).map(move |b| (a, b))) {
                assert_eq!(f.add(f.sub(a, b), b), a);
                assert!(b == 0 || f.mul(f.div(a, b), b) == a);
                for c in 0..f.q {
                    assert_eq!(f.add(f.add(a, b), c), f.add(a, f.add(c, b)));
                    assert_eq!(f.mul(a, f.add(b, c)), f.add(f.mul(a, b), f.mul(a, c)));
                }
            }
        }
    }

    #[test]
    fn the_largest_fields_are_found() {
        for q in [65_536, 65_521, 59_049, 63_001] {
            let f = Field::new(q);
            let (a, b, c) = (12_345, 54_321, 777);
            assert_eq!(f.mul(a, f.add(b, c)), f.add(f.mul(a, b), f.mul(a, c)));
        }
    }
}
