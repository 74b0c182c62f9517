//! The best level on the four files of "LZ-Bytewise conclusions".

use bitstomp_codec::{Level, lzh, lzma, lznib};

use super::interop::{has_xz, xz};
use super::{Format, LZH, LZMA, LZNIB};
use crate::support::ratio_samples;

fn best_len(format: &Format, encode: fn(&[u8], Level) -> Vec<u8>, plain: &[u8]) -> usize {
    let stream = encode(plain, Level::Best);
    assert!(format.agreed(&stream).unwrap() == plain);
    stream.len()
}

#[test]
fn lznib_is_no_larger_than_the_essay_s() {
    let total_bytes: usize =
        ratio_samples().iter().map(|plain| best_len(&LZNIB, lznib::encode, plain)).sum();
    assert!(total_bytes <= 627_621, "{total_bytes} bytes");
}

#[test]
fn lzh_is_no_larger_than_the_essay_s() {
    let total_bytes: usize =
        ratio_samples().iter().map(|plain| best_len(&LZH, lzh::encode, plain)).sum();
    assert!(total_bytes <= 442_924, "{total_bytes} bytes");
}

#[test]
fn lzma_is_within_2_percent_of_xz_on_each_file() {
    for plain in ratio_samples().into_iter().filter(|_| has_xz()) {
        let (ours, theirs) =
            (best_len(&LZMA, lzma::encode, &plain), xz("-6", &plain).unwrap().len());
        assert!(ours * 100 <= theirs * 102, "{ours} against {theirs} bytes");
    }
}
