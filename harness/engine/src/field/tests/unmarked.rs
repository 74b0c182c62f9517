//! Checksums and fields, found in decoders that only compare.

use std::cmp::Ordering::{Equal, Greater};

use super::with_prober;
use crate::base::seed::Seed;
use crate::call::simulated::{are_equal, compare, compare_with};
use crate::call::{Probe, Run};
use crate::field::{Grammar, Layout, Prober, Sketch};
use crate::model::case::Draft;
use crate::model::outcome::Outcome;

fn hash(bytes: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(bytes)
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte))
}

fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}

fn is_accepted(prober: &mut Prober, stream: &[u8]) -> bool {
    matches!(prober.run(stream, &Probe::default()), Run { outcome: Outcome::Accepted(_), .. })
}

const TEXT: &[u8] = b"some bytes that nothing reads but a checksum";

/// Each of these bytes is changed in turn, and must stay so through a repair.
#[track_caller]
fn assert_repaired(stream: Vec<u8>, places: &[usize], decode: fn(&[u8]) -> Option<()>) {
    with_prober(decode, |prober| {
        assert!(is_accepted(prober, &stream));
        prober.recognize_checksums(&stream);
        for &at in places {
            let mut changed = stream.clone();
            changed[at] ^= 0x5a;
            assert!(!is_accepted(prober, &changed));
            let mut draft = Draft::new(&changed[..].into());
            prober.repair(&mut draft, None, None);
            assert!(is_accepted(prober, &draft.stream), "at {at}");
            assert_eq!(draft.stream[at], changed[at]);
        }
    });
}

#[test]
fn a_checksum_in_each_record_is_repaired_though_it_is_one_byte() {
    let records = TEXT.chunks(11).flat_map(|text| [text, &[hash(text) as u8]].concat());
    assert_repaired(records.collect(), &[0, 13, 30, 46], |stream| {
        stream.chunks(12).try_for_each(|record| {
            let (stored, text) = record.split_last()?;
            require(compare((*stored).into(), hash(text) & 0xff, 1) == Equal)
        })
    });
}

#[test]
fn an_inner_checksum_is_repaired_under_an_outer_one_that_is_checked_first() {
    let inner = [TEXT, &(hash(TEXT) as u16).to_be_bytes()].concat();
    let stream = [&(hash(&inner) as u32).to_le_bytes(), &inner[..]].concat();
    assert_repaired(stream, &[4, 20, 40], |stream| {
        let (outer, inner) = stream.split_first_chunk()?;
        require(compare(hash(inner) & 0xffff_ffff, u32::from_le_bytes(*outer).into(), 4) == Equal)?;
        let (text, stored) = inner.split_last_chunk::<2>()?;
        require(compare(number(stored), hash(text) & 0xffff, 2) == Equal)
    });
}

#[test]
fn a_checksum_that_shows_only_as_a_difference_is_repaired_before_or_after_its_data() {
    let stored = (hash(TEXT) as u32).to_be_bytes();
    assert_repaired([TEXT, &stored, b"a tail"].concat(), &[0, 30], |stream| {
        let (text, rest) = stream.split_at_checked(TEXT.len())?;
        require(compare_with((number(rest.get(..4)?) ^ hash(text)) & 0xffff_ffff, 0, 4) == Equal)
    });
    assert_repaired([&stored, TEXT].concat(), &[4, 30], |stream| {
        let (stored, text) = stream.split_at_checked(4)?;
        require(compare_with((number(stored) ^ !hash(text)) & 0xffff_ffff, 0xffff_ffff, 4) == Equal)
    });
}

#[test]
fn a_digest_that_is_compared_as_bytes_is_repaired_word_by_word() {
    fn digest(text: &[u8]) -> [u8; 16] {
        xxhash_rust::xxh3::xxh3_128(text).to_le_bytes()
    }
    assert_repaired([TEXT, &digest(TEXT)].concat(), &[3, 40], |stream| {
        let (text, stored) = stream.split_last_chunk::<16>()?;
        require(are_equal(stored, &digest(text)))
    });
}

#[test]
fn a_magic_number_a_copy_and_a_count_are_no_checksums() {
    let decode = |stream: &[u8]| {
        require(are_equal(stream.get(..4)?, b"MAGC"))?;
        require(compare(number(stream.get(4..6)?), number(stream.get(6..8)?), 2) == Equal)?;
        let needed = number(stream.get(8..10)?).div_ceil(number(stream.get(10..12)?).max(1));
        require(compare(number(stream.get(12..14)?), needed, 8) == Equal)
    };
    with_prober(decode, |prober| {
        let stream = b"MAGC\x12\x34\x12\x34\x00\x50\x00\x10\x00\x05";
        assert!(is_accepted(prober, stream));
        prober.recognize_checksums(stream);
        prober.survey(stream);
        assert!(prober.notes.checksum_sites.is_empty());
    });
}

fn surveyed(prober: &mut Prober, grammar: &mut Grammar, stream: &[u8]) -> (Sketch, Layout) {
    let sketch = Sketch::survey(prober, grammar, stream);
    let layout = sketch.lay_out(grammar, stream, true, Seed(0));
    (sketch, layout)
}

fn fields(layout: &Layout) -> Vec<(u32, u64)> {
    layout.slots().map(|(_, slot)| (slot.width_bits, slot.value)).collect()
}

#[test]
fn fields_of_any_width_are_found_in_either_order_and_can_be_written() {
    const FIELDS: [(u32, u64); 4] = [(3, 5), (13, 1000), (5, 9), (19, 70_000)];
    for is_high_first in [true, false] {
        let shift = move |index: usize| {
            let before: u32 = FIELDS[..index].iter().map(|(width, _)| width).sum();
            if is_high_first { 64 - before - FIELDS[index].0 } else { before }
        };
        let value = move |stream: &[u8], index: usize| {
            let bytes = *stream.first_chunk()?;
            let word =
                if is_high_first { u64::from_be_bytes(bytes) } else { u64::from_le_bytes(bytes) };
            Some(word >> shift(index) & ((1 << FIELDS[index].0) - 1))
        };
        let word: u64 = (0..4).map(|index| FIELDS[index].1 << shift(index)).sum();
        let stream = if is_high_first { word.to_be_bytes() } else { word.to_le_bytes() };
        let decode = move |stream: &[u8]| {
            (0..4).try_for_each(|index| {
                require(compare_with(value(stream, index)? + 3, 1 << 20, 4) != Greater)
            })
        };
        with_prober(decode, |prober| {
            let (_, mut layout) = surveyed(prober, &mut Grammar::default(), &stream);
            assert_eq!(fields(&layout), FIELDS);
            let (index, _) = layout.slots().nth(1).unwrap();
            assert!(layout.set(index, 4321));
            let written = layout.render();
            assert_eq!(
                [0, 1, 2, 3].map(|index| value(&written, index).unwrap()),
                [5, 4321, 9, 70_000]
            );
        });
    }
}

#[test]
fn a_guessed_length_follows_its_payload_and_a_child_inherits_the_fields() {
    let decode = |mut stream: &[u8]| {
        while !stream.is_empty() {
            let (kind, len) = (stream[0].into(), number(stream.get(1..3)?));
            require(compare_with(kind, 9, 1) != Greater)?;
            require(compare(len, stream.len() as u64 - 3, 8) != Greater)?;
            stream = &stream[3 + len as usize..];
        }
        Some(())
    };
    let record = |len: u8| [&[1, 0, len], &TEXT[..len.into()]].concat();
    with_prober(decode, |prober| {
        let (stream, grammar) =
            ([5, 9, 20, 7, 12, 3].map(record).concat(), &mut Grammar::default());
        let (sketch, mut layout) = surveyed(prober, grammar, &stream);
        let (length, _) = layout.slots().nth(1).unwrap();
        let end = layout.span_of(length).unwrap().end;
        assert!(layout.cut_before(end, 3));
        let child = layout.render();
        assert_eq!(child, [2, 9, 20, 7, 12, 3].map(record).concat());
        let inherited = sketch.handed_down(&layout).lay_out(grammar, &child, true, Seed(0));
        assert_eq!(fields(&inherited), fields(&surveyed(prober, grammar, &child).1));
    });
}
