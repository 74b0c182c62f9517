//! The entropy coders and the byte stuffers: what they write, and what their decoders make of it.

mod coders;
mod stuffing;

use std::fmt::Debug;

use bitstomp_codec::{Decoded, Error, Extent};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Decode<C> = fn(&[u8], usize) -> Result<Decoded, Error<C>>;
type DecodeInto<C> = fn(&[u8], &mut [u8]) -> Result<Extent, Error<C>>;

struct Decoders<C: 'static> {
    reference: Decode<C>,
    fast: &'static [Decode<C>],
    into_buffer: DecodeInto<C>,
}

impl<C: Debug + PartialEq> Decoders<C> {
    /// The result that they all give, to the very error.
    fn agreed(&self, stream: &[u8], limit_bytes: usize) -> Result<Vec<u8>, Error<C>> {
        let expected = (self.reference)(stream, limit_bytes);
        for decode in self.fast {
            let result = decode(stream, limit_bytes);
            assert!(result == expected, "{:?}, not {:?}", result.err(), expected.err());
        }
        let (expected, mut out) = (expected.map(|it| it.bytes), vec![0xA5; limit_bytes]);
        let result =
            (self.into_buffer)(stream, &mut out).map(|it| out[..it.written_bytes].to_vec());
        assert!(result == expected, "{:?}, not {:?}", result.err(), expected.err());
        expected
    }

    /// At a limit of exactly the output, and not at one byte less.
    fn assert_round_trip(&self, stream: &[u8], plain: &[u8]) {
        let result = self.agreed(stream, plain.len());
        assert!(result.as_deref() == Ok(plain), "{} bytes: {:?}", plain.len(), result.err());
        if let Some(limit_bytes) = plain.len().checked_sub(1) {
            assert_eq!(self.agreed(stream, limit_bytes), Err(Error::OverLimit { limit_bytes }));
        }
    }
}

fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// Bytes that are the more often small, the greater the skew. A skew of 0 is noise.
fn skewed(rng: &mut ChaCha8Rng, len: usize, skew: u32) -> Vec<u8> {
    (0..len).map(|_| rng.random::<u8>().unbounded_shr(rng.random_range(0..=skew))).collect()
}
