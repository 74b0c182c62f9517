//! What a search starts from: small samples through each encoder, and generated streams.

use crate::base::error::Result;
use crate::base::seed::Seed;
use crate::model::samples::{Origin, Sample};
use crate::model::target::Target;
use crate::search::fuzz_input::FuzzInput;

/// Leaves room for munges within libFuzzer's usual 4,096 bytes.
pub(crate) const MAX_SEED_BYTES: usize = 4000;
const GENERATED_COUNT: u64 = 200;

/// Samples come first, the shortest before the others.
pub(crate) fn origins(target: &Target, seed: Seed) -> Vec<Origin> {
    use crate::model::samples::Texture::*;
    let short = [20, 100, 600]
        .into_iter()
        .flat_map(|len| [Text, Records, Run, Period, Noise, Mixed].map(|texture| (texture, len)));
    let samples = [(Text, 0), (Text, 1)].into_iter().chain(short).chain([(Mixed, 2500)]);
    let encoded = samples.flat_map(|(texture, len_bytes)| {
        target.encoders.iter().map(move |encoder| Origin::Encoded {
            sample: Sample::BuiltIn { texture, len_bytes, seed: Seed(0) },
            encoder: encoder.name.clone(),
        })
    });
    let draws = (0..GENERATED_COUNT).filter(|_| target.generator.is_some());
    encoded.chain(draws.map(|draw| Origin::Generated(seed.nth(draw)))).collect()
}

/// The round trip that makes an encoded seed. It runs none of the target's code.
pub(crate) fn round_trip(target: &Target, origin: &Origin) -> Result<Option<FuzzInput>> {
    let Origin::Encoded { sample, encoder } = origin else { return Ok(None) };
    let encoder = target.encoder_named(encoder)?.0 as u8;
    Ok(Some(FuzzInput::RoundTrip { encoder, plain: sample.load()? }))
}
