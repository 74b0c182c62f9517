//! Logarithms made of integers, so that an encoder makes the same choices on every machine.

/// The base-2 logarithm of `value`, which is 1 to 2^30, rounded down to `fraction_bits` places.
pub(crate) const fn log2_fixed(value: usize, fraction_bits: u32) -> u32 {
    let (mut log, mut place) = (value.ilog2(), 0);
    let mut mantissa = (value as u64) << (30 - log);
    while place < fraction_bits {
        // Squaring a number from 1 to 2 shifts the next bit of its logarithm into the whole part.
        mantissa = (mantissa * mantissa) >> 30;
        let bit = (mantissa >> 31) as u32;
        log = 2 * log + bit;
        mantissa >>= bit;
        place += 1;
    }
    log
}
