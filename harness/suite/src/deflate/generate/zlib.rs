//! The zlib wrapper.

use bitstomp::Choices;

use super::flaw::Flaw;
use super::{Sample, blocks, spoil};

pub(super) fn write(choices: &mut Choices, flaw: Option<Flaw>) -> Sample {
    let (body, farthest_bytes) = blocks::write(choices, flaw);
    let mut stream = header(choices, flaw, farthest_bytes).to_be_bytes().to_vec();
    if flaw == Some(Flaw::PresetDictionary) {
        stream.extend(choices.bytes(4));
    }
    stream.extend(&body.stream);
    let adler = simd_adler32::adler32(&body.plain.as_slice());
    stream.extend(spoil(choices, flaw, Flaw::Adler32, adler, 32).to_be_bytes());
    Sample { stream, ..body }
}

fn header(choices: &mut Choices, flaw: Option<Flaw>, farthest_bytes: usize) -> u16 {
    // CINFO declares a window of 256 << CINFO bytes.
    let least_window = farthest_bytes.div_ceil(256).next_power_of_two().ilog2() as usize;
    let window = match flaw {
        Some(Flaw::OversizedWindow) => choices.edgy(8..=15),
        Some(Flaw::UnderstatedWindow) => choices.edgy(0..=least_window - 1),
        _ if choices.feature("small-window") => choices.edgy(least_window..=7),
        _ => 7,
    };
    let method = spoil(choices, flaw, Flaw::Method, 8, 4) as usize;
    let dictionary = usize::from(flaw == Some(Flaw::PresetDictionary));
    let unchecked = window << 12 | method << 8 | choices.range(0..=3) << 6 | dictionary << 5;
    // Where a check of 0 works, so does one of 31.
    let headers = (unchecked..unchecked + 32)
        .filter(|header| header.is_multiple_of(31) != (flaw == Some(Flaw::HeaderCheck)));
    choices.pick(&headers.collect::<Vec<_>>()) as u16
}
