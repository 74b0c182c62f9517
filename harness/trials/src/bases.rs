//! A format with a base: each byte is sent as its difference from the base's.

use std::hint::black_box;

use bitstomp::{Choices, Context, Decoder, Feed, Generated, Step, Target};

use crate::toy::Result;

const OWN_BASE: &[u8] = b"the first edition";

fn xor(bytes: &[u8], base: &[u8]) -> Result<Vec<u8>> {
    let base = base.iter().chain([0].iter().cycle());
    Ok(bytes.iter().zip(base).map(|(byte, other)| byte ^ other).collect())
}

fn xor_into(bytes: &[u8], out: &mut [u8], base: &[u8]) -> Result<usize> {
    out.get_mut(..bytes.len()).ok_or("no room")?.copy_from_slice(&xor(bytes, base)?);
    Ok(bytes.len())
}

fn step(base: &mut Vec<u8>, input: &[u8], out: &mut [u8], feed: Feed) -> Result<Step> {
    let len = xor_into(&input[..input.len().min(out.len())], out, base)?;
    base.drain(..len.min(base.len()));
    Ok(if feed == Feed::Last && len == input.len() { Step::done } else { Step::more }(len, len))
}

/// Zeros decode to the base itself.
fn generate(choices: &mut Choices) -> Generated {
    let base = choices.base();
    let len = choices.range(0..=base.len());
    Generated::valid(vec![0; len], base[..len].to_vec())
}

fn delta(name: &str) -> Target {
    Target::new(name)
        .base(OWN_BASE)
        .context_encoder("default", |plain, context| xor(plain, context.base()))
        .with_reference(Decoder::with_context("slow", |bytes, context| xor(bytes, context.base())))
        .generator(generate)
        .modules([module_path!()])
}

#[allow(unsafe_code)]
fn overread(bytes: &[u8], context: &Context) -> Result<Vec<u8>> {
    // SAFETY: none; this is the fault.
    black_box(unsafe { context.base().as_ptr_range().end.read_volatile() });
    xor(bytes, context.base())
}

pub(crate) fn targets() -> Vec<Target> {
    let copy = |context: &Context| context.base().to_vec();
    let short_base = |bytes: &[u8], context: &Context| {
        xor(bytes, &context.base()[..context.base().len().min(OWN_BASE.len())])
    };
    vec![
        delta("sound-base")
            .with_decoder(Decoder::buffer_with_context("buffer", |bytes, out, context| {
                xor_into(bytes, out, context.base())
            }))
            .with_decoder(Decoder::streaming_with_context("streaming", copy, step))
            .with_decoder(Decoder::reusable_with_context("reusable", copy, |base, bytes| {
                xor(bytes, base)
            })),
        // Its own base is too short to show the fault.
        delta("short-base").with_decoder(Decoder::with_context("fast", short_base)),
        delta("base-overread").with_decoder(Decoder::with_context("fast", overread)),
    ]
}
