//! The generators and the codecs against each other, other programs and stored streams.

mod agreement;
mod generated;
mod interop;
mod oracles;

use bitstomp::{Choices, Generated};

use super::generate;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Deflate,
    Zlib,
    Gzip,
}

impl Format {
    const ALL: [Self; 3] = [Self::Deflate, Self::Zlib, Self::Gzip];

    fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    fn generate(self, seed: u64) -> Generated {
        let generate = match self {
            Self::Deflate => generate::deflate,
            Self::Zlib => generate::zlib,
            Self::Gzip => generate::gzip,
        };
        generate(&mut Choices::from_seed(seed))
    }

    /// A generated stream with a few bits or bytes changed, or cut short.
    fn mutate(self, seed: u64) -> Vec<u8> {
        let mut stream = self.generate(seed).stream().to_vec();
        let mut choices = Choices::from_seed(!seed);
        for _ in 0..choices.edgy(1..=3) {
            let Some(last) = stream.len().checked_sub(1) else { break };
            let at = choices.range(0..=last);
            match choices.range(1..=8) {
                1 => stream.truncate(at),
                2 => stream[at] = choices.pick(&[0, 0xff]),
                3 => stream.extend(choices.bytes(32)),
                _ => stream[at] ^= 1 << choices.range(0..=7),
            }
        }
        stream
    }
}
