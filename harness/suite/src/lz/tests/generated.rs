//! Every claim that the generators make is true, and each flaw gets the error that names it.

use bitstomp::Choices;

use super::{BASE, Format, LZH, LZMA, LZNIB, PATCH, ROLZ};
use crate::lz::generate::Flaw;

/// What our decoders' messages may hold.
fn symptoms(flaw: Flaw) -> &'static [&'static str] {
    match flaw {
        Flaw::Cut | Flaw::MissingMarker => &["truncated"],
        Flaw::TrailingBytes => &["trailing bytes"],
        Flaw::UnknownMagic => &["unknown magic"],
        Flaw::UnsupportedVersion => &["unsupported version"],
        Flaw::LongNumber => &["number longer"],
        Flaw::HeaderField => &["corrupt: header.", "undefined properties"],
        Flaw::HeaderChecksum => &["header checksum"],
        Flaw::WrongBase => &["wrong base"],
        Flaw::ContentChecksum => &["content checksum"],
        Flaw::DistanceTooFar => &["distance too far"],
        Flaw::DistanceBelowOne => &["below one"],
        Flaw::PastWindow => &["past the dictionary", "distance too far"],
        Flaw::IndexTooHigh => &["index too high"],
        Flaw::PastSize => &["past the stated size"],
        Flaw::MatchInMargin => &["end margin"],
        Flaw::SpareLiteral | Flaw::MissingLiteral => &["literal count mismatch"],
        Flaw::IncompleteCode | Flaw::OverfullCode => &["code not complete"],
        Flaw::SpareLaneByte => &["lane length"],
        Flaw::EarlyMarker => &["early end marker"],
        Flaw::RangeStart => &["range starts"],
        Flaw::RangeEnd => &["range ends"],
    }
}

fn assert_decoders_honour(format: &Format) {
    let generate = |seed, flaw| {
        format.generator.stream_with(&mut Choices::from_seed(seed).with_base(BASE), flaw)
    };
    let (mut small, mut large) = (0, 0);
    for seed in 0..1500 {
        let generated = generate(seed, None);
        let result = format.agreed(generated.stream());
        let is_right = |bytes: &[u8]| generated.plain().is_none_or(|plain| plain == bytes);
        assert!(result.as_deref().is_ok_and(is_right), "seed {seed}: {:?}", result.err());
        small += usize::from(generated.stream().len() < 600);
        large += usize::from(result.is_ok_and(|plain| plain.len() > 8192));
    }
    assert!(small > 1000 && (10..300).contains(&large), "{small} small, {large} large");
    for flaw in format.generator.flaws() {
        for seed in 0..150 {
            let message =
                format.agreed(generate(seed, Some(flaw)).stream()).err().unwrap_or_default();
            let is_named = symptoms(flaw).iter().any(|symptom| message.contains(symptom));
            assert!(is_named, "{flaw:?}, seed {seed}: {message:?}");
        }
    }
}

#[test]
fn our_decoders_honour_generated_lzma() {
    assert_decoders_honour(&LZMA);
}

#[test]
fn our_decoders_honour_generated_lznib() {
    assert_decoders_honour(&LZNIB);
}

#[test]
fn our_decoders_honour_generated_lzh() {
    assert_decoders_honour(&LZH);
}

#[test]
fn our_decoders_honour_generated_rolz() {
    assert_decoders_honour(&ROLZ);
}

#[test]
fn our_decoders_honour_generated_patches() {
    assert_decoders_honour(&PATCH);
}
