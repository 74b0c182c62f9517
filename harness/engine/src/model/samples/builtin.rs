//! Synthetic samples. Size snapshots depend on these exact bytes, so a texture never changes, and
//! draws only raw words from its generator.

use std::fmt;

use rand::RngCore;
use serde::{Deserialize, Serialize};

use super::Sample;
use crate::base::seed::{Rng, Seed};

/// Case lines store this type: add variants only at the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Texture {
    /// Words of skewed frequency.
    Text,
    /// Fixed-size binary rows that change slowly.
    Records,
    /// One repeated byte.
    Run,
    /// A short repeated pattern.
    Period,
    Noise,
    /// Stretches of the others, and copies of earlier stretches from any distance.
    Mixed,
}

const UNMIXED: [Texture; 5] =
    [Texture::Text, Texture::Records, Texture::Run, Texture::Period, Texture::Noise];

impl Texture {
    pub(crate) fn sample(self, len_bytes: u64) -> Sample {
        Sample::BuiltIn { texture: self, len_bytes, seed: Seed(0) }
    }

    pub(super) fn render(self, len_bytes: usize, seed: Seed) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(len_bytes);
        self.append(&mut bytes, len_bytes, &mut seed.rng());
        bytes
    }

    fn append(self, bytes: &mut Vec<u8>, len_bytes: usize, rng: &mut Rng) {
        let end = bytes.len() + len_bytes;
        while bytes.len() < end {
            let missing = end - bytes.len();
            match self {
                Self::Text => append_word(bytes, rng),
                Self::Records => append_record(bytes, rng),
                Self::Run => bytes.resize(end, rng.next_u32() as u8),
                Self::Period => {
                    let pattern = rng.next_u64().to_le_bytes();
                    bytes.extend(pattern[..2 + below(rng, 6)].iter().cycle().take(missing));
                }
                Self::Noise => bytes.extend(rng.next_u64().to_le_bytes()),
                Self::Mixed => append_stretch(bytes, (len_bytes / 8).clamp(4, 4096), rng),
            }
        }
        bytes.truncate(end);
    }
}

impl fmt::Display for Texture {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

fn below(rng: &mut Rng, limit: usize) -> usize {
    ((u64::from(rng.next_u32()) * limit as u64) >> 32) as usize
}

/// Every order of magnitude below `2^max_bits` is equally likely.
fn skewed(rng: &mut Rng, max_bits: usize) -> usize {
    let bits = 1 + below(rng, max_bits);
    below(rng, 1 << bits)
}

fn append_word(bytes: &mut Vec<u8>, rng: &mut Rng) {
    const LETTERS: &[u8; 32] = b"eeeetttaaaooiinnsshrrdlcumwfgypb";
    let rank = skewed(rng, 12);
    let spelling = Seed(0).nth(rank as u64).0;
    let len = 2 + (rank + 1).ilog2() as u64 / 2 + (spelling >> 62);
    bytes.extend((0..len).map(|index| LETTERS[(spelling >> (5 * index)) as usize % 32]));
    bytes.extend_from_slice(if below(rng, 11) == 0 { b".\n" } else { b" " });
}

fn append_record(bytes: &mut Vec<u8>, rng: &mut Rng) {
    bytes.extend((bytes.len() as u32 / 16).to_le_bytes());
    bytes.extend([0x52, 0, skewed(rng, 3) as u8, 0xff]);
    bytes.extend((skewed(rng, 14) as u64).to_le_bytes());
}

fn append_stretch(bytes: &mut Vec<u8>, max_len: usize, rng: &mut Rng) {
    let len = 1 + below(rng, max_len);
    match UNMIXED.get(below(rng, UNMIXED.len() + 2)) {
        Some(texture) => texture.append(bytes, len, rng),
        None => {
            let start = below(rng, bytes.len());
            bytes.extend_from_within(start..bytes.len().min(start + len));
        }
    }
}

/// The samples in a size snapshot.
pub(crate) fn size_samples() -> Vec<Sample> {
    use Texture::*;
    [
        (Text, 0),
        (Text, 700),
        (Noise, 4096),
        (Records, 20_000),
        (Period, 30_000),
        (Run, 65_536),
        (Text, 70_000),
        (Mixed, 150_000),
    ]
    .map(|(texture, len_bytes)| texture.sample(len_bytes))
    .into()
}

/// An earlier edition of the samples: the start of each texture, with gaps.
pub(crate) fn sample_base() -> Vec<u8> {
    let mut base = Vec::new();
    for (texture, len_bytes) in
        [(Texture::Noise, 384), (Texture::Records, 768), (Texture::Text, 1536)]
    {
        let bytes = texture.render(len_bytes, Seed(0));
        base.extend(bytes.chunks(96).flat_map(|piece| &piece[..88]));
    }
    base
}

/// Every tiny length, the lengths around each power of two and declared boundary, and long runs.
pub(crate) fn boundary_samples(boundaries: &[usize]) -> Vec<Sample> {
    use Texture::*;
    let mut samples = size_samples();
    samples.extend((1..=20).flat_map(|len| [Text, Run, Noise].map(|texture| texture.sample(len))));
    let declared = boundaries.iter().map(|&len| len as u64);
    for edge in (5..=16).map(|bits| 1 << bits).chain(declared.clone()) {
        // Text is the slowest to encode, so large lengths get it only where the target asks.
        let is_text_wanted = edge <= 4096 || declared.clone().any(|len| len == edge);
        for len in edge.saturating_sub(1)..=edge.saturating_add(1) {
            samples.extend([Run.sample(len), Noise.sample(len)]);
            samples.extend(is_text_wanted.then(|| Text.sample(len)));
        }
    }
    samples.extend([Period.sample(300_000), Run.sample(1 << 20)]);
    // The cheapest go first, but those that a snapshot or the target asks for move up.
    let in_snapshot = size_samples();
    samples.sort_by_cached_key(|sample| {
        let len = sample.len_bytes();
        let texture = if let Sample::BuiltIn { texture, .. } = sample { *texture } else { Mixed };
        let is_at_boundary = declared.clone().any(|edge| edge.abs_diff(len) <= 1);
        let is_asked_for = in_snapshot.contains(sample) || (is_at_boundary && texture != Text);
        (if is_asked_for { len / 8 } else { len }, len, texture as u8)
    });
    samples.dedup();
    samples
}

/// Mostly short, and now and then up to 128 KiB.
pub(crate) fn random_sample(seed: Seed) -> Sample {
    let rng = &mut seed.rng();
    let texture = UNMIXED.get(below(rng, 2 * UNMIXED.len())).copied().unwrap_or(Texture::Mixed);
    let max_bits = if below(rng, 16) == 0 { 17 } else { 12 };
    Sample::BuiltIn { texture, len_bytes: skewed(rng, max_bits) as u64, seed }
}
