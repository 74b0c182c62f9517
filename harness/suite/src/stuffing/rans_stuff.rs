//! Streams of extreme bytes, and streams with one flaw under a checksum that is right.

use bitstomp::{Choices, Generated};

const FLOOR: u128 = 1 << 40;
const GROUP: u128 = 255 * 255 * 255;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Flaw {
    ReservedByte,
    UnsupportedVersion,
    FirstState,
    LastState,
    Checksum,
    PartOfGroup,
    MissingGroup,
}

const FLAWS: [(Flaw, &str); 7] = [
    (Flaw::ReservedByte, "reserved-byte"),
    (Flaw::UnsupportedVersion, "unsupported-version"),
    (Flaw::FirstState, "first-state"),
    (Flaw::LastState, "wrong-last-state"),
    (Flaw::Checksum, "checksum-mismatch"),
    (Flaw::PartOfGroup, "part-of-group"),
    (Flaw::MissingGroup, "missing-group"),
];

pub(super) fn generate(choices: &mut Choices) -> Generated {
    let (flaw, violation) = choices.one_in(4).then(|| choices.pick(&FLAWS)).unzip();
    let max_bytes = if choices.one_in(8) { 10_000 } else { 200 };
    let len_bytes = choices.edgy(0..=max_bytes);
    let mut plain = choices.bytes(len_bytes);
    if choices.feature("extreme-bytes") {
        let palette = [0; 2].map(|_| choices.pick(&[0, 1, 254, 255]));
        plain.iter_mut().for_each(|byte| *byte = palette[usize::from(*byte % 2)]);
    }
    let mut stream = [vec![1], digits(choices, &plain, flaw)].concat();
    match flaw {
        Some(Flaw::ReservedByte) => {
            let offset = choices.edgy(1..=stream.len() - 1);
            stream[offset] = 255;
        }
        Some(Flaw::UnsupportedVersion) => stream[0] = choices.pick(&[0, 2, 254]),
        Some(Flaw::PartOfGroup) => stream.extend(vec![0; choices.range(1..=2)]),
        _ => {}
    }
    let spoilt = u32::from(flaw == Some(Flaw::Checksum))
        << (8 * choices.range(0..=3) + choices.range(0..=6));
    stream.extend((crc32fast::hash(&stream) & 0x7F7F_7F7F ^ spoilt).to_le_bytes());
    match violation {
        None => Generated::valid(stream, plain),
        Some(violation) => Generated::invalid(stream, violation),
    }
}

fn digits(choices: &mut Choices, plain: &[u8], flaw: Option<Flaw>) -> Vec<u8> {
    let number = |start, bytes: &[u8]| {
        bytes.iter().fold(start, |value, &byte| 256 * value + u128::from(byte))
    };
    let (words, tail) = plain.as_chunks::<3>();
    let mut state = match flaw {
        Some(Flaw::LastState) => FLOOR + choices.pick(&[0, 2, 255, 512, 65_535, 1 << 17, 1 << 24]),
        // The decoder comes back to this state, and finds no group to raise it.
        Some(Flaw::MissingGroup) if !words.is_empty() => FLOOR - 1,
        _ => FLOOR + number(1, tail),
    };
    let mut reversed = Vec::new();
    let mut shed = |state: &mut u128, count| {
        for _ in 0..count {
            reversed.push((*state % 255) as u8);
            *state /= 255;
        }
    };
    for word in words.iter().rev() {
        while number(state, word) >= GROUP * FLOOR {
            shed(&mut state, 3);
        }
        state = number(state, word);
    }
    if flaw == Some(Flaw::FirstState) {
        state = choices.pick(&[0, FLOOR - 1, GROUP * FLOOR, (1 << 64) + state, GROUP.pow(3) - 1]);
    }
    shed(&mut state, if flaw == Some(Flaw::MissingGroup) && words.is_empty() { 6 } else { 9 });
    reversed.into_iter().rev().collect()
}
