//! Locating, writing and repairing, on formats drawn from a seed.

mod unmarked;

use bitstomp_points::{checksum, point};
use rand::Rng as _;

use super::Field;
use super::bits::BitOrder;
use super::prober::{ProbeState, Prober};
use super::repair::Repair;
use crate::base::seed::{Rng, Seed};
use crate::call::{Executor, Hit, Isolation, Keep, Overrides, Probe};
use crate::model::case::{Draft, Edit, edited};
use crate::model::effort::Effort;
use crate::model::target::{DecoderId, Target};

pub(crate) fn with_prober<T>(
    decode: impl Fn(&[u8]) -> Option<()> + 'static,
    test: impl FnOnce(&mut Prober) -> T,
) -> T {
    let target = Target::new("t")
        .decoder("d", move |stream| decode(stream).map(|()| Vec::new()).ok_or("no"));
    let mut isolation = Isolation::default();
    let executor = &mut Executor::new(&target, Overrides::default(), &mut isolation);
    test(&mut Prober { executor, decoder: DecoderId(0), notes: &mut ProbeState::default() })
}

fn hits(prober: &mut Prober, stream: &[u8]) -> Vec<Hit> {
    prober.run(stream, &Probe { keep: Keep::All, ..Probe::waiving() }).trace.hits
}

fn values(prober: &mut Prober, stream: &[u8]) -> Vec<u128> {
    hits(prober, stream).iter().map(|hit| hit.value).collect()
}

fn bit(stream: &[u8], offset: usize, order: BitOrder) -> Option<u32> {
    let shift = if order == BitOrder::LowFirst { offset % 8 } else { 7 - offset % 8 };
    Some(u32::from(stream.get(offset / 8)? >> shift & 1))
}

/// Calls the test with packed fields of random widths, in each bit order.
fn for_packed_fields(test: impl Fn(&mut Prober, &[u8], &[usize], BitOrder, &mut Rng)) {
    for (seed, order) in (0..24).zip(BitOrder::ALL.into_iter().cycle()) {
        let rng = &mut Seed(seed).rng();
        let widths: Vec<usize> = (0..10).map(|_| rng.random_range(1..=24)).collect();
        let stream: [u8; 32] = rng.random();
        let layout = widths.clone();
        let decode = move |stream: &[u8]| {
            let mut start = 0;
            for &width in &layout {
                let mut value = 0;
                for index in 0..width {
                    let shift = if order == BitOrder::LowFirst { index } else { width - 1 - index };
                    value |= bit(stream, start + index, order)? << shift;
                }
                point!("packed", value, bits = width as u32);
                start += width;
            }
            Some(())
        };
        with_prober(decode, |prober| test(prober, &stream, &widths, order, rng));
    }
}

#[test]
fn a_packed_field_is_located_to_the_bit() {
    for_packed_fields(|prober, stream, widths, order, _| {
        let mut start = 0;
        for (hit, width) in hits(prober, stream).into_iter().zip(widths) {
            let positions = Field::locate(prober, stream, hit).positions();
            assert_eq!(
                (order.start_of_stretch(&positions), positions.len()),
                (Some(start), *width)
            );
            start += width;
        }
        assert_eq!(start, widths.iter().sum::<usize>());
    });
}

#[test]
fn writing_a_field_changes_no_other() {
    for_packed_fields(|prober, stream, _, _, rng| {
        for hit in hits(prober, stream) {
            let mut wanted = values(prober, stream);
            let value = rng.random::<u128>() & hit.mask();
            wanted[hit.index as usize] = value;
            let mut field = Field::locate(prober, stream, hit);
            let (edits, _) = field.write(prober, stream, value, Effort::Brief).unwrap();
            assert_eq!(values(prober, &edited(stream, &edits)), wanted);
        }
    });
}

#[test]
fn a_varint_grows_to_hold_its_value() {
    let decode = |stream: &[u8]| {
        let len = 1 + stream.iter().take(5).position(|byte| *byte < 0x80)?;
        let value =
            stream[..len].iter().rfold(0u64, |value, byte| value << 7 | u64::from(byte & 0x7f));
        point!("varint", value);
        point!("after", *stream.get(len)?);
        Some(())
    };
    with_prober(decode, |prober| {
        let stream = [5, 9];
        let hit = hits(prober, &stream)[0];
        let mut field = Field::locate(prober, &stream, hit);
        for value in [0, 127, 128, 300, 1 << 30] {
            let (edits, _) = field.write(prober, &stream, value, Effort::Brief).unwrap();
            assert_eq!(values(prober, &edited(&stream, &edits)), [value, 9]);
        }
    });
}

#[test]
fn a_prefix_code_is_learnt_whole() {
    const SYMBOLS: [u8; 5] = [40, 7, 200, 13, 99];
    let decode = |stream: &[u8]| {
        point!("symbol", SYMBOLS[(stream.first()?.leading_ones() as usize).min(4)]);
        Some(())
    };
    with_prober(decode, |prober| {
        let stream = [0b1000_0000];
        let hit = hits(prober, &stream)[0];
        let mut field = Field::locate(prober, &stream, hit);
        assert_eq!(field.coded_values(prober, &stream, Effort::Full), [13, 40, 99, 200]);
        assert!(field.write(prober, &stream, 41, Effort::Full).is_none());
    });
}

/// Each of four layers ends in a sum of all that it holds. The outermost is checked first.
fn nested_sums(stream: &[u8]) -> Option<()> {
    let mut body = stream;
    for _ in 0..4 {
        let (inner, stored) = body.split_last_chunk::<2>()?;
        let sum =
            inner.iter().fold(1u16, |sum, byte| sum.wrapping_mul(31).wrapping_add((*byte).into()));
        checksum!("sum", u16::from_be_bytes(*stored), sum).then_some(())?;
        body = inner;
    }
    Some(())
}

#[test]
fn nested_checksums_are_repaired_and_the_body_is_kept() {
    with_prober(nested_sums, |prober| {
        for seed in 0..50 {
            let stream: [u8; 20] = Seed(seed).rng().random();
            let mut draft = Draft::new(&stream.into());
            assert_eq!(prober.repair(&mut draft, None, None), Repair::Complete);
            assert_eq!(
                (nested_sums(&draft.stream), &draft.stream[..12]),
                (Some(()), &stream[..12])
            );
        }
    });
}

#[test]
fn a_corrupted_checksum_is_the_only_wrong_one() {
    with_prober(nested_sums, |prober| {
        let mut draft = Draft::new(&[7; 20].into());
        prober.repair(&mut draft, None, None);
        let hit = prober.corrupt_checksum(&mut draft).unwrap();
        let wrong = prober.run(&draft.stream, &Probe::waiving()).trace.mismatches;
        assert_eq!(Vec::from_iter(wrong.iter().map(|wrong| wrong.hit.index)), [hit.index]);
    });
}

#[test]
fn a_length_is_told_from_another_number() {
    let decode = |stream: &[u8]| {
        point!("number", *stream.first()?);
        let len = point!("len", *stream.get(1)?);
        point!("after", *stream.get(2 + usize::from(len))?);
        Some(())
    };
    with_prober(decode, |prober| {
        let stream = [3, 4, 10, 11, 12, 13, 77];
        let hits = hits(prober, &stream);
        let [number, len] = [0, 1].map(|at| {
            Field::locate(prober, &stream, hits[at]).confirmed_span(prober, &stream, &hits)
        });
        assert!(number.is_none());
        assert_eq!(len.unwrap().resizing(1), Some(Edit::delete(3..6)));
    });
}
