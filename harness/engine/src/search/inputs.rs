//! Choosing, from the built-in samples or the user's files, the few that get munged and stomped.

use std::path::PathBuf;

use crate::base::digest::Digest;
use crate::base::error::{Result, usage};
use crate::base::files;
use crate::model::samples::{Origin, Sample, Texture};
use crate::model::target::Target;

/// Cases on a stream up to this size are cheap.
const SMALL_BYTES: u64 = 4096;
const MAX_SMALL_FILES: usize = 48;
const MAX_LARGE_FILES: usize = 16;
/// Bounds the total of the large files chosen.
pub(super) const LARGE_TOTAL_BYTES: u64 = 1 << 20;
/// With no small stream, the smallest is used at once up to this size, and otherwise only later.
const EARLY_BYTES: u64 = 1 << 14;
const MAX_ABRIDGED_FILES: usize = 4;

/// The user's files, smallest first. With none, a run uses the built-in samples.
#[derive(Debug, Default)]
pub(crate) struct Inputs {
    pub plain: Vec<Sample>,
    pub streams: Vec<Sample>,
}

impl Inputs {
    pub(crate) fn list(plain: &[PathBuf], streams: &[PathBuf]) -> Result<Self> {
        let list = |roots: &[PathBuf]| {
            let mut samples = Vec::new();
            for root in roots {
                let listed = files::list_inputs(std::slice::from_ref(root))?;
                // Otherwise a job whose corpus failed to arrive would pass.
                if listed.is_empty() {
                    let folder = root.display();
                    return Err(usage!(
                        "{folder} holds no visible files; add some, or leave it out"
                    ));
                }
                samples.extend(listed.into_iter().map(Sample::from));
            }
            samples.sort_by_key(Sample::len_bytes);
            Ok(samples)
        };
        Ok(Self { plain: list(plain)?, streams: list(streams)? })
    }

    pub(crate) fn are_given(&self) -> bool {
        !self.plain.is_empty() || !self.streams.is_empty()
    }

    /// What is cheap to encode and to munge, so that the search starts at once.
    pub(crate) fn small_origins(&self, target: &Target, saved: &[Sample]) -> Vec<Origin> {
        use Texture::*;
        let plain = if self.are_given() {
            let starts = spread(&self.plain, MAX_SMALL_FILES).zip([400, 1500].into_iter().cycle());
            starts
                .map(|(file, len)| {
                    if file.len_bytes() <= SMALL_BYTES { file.clone() } else { start_of(file, len) }
                })
                .collect()
        } else {
            [
                (Mixed, 250),
                (Text, 700),
                (Text, 40),
                (Run, 300),
                (Noise, 40),
                (Records, 400),
                (Mixed, 1500),
                (Text, 1),
                (Text, 0),
            ]
            .map(|(texture, len)| texture.sample(len))
            .to_vec()
        };
        let (small, large) = split_by_size(&self.streams);
        let early =
            large.first().filter(|file| small.is_empty() && file.len_bytes() <= EARLY_BYTES);
        // The user's own files in a saved corpus must not drown among those that runs have added.
        let (added, own): (Vec<Sample>, Vec<Sample>) = saved
            .iter()
            .filter(|file| file.len_bytes() <= SMALL_BYTES)
            .cloned()
            .partition(is_named_by_hash);
        let streams = [small, &own, &added]
            .into_iter()
            .flat_map(|files| spread(files, MAX_SMALL_FILES))
            .chain(early);
        let encoded = plain.iter().flat_map(|sample| {
            let encoders = target.encoders.iter();
            encoders.map(|encoder| Origin::Encoded {
                sample: sample.clone(),
                encoder: encoder.name.clone(),
            })
        });
        streams.cloned().map(Origin::Sample).chain(encoded).collect()
    }

    /// The streams to make small ones from, the smallest first.
    pub(crate) fn to_abridge(&self, saved: &[Sample]) -> Vec<Sample> {
        let long =
            self.large_streams(saved).into_iter().filter(|file| file.len_bytes() > EARLY_BYTES);
        spread(&Vec::from_iter(long), MAX_ABRIDGED_FILES).cloned().collect()
    }

    /// The smallest first.
    fn large_streams(&self, saved: &[Sample]) -> Vec<Sample> {
        let own = self.streams.iter().chain(saved.iter().filter(|file| !is_named_by_hash(file)));
        let mut large = Vec::from_iter(own.filter(|file| file.len_bytes() > SMALL_BYTES).cloned());
        large.sort_by_key(Sample::len_bytes);
        large
    }

    /// What spans several blocks or windows. The encoders take turns.
    pub(crate) fn large_origins(&self, target: &Target, saved: &[Sample]) -> Vec<Origin> {
        let plain = if self.are_given() {
            let starts = split_by_size(&self.plain)
                .1
                .iter()
                .map(|file| start_of(file, LARGE_TOTAL_BYTES / 4));
            affordable(&starts.collect::<Vec<_>>())
        } else {
            let past_boundaries =
                target.boundaries.iter().map(|&len| (len as u64).saturating_add(100));
            let mut lengths: Vec<u64> = past_boundaries.chain([6000, 70_000]).collect();
            lengths.sort_unstable();
            affordable(
                &lengths.into_iter().map(|len| Texture::Mixed.sample(len)).collect::<Vec<_>>(),
            )
        };
        let encoded = plain.into_iter().zip(target.encoders.iter().cycle());
        let encoded = encoded
            .map(|(sample, encoder)| Origin::Encoded { sample, encoder: encoder.name.clone() });
        let large = self.large_streams(saved);
        let mut streams = affordable(&large);
        // However large, it shows which points its abridged forms have lost.
        if streams.is_empty() && split_by_size(&self.streams).0.is_empty() {
            streams.extend(large.into_iter().take(1));
        }
        streams.into_iter().map(Origin::Sample).chain(encoded).collect()
    }
}

fn is_named_by_hash(file: &Sample) -> bool {
    let name = file.path().and_then(|path| path.file_name()?.to_str());
    name.is_some_and(|name| Digest::find_in(name).is_some_and(|digest| digest.to_string() == name))
}

fn split_by_size(files: &[Sample]) -> (&[Sample], &[Sample]) {
    files.split_at(files.partition_point(|file| file.len_bytes() <= SMALL_BYTES))
}

fn spread(files: &[Sample], max_count: usize) -> impl Iterator<Item = &Sample> {
    files.iter().step_by(files.len().div_ceil(max_count).max(1))
}

fn affordable(files: &[Sample]) -> Vec<Sample> {
    let mut total_bytes = 0;
    let fits = |file: &&Sample| {
        total_bytes = file.len_bytes().saturating_add(total_bytes);
        total_bytes <= LARGE_TOTAL_BYTES
    };
    spread(files, MAX_LARGE_FILES).take_while(fits).cloned().collect()
}

fn start_of(file: &Sample, len_bytes: u64) -> Sample {
    match file {
        Sample::File { path, .. } if len_bytes < file.len_bytes() => {
            Sample::FileStart { path: path.clone(), len_bytes }
        }
        _ => file.clone(),
    }
}
