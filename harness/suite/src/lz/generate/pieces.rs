//! What the generators share: tokens' sizes, plain bits, and the header of our own formats.

use bitstomp::Choices;

use super::Flaw;

/// Mostly few, and now and then enough to keep a fast loop busy.
pub(super) fn token_count(choices: &mut Choices) -> usize {
    if choices.is_large() && choices.one_in(3) {
        choices.range(200..=1500)
    } else {
        choices.edgy(0..=40)
    }
}

/// Mostly short, some past every short spelling, and a few long enough to make room for far matches.
pub(super) fn copy_len(choices: &mut Choices, least: usize) -> usize {
    let most = match choices.range(0..=199) {
        0 if choices.feature("long-copies") && choices.feature("large-output") => 70_000,
        1..20 if choices.feature("long-copies") => 600,
        _ => 36,
    };
    choices.edgy(least..=most)
}

/// `history_bytes` is at least 1.
pub(super) fn distance(choices: &mut Choices, history_bytes: usize) -> usize {
    let most = if choices.one_in(3) { history_bytes.min(17) } else { history_bytes };
    choices.edgy(1..=most)
}

pub(super) fn literal(choices: &mut Choices) -> u8 {
    if choices.feature("few-letters") {
        choices.pick(b"ab \0\xFF")
    } else {
        choices.range(0..=255) as u8
    }
}

/// A distance outside `plain` gives zeros, since only a flawed stream has one.
pub(super) fn append_copy(plain: &mut Vec<u8>, distance: usize, len_bytes: usize) {
    for _ in 0..len_bytes {
        plain.push(back(plain, distance));
    }
}

/// The byte `distance` before the end, or else zero.
pub(super) fn back(plain: &[u8], distance: usize) -> u8 {
    plain.len().checked_sub(distance).and_then(|pos| plain.get(pos)).copied().unwrap_or(0)
}

/// The slot of a distance less one, its low bits, and how many those are.
pub(super) fn slot(value: usize) -> (usize, usize, u32) {
    let low_bits = (usize::BITS - value.leading_zeros()).saturating_sub(2);
    (2 * low_bits as usize + (value >> low_bits), value % (1 << low_bits), low_bits)
}

/// In base 128, and sometimes in more bytes than it needs.
pub(super) fn number(choices: &mut Choices, value: usize) -> Vec<u8> {
    let needed = (value | 1).ilog2() as usize / 7 + 1;
    let is_padded = choices.feature("padded-numbers") && choices.one_in(3);
    number_of_len(value, if is_padded { choices.edgy(needed..=9) } else { needed })
}

fn number_of_len(value: usize, len_bytes: usize) -> Vec<u8> {
    let digit = |place: usize| (value as u64 >> (7 * place)) as u8 % 128;
    (0..len_bytes).map(|place| digit(place) + 128 * u8::from(place + 1 < len_bytes)).collect()
}

pub(super) fn header(
    choices: &mut Choices,
    magic: &[u8; 3],
    size_bytes: usize,
    flaw: Option<Flaw>,
) -> Vec<u8> {
    let mut header = [&magic[..], &[1]].concat();
    match flaw {
        Some(Flaw::UnknownMagic) => header[choices.range(0..=2)] ^= 1 << choices.range(0..=7),
        Some(Flaw::UnsupportedVersion) => header[3] = choices.pick(&[0, 255]),
        _ => {}
    }
    header.extend(match flaw {
        Some(Flaw::LongNumber) => number_of_len(size_bytes, 10),
        _ => number(choices, size_bytes),
    });
    header
}

/// One bit of the checksum is wrong if it is spoilt.
pub(super) fn crc(choices: &mut Choices, bytes: &[u8], is_spoilt: bool) -> [u8; 4] {
    (crc32fast::hash(bytes) ^ u32::from(is_spoilt) << choices.range(0..=31)).to_le_bytes()
}

/// Packed from the lowest bit of each byte up.
#[derive(Default)]
pub(super) struct Bits {
    bytes: Vec<u8>,
    len_bits: usize,
}

impl Bits {
    pub(super) fn put(&mut self, value: usize, len_bits: u32) {
        for place in 0..len_bits {
            self.bytes.resize(self.len_bits / 8 + 1, 0);
            self.bytes[self.len_bits / 8] |=
                ((value as u64 >> place) as u8 & 1) << (self.len_bits % 8);
            self.len_bits += 1;
        }
    }

    /// The spare bits of the last byte may be anything.
    pub(super) fn finish(mut self, choices: &mut Choices) -> Vec<u8> {
        let spare_bits = 8 * self.bytes.len() - self.len_bits;
        self.put(
            if choices.feature("dirty-padding") { choices.range(0..=255) } else { 0 },
            spare_bits as u32,
        );
        self.bytes
    }
}
