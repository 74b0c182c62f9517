//! Every claim that the generators make is true.

use std::collections::BTreeSet;
use std::fmt::{Debug, Display};

use bitstomp::{Choices, Generated};
use bitstomp_codec::{Decoded, cobs, rans_stuff};

type Decode<E> = fn(&[u8], usize) -> Result<Decoded, E>;

/// Returns the names of the flaws. Most are named for the start of the error that they must cause.
fn honoured_flaws<E: Debug + Display + PartialEq>(
    generate: fn(&mut Choices) -> Generated,
    reference: Decode<E>,
    fast: Decode<E>,
) -> BTreeSet<String> {
    let mut flaws = BTreeSet::new();
    for seed in 0..2000 {
        let generated = generate(&mut Choices::from_seed(seed));
        let result = reference(generated.stream(), usize::MAX);
        assert!(fast(generated.stream(), usize::MAX) == result, "seed {seed}");
        let result = result.map(|decoded| decoded.bytes);
        assert!(result.as_deref().ok() == generated.plain(), "seed {seed}: {:?}", result.err());
        if let Err(error) = result {
            let flaw = generated.violation().unwrap_or("zero-byte");
            let symptom =
                if flaw.ends_with("-group") { "truncated" } else { &flaw.replace('-', " ") };
            assert!(error.to_string().contains(symptom), "seed {seed}: {flaw}: {error}");
            flaws.insert(flaw.to_owned());
        }
    }
    flaws
}

#[test]
fn cobs_decoders_honour_generated_packets() {
    let flaws = honoured_flaws(super::cobs::generate, cobs::reference::decode, cobs::decode);
    assert_eq!(flaws.len(), 2);
}

#[test]
fn rans_stuff_decoders_honour_generated_streams() {
    let (reference, fast) = (rans_stuff::reference::decode, rans_stuff::decode);
    assert_eq!(honoured_flaws(super::rans_stuff::generate, reference, fast).len(), 7);
}
