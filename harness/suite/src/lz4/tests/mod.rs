//! The generators and the codecs against each other, the `lz4` program and stored streams.

mod generated;
mod interop;

use std::process::Command;

use bitstomp_codec::lz4::{Corruption, block, frame};
use bitstomp_codec::{Decoded, Error, Extent};

use crate::support;

type Result<T> = std::result::Result<T, Error<Corruption>>;

struct Decoders {
    reference: fn(&[u8], usize) -> Result<Decoded>,
    decode: fn(&[u8], usize) -> Result<Decoded>,
    decode_into: fn(&[u8], &mut [u8]) -> Result<Extent>,
}

const BLOCK: Decoders = Decoders {
    reference: block::reference::decode,
    decode: block::decode,
    decode_into: block::decode_into,
};

const FRAME: Decoders = Decoders {
    reference: frame::reference::decode,
    decode: frame::decode,
    decode_into: frame::decode_into,
};

impl Decoders {
    /// The result that all three give. An accepted stream gets a buffer of the exact size.
    fn agreed(&self, stream: &[u8]) -> Result<Vec<u8>> {
        let expected = (self.reference)(stream, usize::MAX);
        assert!((self.decode)(stream, usize::MAX) == expected, "the fast decoder differs");
        let expected = expected.map(|decoded| decoded.bytes);
        let mut out = vec![0xA5; expected.as_ref().map_or(1 << 16, Vec::len)];
        match (self.decode_into)(stream, &mut out) {
            Ok(extent) => assert!(expected.as_deref() == Ok(&out[..extent.written_bytes])),
            Err(_) => assert!(expected.is_err(), "the buffer decoder rejects"),
        }
        expected
    }
}

fn has_program() -> bool {
    support::has_program(Command::new("lz4").arg("--version"))
}

/// What the `lz4` program writes, if it succeeds.
fn program(args: &[&str], input: &[u8]) -> Option<Vec<u8>> {
    let output = support::pipe(Command::new("lz4").arg("-c").args(args), input);
    output.status.success().then_some(output.stdout)
}

/// A frame around one block of up to 4 MiB, since the program takes no bare block.
fn wrap(block: &[u8]) -> Vec<u8> {
    let header = b"\x04\x22\x4D\x18\x60\x70\x73";
    [&header[..], &(block.len() as u32).to_le_bytes(), block, &[0; 4]].concat()
}
