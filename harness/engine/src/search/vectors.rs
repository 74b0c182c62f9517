//! Conformance vectors: streams with a known verdict, generated or read from a folder.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use crate::base::digest::Digest;
use crate::base::error::{Result, file_error, usage};
use crate::base::files;
use crate::base::seed::Seed;
use crate::call::Executor;
use crate::model::case::Expect;
use crate::model::samples::Origin;
use crate::model::target::{Claim, Generated, is_name_char};

pub(crate) const ACCEPT: &str = "accept";
pub(crate) const REJECT: &str = "reject";
pub(crate) const DISPUTED: &str = "disputed";
pub(crate) const HASH_SUFFIX: &str = "sha256";
const PLAIN_SUFFIXES: [&str; 5] = ["plain", "out", "expected", "decoded", "orig"];
/// For each violation and each dispute.
const EXAMPLES_PER_NAME: usize = 2;
/// Enough for a violation that one stream in a hundred has.
const MIN_DRAWS: u64 = 1500;
const MAX_DRAWS_PER_VALID: u64 = 100;

pub(crate) struct Vector {
    /// Such as `accept/NAME`.
    pub name: String,
    pub origin: Origin,
    pub expect: Expect,
}

impl Vector {
    pub(crate) fn under(self, folder: &Path) -> Self {
        Self { name: folder.join(&self.name).to_string_lossy().into_owned(), ..self }
    }

    /// As after `sha256sum a.gz >a.gz.sha256`. Only a format that changes nothing is right to.
    pub(crate) fn expects_its_own_hash(&self) -> bool {
        let (Origin::Sample(sample), Expect::PlainDigest { digest, .. }) =
            (&self.origin, &self.expect)
        else {
            return false;
        };
        sample.load().is_ok_and(|stream| Digest::of(&stream) == *digest)
    }
}

/// A generated vector's stream, and the recipe for it.
pub(crate) struct Made<'a> {
    pub stream: &'a [u8],
    pub features: Vec<&'static str>,
}

/// Draws `valid_count` distinct valid streams, and a few for each violation and dispute that turns up.
pub(crate) fn generate(
    executor: &mut Executor,
    seed: Seed,
    valid_count: usize,
    mut on_vector: impl FnMut(Vector, Made) -> Result<()>,
) -> Result<()> {
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    let mut seen = HashSet::new();
    let valid_kind = format!("{ACCEPT}/valid");
    for draw in 0..MIN_DRAWS.max((valid_count as u64).saturating_mul(MAX_DRAWS_PER_VALID)) {
        if draw >= MIN_DRAWS && counts.get(&valid_kind) >= Some(&valid_count) {
            break;
        }
        let seed = seed.named("vectors").nth(draw);
        let Some((Generated { stream, claim }, choices)) = executor.generate(seed)? else { break };
        let file_name = |name: &str| {
            name.chars().take(100).collect::<String>().replace(|c| !is_name_char(c), "-")
        };
        let (kind, wanted) = match &claim {
            Claim::Valid { .. } => (valid_kind.clone(), valid_count),
            Claim::Invalid { violation } => {
                (format!("{REJECT}/{}", file_name(violation)), EXAMPLES_PER_NAME)
            }
            Claim::Disputed { leniency } => {
                (format!("{DISPUTED}/{}", file_name(leniency)), EXAMPLES_PER_NAME)
            }
        };
        let count = counts.entry(kind.clone()).or_default();
        if *count < wanted && seen.insert(xxhash_rust::xxh3::xxh3_64(&stream)) {
            *count += 1;
            let name = format!("{kind}-{count:03}.{}", executor.target.name);
            let vector = Vector {
                name,
                origin: Origin::Generated(seed),
                expect: Expect::from(claim).compact(),
            };
            on_vector(
                vector,
                Made { stream: &stream, features: choices.enabled_features().collect() },
            )?;
        }
    }
    Ok(())
}

/// The files that may say what a stream decodes to, hash first.
fn companions(stream: &Path) -> impl Iterator<Item = PathBuf> {
    let suffixed = [HASH_SUFFIX]
        .into_iter()
        .chain(PLAIN_SUFFIXES)
        .map(|suffix| stream.with_added_extension(suffix));
    suffixed.chain(
        (stream.extension().is_some() && !is_companion(stream)).then(|| stream.with_extension("")),
    )
}

pub(crate) fn is_companion(path: &Path) -> bool {
    path.extension().is_some_and(|suffix| {
        suffix == HASH_SUFFIX || PLAIN_SUFFIXES.iter().any(|plain| suffix == *plain)
    }) && path.with_extension("").is_file()
}

/// What a stream's companion file says, if it has one.
fn expected_output(stream: &Path) -> Result<Option<Expect>> {
    let Some(path) = companions(stream).find(|path| path.is_file()) else { return Ok(None) };
    if path != stream.with_added_extension(HASH_SUFFIX) {
        return Ok(Some(Expect::Plain(files::read(&path)?.into()).compact()));
    }
    let text = files::read_text(&path)?;
    let mut digests = text.lines().filter_map(Digest::find_in);
    let digest = digests
        .next()
        .ok_or_else(|| usage!("{} holds no SHA-256 hash of 64 hex digits", path.display()))?;
    if digests.any(|other| other != digest) {
        return Err(usage!(
            "{} holds several hashes; keep only that of this stream's output",
            path.display()
        ));
    }
    Ok(Some(Expect::PlainDigest { digest, len_bytes: None }))
}

/// What a file's folder and companions say about it.
pub(crate) fn expectation_of(stream: &Path, folder_name: &str) -> Result<Option<Expect>> {
    // A name that `generate` wrote ends in a number and the target.
    let stem = stream.file_stem().unwrap_or_default().to_string_lossy();
    let rule = stem.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('-').to_owned();
    match folder_name {
        ACCEPT => expected_output(stream),
        REJECT => Ok(Some(Expect::Rejection { violation: rule })),
        DISPUTED => Ok(Some(Expect::Dispute { leniency: rule })),
        _ => Ok(None),
    }
}

/// Reads `accept/`, `reject/` and `disputed/` under a folder.
pub(crate) fn read(root: &Path) -> Result<Vec<Vector>> {
    std::fs::read_dir(root).map_err(file_error("read", root))?;
    let mut vectors = Vec::new();
    for folder in [ACCEPT, REJECT, DISPUTED].into_iter().filter(|folder| root.join(folder).is_dir())
    {
        let listed = files::list_inputs(&[root.join(folder)])?;
        // A file with a hash of its own is a stream, even if another's name extends its name.
        let is_output =
            |path: &PathBuf| folder == ACCEPT && !path.with_added_extension(HASH_SUFFIX).is_file();
        let outputs: HashSet<PathBuf> =
            listed.iter().flat_map(|file| companions(&file.path)).filter(is_output).collect();
        let outputs: HashSet<PathBuf> = outputs
            .into_iter()
            .filter(|path| {
                !PLAIN_SUFFIXES.iter().any(|suffix| path.with_added_extension(suffix).is_file())
            })
            .collect();
        for file in listed
            .into_iter()
            .filter(|file| !outputs.contains(&file.path) && !is_companion(&file.path))
        {
            let path = file.path.clone();
            if path.extension().is_some_and(|suffix| suffix == HASH_SUFFIX) {
                let stream = path.with_extension("");
                return Err(usage!("{} is missing, though its hash is there", stream.display()));
            }
            let expect = expectation_of(&path, folder)?.ok_or_else(|| {
                usage!("{0} has no expected output; put its SHA-256 in {0}.{HASH_SUFFIX}, or the output in {0}.plain", path.display())
            })?;
            let name = path.strip_prefix(root).unwrap_or(&path).to_string_lossy().into_owned();
            vectors.push(Vector { name, origin: Origin::Sample(file.into()), expect });
        }
    }
    if vectors.is_empty() {
        return Err(usage!(
            "{} holds no vectors: expected files in its folders {ACCEPT}/ and {REJECT}/",
            root.display()
        ));
    }
    Ok(vectors)
}
