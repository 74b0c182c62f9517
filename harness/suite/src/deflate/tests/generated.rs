//! What the generators claim, against our decoders and against other people's.

use std::collections::BTreeSet;

use bitstomp::Generated;
use bitstomp_codec::__private::survey;

use super::agreement::agreed;
use super::{Format, oracles};
use crate::deflate::leniencies::{self, Dispute};

/// The words with which the error for a violation starts, in the form of a violation's name.
fn expected_error(violation: &str) -> &str {
    if violation == "no-final-block" { "truncated" } else { violation }
}

fn kebab(error: &str) -> String {
    error.trim_start_matches("corrupt: ").to_lowercase().replace([' ', '/'], "-")
}

fn disputes(format: Format) -> Vec<Dispute> {
    let own = match format {
        Format::Deflate => vec![leniencies::TRAILING_BYTES, leniencies::DISTANCE_TOO_FAR],
        Format::Zlib => vec![leniencies::TRAILING_BYTES, leniencies::UNDERSTATED_WINDOW],
        Format::Gzip => leniencies::OF_GZIP.into(),
    };
    leniencies::OF_BLOCKS
        .into_iter()
        .chain([leniencies::LONG_258, leniencies::LONE_END_CODE])
        .chain(own)
        .collect()
}

fn covers(dispute: &Dispute, error: &str) -> bool {
    dispute.errors.iter().any(|text| error.contains(text))
}

/// Returns the name of the claim.
fn check_claim(format: Format, seed: u64) -> String {
    let generated = format.generate(seed);
    let outcome = agreed(format, generated.stream());
    let case = format!("{format:?} seed {seed}: {:?}", outcome.as_ref().map(Vec::len));
    if let Some(plain) = generated.plain() {
        assert!(outcome.as_deref() == Ok(plain), "{case}");
        return "valid".into();
    }
    if let Some(violation) = generated.violation() {
        let is_named = |error: String| kebab(&error).starts_with(expected_error(violation));
        assert!(outcome.is_err_and(is_named), "{violation}, {case}");
        return violation.into();
    }
    let is_claimed = |dispute: &Dispute| {
        generated == Generated::disputed(generated.stream().into(), dispute.name)
    };
    let dispute = disputes(format).into_iter().find(is_claimed).expect(&case);
    match outcome {
        Err(error) => assert!(covers(&dispute, &error), "{}, {case}", dispute.name),
        Ok(_) => {
            assert!(dispute.errors.is_empty() || dispute.name == "trailing-bytes", "{case}")
        }
    }
    dispute.name.into()
}

#[test]
fn our_decoders_honour_every_claim() {
    for (format, violations) in [(Format::Deflate, 9), (Format::Zlib, 14), (Format::Gzip, 14)] {
        let claims: Vec<String> = (0..3000).map(|seed| check_claim(format, seed)).collect();
        let valid = claims.iter().filter(|claim| *claim == "valid").count();
        assert!((1400..2000).contains(&valid), "{format:?}: {valid} valid");
        let names = BTreeSet::from_iter(claims);
        assert_eq!(names.len(), 1 + violations + disputes(format).len(), "{names:?}");
    }
}

#[test]
fn no_valid_stream_has_a_disputed_spelling() {
    for generated in (0..1000).map(|seed| Format::Deflate.generate(seed)) {
        let Ok((survey, _)) = survey(generated.stream(), usize::MAX) else { continue };
        let is_claimed = |name| generated == Generated::disputed(generated.stream().into(), name);
        assert!(generated.plain().is_none() || !(survey.has_long_258 || survey.has_lone_end_code));
        assert!(survey.has_long_258 || !is_claimed("long-258"));
        assert!(survey.has_lone_end_code || !is_claimed("lone-end-code"));
    }
}

#[test]
fn a_window_is_understated_only_by_a_distance_beyond_it() {
    for seed in 0..1000 {
        let generated = Format::Zlib.generate(seed);
        let understated = Generated::disputed(generated.stream().into(), "understated-window");
        let is_understated = leniencies::understates_window(generated.stream());
        assert_eq!(is_understated, generated == understated, "seed {seed}");
    }
}

#[test]
fn most_streams_are_small_and_a_few_large() {
    for format in Format::ALL {
        let lengths: Vec<usize> =
            (0..1000).map(|seed| format.generate(seed).stream().len()).collect();
        let count = |least: usize| lengths.iter().filter(|&&len| len >= least).count();
        let (medium, large) = (count(600), count(10_000));
        assert!(medium < 200 && (10..60).contains(&large), "{format:?}: {medium}, {large}");
    }
}

fn is_disputed(generated: &Generated) -> bool {
    generated.plain().is_none() && generated.violation().is_none()
}

fn undisputed(format: Format, count: u64) -> Vec<(u64, Generated)> {
    let all = (0..count).map(|seed| (seed, format.generate(seed)));
    all.filter(|(_, generated)| !is_disputed(generated)).collect()
}

#[test]
fn zlib_confirms_every_verdict() {
    for format in [Format::Deflate, Format::Zlib] {
        let cases = undisputed(format, 1000);
        let streams: Vec<&[u8]> = cases.iter().map(|(_, generated)| generated.stream()).collect();
        let Some(outcomes) = oracles::zlib_decode(format, &streams) else { return };
        for ((seed, generated), outcome) in cases.iter().zip(outcomes) {
            assert!(outcome.as_deref() == generated.plain(), "{format:?} seed {seed}");
        }
    }
}

#[test]
fn gzip_confirms_every_verdict() {
    if !oracles::has_gzip() {
        return;
    }
    for (seed, generated) in undisputed(Format::Gzip, 500) {
        let outcome = oracles::gzip(&["-d"], generated.stream());
        assert!(outcome.as_deref() == generated.plain(), "seed {seed}");
    }
    for (seed, generated) in undisputed(Format::Deflate, 500) {
        let outcome = oracles::gzip(&["-d"], &oracles::wrap_as_gzip(generated.stream()));
        assert!(outcome.as_deref() == generated.plain(), "raw seed {seed}");
    }
}

#[test]
fn leniencies_cover_every_difference_from_gzip() {
    if !oracles::has_gzip() {
        return;
    }
    let disputed = (0..2000).map(|seed| Format::Gzip.generate(seed)).filter(is_disputed);
    let disputed = disputed.map(|generated| generated.stream().to_vec());
    let mutated = (0..300).map(|seed| Format::Gzip.mutate(seed));
    let repaired = (0..600).map(|seed| oracles::wrap_as_gzip(&Format::Deflate.mutate(seed)));
    let mut used = BTreeSet::new();
    for file in disputed.chain(mutated).chain(repaired) {
        match (agreed(Format::Gzip, &file), oracles::gzip(&["-d"], &file)) {
            (Err(error), Some(_)) => {
                let dispute =
                    disputes(Format::Gzip).into_iter().find(|dispute| covers(dispute, &error));
                used.insert(dispute.unwrap_or_else(|| panic!("{error}: {file:02x?}")).name);
            }
            (ours, theirs) => assert!(ours.ok() == theirs, "{file:02x?}"),
        }
    }
    assert!(used.contains("trailing-bytes"), "zero padding must be among {used:?}");
}
