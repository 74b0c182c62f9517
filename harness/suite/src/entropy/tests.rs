//! Every claim that the generators make is true.

use std::collections::BTreeSet;

use bitstomp::Choices;
use bitstomp_codec::__private::HuffmanMethod;
use bitstomp_codec::huffman::Corruption;
use bitstomp_codec::{Decoded, Error, fse, huffman, range, rans};

use super::generate::{self, Format};

type Decode = fn(&[u8], usize) -> Result<Decoded, Error<Corruption>>;

/// Most violations are named for the start of the error that they must cause.
fn symptom(violation: &str) -> String {
    match violation {
        "table-padding" | "data-padding" => "wrong padding".into(),
        "stream-size" => "body ends too soon".into(),
        _ => violation.replace('-', " "),
    }
}

fn assert_decoders_honour(format: &Format, decoders: &[Decode]) {
    let mut violations = BTreeSet::new();
    for seed in 0..3000 {
        let generated = format.generate(&mut Choices::from_seed(seed));
        for decode in decoders {
            let result = decode(generated.stream(), usize::MAX).map(|decoded| decoded.bytes);
            assert!(result.as_deref().ok() == generated.plain(), "seed {seed}: {:?}", result.err());
            if let (Err(error), Some(violation)) = (result, generated.violation()) {
                let message = error.to_string().replace("corrupt: ", "");
                assert!(
                    message.starts_with(&symptom(violation)),
                    "seed {seed}: {violation}: {error}"
                );
                violations.insert(violation.to_owned());
            }
        }
    }
    assert_eq!(violations.len(), format.flaws().len());
}

#[test]
fn huffman_decoders_honour_generated_streams() {
    let decoders: [Decode; 4] = [
        huffman::reference::decode,
        |stream, limit| HuffmanMethod::LeftJustified.decode(stream, limit),
        |stream, limit| HuffmanMethod::SingleTable.decode(stream, limit),
        |stream, limit| HuffmanMethod::Interleaved.decode(stream, limit),
    ];
    assert_decoders_honour(&generate::HUFFMAN, &decoders);
}

#[test]
fn fse_decoders_honour_generated_streams() {
    assert_decoders_honour(&generate::FSE, &[fse::reference::decode, fse::decode]);
}

#[test]
fn rans_decoders_honour_generated_streams() {
    assert_decoders_honour(&generate::RANS, &[rans::reference::decode, rans::decode]);
}

#[test]
fn range_decoders_honour_generated_streams() {
    assert_decoders_honour(&generate::RANGE, &[range::reference::decode, range::decode]);
}
