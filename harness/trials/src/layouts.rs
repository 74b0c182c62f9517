//! One fault behind each way of laying fields out. Each decoder panics on a single value of a wide
//! field, which only a munge that is written back can put into a file.

use bitstomp::Target;
use bitstomp_points::{checksum, point};

use crate::toy::{self, array, take};

const WIDTHS_BITS: [u32; 4] = [3, 13, 27, 21];
const VALUES: [u64; 4] = [5, 4321, 77_777_777, 1_234_567];

/// Puts the fields, in the order of their reading, into a word from its low end or its high end.
#[derive(Clone, Copy)]
enum Order {
    LowFirst,
    HighFirst,
}

/// How a word of fields and a checksum are stored around the data.
#[derive(Clone, Copy)]
struct Layout {
    order: Order,
    /// Its own inverse.
    shuffle: fn([u8; 8]) -> [u8; 8],
    is_at_end: bool,
}

impl Layout {
    fn shifts(self) -> [u32; 4] {
        let mut used = 0;
        WIDTHS_BITS.map(|width| {
            used += width;
            match self.order {
                Order::LowFirst => used - width,
                Order::HighFirst => 64 - used,
            }
        })
    }

    /// The checksum has 24 bits, and lies four bits into its bytes.
    fn encode(self, plain: &[u8]) -> Vec<u8> {
        let word: u64 = VALUES.iter().zip(self.shifts()).map(|(value, at)| value << at).sum();
        let word = (self.shuffle)(word.to_le_bytes());
        let body = if self.is_at_end { [plain, &word] } else { [&word, plain] }.concat();
        [&(crc24(&body) << 4).to_be_bytes(), &body[..]].concat()
    }

    fn decode(self, stream: &[u8]) -> toy::Result<Vec<u8>> {
        let body = &mut &stream[..];
        let stored = u32::from_be_bytes(array(body)?) >> 4 & 0xff_ffff;
        checksum!("crc24", stored, crc24(body)).then_some(()).ok_or("wrong checksum")?;
        let word = match self.is_at_end {
            true => array(&mut body.split_off(body.len().saturating_sub(8)..).unwrap_or(&[]))?,
            false => array(body)?,
        };
        let word = u64::from_le_bytes((self.shuffle)(word));
        let field = |index: usize| word >> self.shifts()[index] & ((1 << WIDTHS_BITS[index]) - 1);
        point!("first", field(0), bits = WIDTHS_BITS[0]);
        point!("second", field(1), bits = WIDTHS_BITS[1]);
        assert_ne!(point!("third", field(2), bits = WIDTHS_BITS[2]), 1);
        point!("fourth", field(3), bits = WIDTHS_BITS[3]);
        Ok(body.to_vec())
    }

    fn target(self, name: &str) -> Target {
        own(name)
            .encoder("default", move |plain| self.encode(plain))
            .decoder("fast", move |stream| self.decode(stream))
    }
}

fn own(name: &str) -> Target {
    Target::new(name).modules([module_path!()])
}

fn crc24(bytes: &[u8]) -> u32 {
    crc32fast::hash(bytes) & 0xff_ffff
}

fn wrap(body: Vec<u8>) -> Vec<u8> {
    [&crc32fast::hash(&body).to_be_bytes(), &body[..]].concat()
}

fn unwrap(mut stream: &[u8]) -> toy::Result<&[u8]> {
    let stored = u32::from_be_bytes(array(&mut stream)?);
    checksum!("layer.crc", stored, crc32fast::hash(stream))
        .then_some(stream)
        .ok_or("wrong checksum")
}

/// Three checksums, each around the one before, and the outermost checked first.
fn decode_nested(stream: &[u8]) -> toy::Result<Vec<u8>> {
    let rest = &mut unwrap(unwrap(unwrap(stream)?)?)?;
    assert_ne!(point!("core", i32::from_be_bytes(array(rest)?)), -1);
    Ok(rest.to_vec())
}

/// The fault needs a value that takes more bytes than the stream gives it.
fn decode_varint(stream: &[u8]) -> toy::Result<Vec<u8>> {
    let rest = &mut unwrap(stream)?;
    let len = 1 + rest.iter().take(4).take_while(|byte| **byte >= 0x80).count();
    let groups = take(rest, len)?.iter().rev();
    let value = groups.fold(0u32, |value, group| value << 7 | u32::from(group & 0x7f));
    assert_ne!(point!("varint", value), 1 << 30);
    Ok(rest.to_vec())
}

/// Digits of one number, as under an arithmetic coder: every bit bears on every digit.
const RADIX: u128 = 1_000_003;
const SCRAMBLER: u128 = 0x9e37_79b9_7f4a_7c15;
const MODULUS: u128 = RADIX * RADIX * RADIX;

fn encode_digits(plain: &[u8]) -> Vec<u8> {
    let digit = |value: u32| u128::from(point!("encoder.digit", value, bits = 19));
    let number = (digit(17) * RADIX + digit(123_456)) * RADIX + digit(99);
    point!("encoder.discarded", 0u8);
    let scrambled = (number as u64).wrapping_mul(SCRAMBLER as u64);
    wrap([&scrambled.to_le_bytes(), plain].concat())
}

fn decode_digits(stream: &[u8]) -> toy::Result<Vec<u8>> {
    const INVERSE_SCRAMBLER: u64 = 0xf1de_83e1_9937_733d;
    let rest = &mut unwrap(stream)?;
    let number = u128::from(u64::from_le_bytes(array(rest)?).wrapping_mul(INVERSE_SCRAMBLER));
    if number >= MODULUS {
        return Err("number too large");
    }
    assert_ne!(number % RADIX, 0);
    Ok(rest.to_vec())
}

pub(crate) fn targets() -> Vec<Target> {
    let reversed = |bytes: [u8; 8]| u64::from_le_bytes(bytes).to_be_bytes();
    let swapped_pairs = |[a, b, c, d, e, f, g, h]: [u8; 8]| [b, a, d, c, f, e, h, g];
    let layout = |order, shuffle, is_at_end| Layout { order, shuffle, is_at_end };
    let after = |prefix: &'static [u8]| move |plain: &[u8]| wrap([prefix, plain].concat());
    vec![
        layout(Order::LowFirst, |bytes| bytes, false).target("low-first"),
        layout(Order::HighFirst, reversed, false).target("high-first"),
        layout(Order::HighFirst, |bytes| bytes, true).target("backwards"),
        layout(Order::HighFirst, |bytes| bytes, false).target("little-endian-words"),
        layout(Order::LowFirst, swapped_pairs, false).target("swapped-pairs"),
        own("nested")
            .encoder("default", move |plain| wrap(wrap(after(&[0, 0, 1, 2])(plain))))
            .decoder("fast", decode_nested),
        own("varint").encoder("default", after(&[3])).decoder("fast", decode_varint),
        own("digits").encoder("default", encode_digits).decoder("fast", decode_digits),
    ]
}
