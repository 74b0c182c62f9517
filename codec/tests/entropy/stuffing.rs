//! `cobs` and `rans-stuff`.

use bitstomp_codec::{Error, cobs, rans_stuff};

use super::{Decoders, rng, skewed};

const COBS: Decoders<cobs::Corruption> = Decoders {
    reference: cobs::reference::decode,
    fast: &[cobs::decode],
    into_buffer: cobs::decode_into,
};

const RANS_STUFF: Decoders<rans_stuff::Corruption> = Decoders {
    reference: rans_stuff::reference::decode,
    fast: &[rans_stuff::decode],
    into_buffer: rans_stuff::decode_into,
};

/// Runs of the bytes that either format treats apart, noise, and bytes that are often zero.
fn samples(lengths: impl Iterator<Item = usize>) -> impl Iterator<Item = Vec<u8>> {
    let mut rng = rng(5);
    lengths.flat_map(move |len| {
        let runs = [0, 1, 254, 255].map(|byte| vec![byte; len]);
        runs.into_iter().chain([0, 9].map(|skew| skewed(&mut rng, len, skew)))
    })
}

/// The examples of Wikipedia's article "Consistent Overhead Byte Stuffing", less their delimiter.
#[test]
fn cobs_writes_the_published_examples() {
    let span = |first: u8, last: u8| (first..=last).collect::<Vec<u8>>();
    let examples: [(Vec<u8>, Vec<u8>); 11] = [
        (vec![0x00], vec![0x01, 0x01]),
        (vec![0x00, 0x00], vec![0x01, 0x01, 0x01]),
        (vec![0x00, 0x11, 0x00], vec![0x01, 0x02, 0x11, 0x01]),
        (vec![0x11, 0x22, 0x00, 0x33], vec![0x03, 0x11, 0x22, 0x02, 0x33]),
        (vec![0x11, 0x22, 0x33, 0x44], vec![0x05, 0x11, 0x22, 0x33, 0x44]),
        (vec![0x11, 0x00, 0x00, 0x00], vec![0x02, 0x11, 0x01, 0x01, 0x01]),
        (span(0x01, 0xFE), [vec![0xFF], span(0x01, 0xFE)].concat()),
        (span(0x00, 0xFE), [vec![0x01, 0xFF], span(0x01, 0xFE)].concat()),
        (span(0x01, 0xFF), [vec![0xFF], span(0x01, 0xFE), vec![0x02, 0xFF]].concat()),
        (
            [span(0x02, 0xFF), vec![0x00]].concat(),
            [vec![0xFF], span(0x02, 0xFF), vec![0x01, 0x01]].concat(),
        ),
        (
            [span(0x03, 0xFF), vec![0x00, 0x01]].concat(),
            [vec![0xFE], span(0x03, 0xFF), vec![0x02, 0x01]].concat(),
        ),
    ];
    for (plain, stream) in examples {
        assert_eq!(cobs::encode(&plain), stream);
        COBS.assert_round_trip(&stream, &plain);
    }
}

#[test]
fn cobs_keeps_zero_out_and_reaches_its_bound() {
    for plain in samples((0..800).chain([100_000])) {
        let (stream, bound) = (cobs::encode(&plain), cobs::bound(plain.len()));
        assert!(!stream.contains(&0) && stream.len() <= bound);
        assert!(plain.contains(&0) || stream.len() == bound);
        COBS.assert_round_trip(&stream, &plain);
    }
}

#[test]
fn cobs_takes_a_last_empty_group_and_no_delimiter() {
    COBS.assert_round_trip(&[vec![255], vec![7; 254], vec![1]].concat(), &[7; 254]);
    let zero_byte = cobs::Corruption::ZeroByte { offset_bytes: 2 };
    assert_eq!(COBS.agreed(&[2, 7, 0], 9), Err(Error::Corrupt(zero_byte)));
    assert_eq!(COBS.agreed(&[3, 7], 9), Err(Error::Truncated));
    assert_eq!(COBS.agreed(&[], 9), Err(Error::Truncated));
}

#[test]
fn rans_stuff_keeps_ff_out_within_its_bound() {
    for plain in samples((0..40).chain(4230..4260).chain([1_000_000])) {
        let stream = rans_stuff::encode(&plain);
        assert!(!stream.contains(&0xFF) && stream.len() <= rans_stuff::bound(plain.len()));
        RANS_STUFF.assert_round_trip(&stream, &plain);
    }
}

#[test]
fn the_bound_of_rans_stuff_is_under_71_in_100_000_and_14_bytes() {
    for len in (0..20_000).chain((15..46).map(|bits| 1 << bits)) {
        assert!((rans_stuff::bound(len) - len) as u64 <= len as u64 * 71 / 100_000 + 14, "{len}");
    }
}

#[test]
fn the_bounds_saturate() {
    assert_eq!([cobs::bound(usize::MAX), rans_stuff::bound(usize::MAX)], [usize::MAX; 2]);
}

/// Each word is the one that adds most to the state.
#[test]
fn the_worst_input_of_rans_stuff_comes_near_its_bound() {
    let plain = vec![0xFF; 3_000_002];
    let spare_bytes = rans_stuff::bound(plain.len()) - rans_stuff::encode(&plain).len();
    assert!(spare_bytes <= 6, "{spare_bytes}");
}

#[test]
fn rans_stuff_rejects_every_cut_and_every_flip() {
    let stream = rans_stuff::encode(&skewed(&mut rng(6), 200, 0));
    assert!((0..stream.len()).all(|len| RANS_STUFF.agreed(&stream[..len], 300).is_err()));
    for bit in 0..8 * stream.len() {
        let mut damaged = stream.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(RANS_STUFF.agreed(&damaged, 300).is_err(), "bit {bit}");
    }
}
