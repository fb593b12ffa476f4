//! Factors, divisors and residues of small integers.

/// The smallest prime factor of `n >= 2`.
pub fn least_prime(n: usize) -> usize {
    (2..=n.isqrt()).find(|&p| n.is_multiple_of(p)).unwrap_or(n)
}

/// The largest power of `base >= 2` that divides `n >= 1`.
pub fn power_part(n: usize, base: usize) -> usize {
    let mut rest = n;
    while rest.is_multiple_of(base) {
        rest /= base;
    }
    n / rest
}

/// The `k` with `n = base^k`.
pub fn exponent(n: usize, base: usize) -> Option<usize> {
    let k = n.checked_ilog(base)?;
    (base.pow(k) == n).then_some(k as usize)
}

pub fn is_prime(n: usize) -> bool {
    n >= 2 && least_prime(n) == n
}

pub fn is_prime_power(n: usize) -> bool {
    n >= 2 && exponent(n, least_prime(n)).is_some()
}

/// The prime powers `(p, k)` whose product is `n`.
pub fn factors(mut n: usize) -> Vec<(usize, u32)> {
    let mut found = Vec::new();
    while n > 1 {
        let p = least_prime(n);
        let part = power_part(n, p);
        found.push((p, part.ilog(p)));
        n /= part;
    }
    found
}

/// The divisors of `n >= 1`, ascending.
pub fn divisors(n: usize) -> Vec<usize> {
    let mut found = vec![1];
    for (p, k) in factors(n) {
        found = (0..=k)
            .flat_map(|e| found.iter().map(move |d| d * p.pow(e)))
            .collect();
    }
    found.sort_unstable();
    found
}

/// `(a + b) mod modulus` without a division, for a sum below twice the modulus.
#[inline(always)]
pub fn add_mod(a: usize, b: usize, modulus: usize) -> usize {
    let sum = a + b;
    sum - if sum >= modulus { modulus } else { 0 }
}

pub fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// The least common multiple of two positive numbers, unless it overflows.
pub fn lcm(a: usize, b: usize) -> Option<usize> {
    (a / gcd(a, b)).checked_mul(b)
}
