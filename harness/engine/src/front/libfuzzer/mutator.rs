//! The mutator for libFuzzer: seeds, munges, edits of the layout, dictionary words, and libFuzzer's own
//! mutations with and without checksum repair.
//!
//! libFuzzer neither saves an input nor applies its timeout while a mutator runs, so this one calls
//! no decoder. It hands out a [`MungedInput`] as the mutation. The test callback unpacks that, under
//! libFuzzer's watch but with its coverage discarded, and the bare streams that result are the next
//! mutations. If a probe crashes, that input is the crash file, and it replays.

use std::{env, io};

use rand::Rng as _;
use rand::seq::{IndexedRandom, IteratorRandom};

use crate::base::error::{Error, Result};
use crate::base::seed::{Rng, Seed};
use crate::call::{PointKey, sites_of};
use crate::front::fuzzer::client::Client;
use crate::front::fuzzer::entry::uses_points;
use crate::front::fuzzer::server::BROOD_SIZE;
use crate::front::fuzzer::{InProcess, seeds};
use crate::judge::judge_encoding;
use crate::model::case::{Draft, Expect};
use crate::model::samples::Origin;
use crate::model::target::EncoderId;
use crate::search::fuzz_input::unpack::{Located, drafts_of, fuzzer_origin};
use crate::search::fuzz_input::{FuzzInput, How, Munge, MungedInput, is_structured};
use crate::search::{Dictionary, values};

/// Finding a field costs tens of decodes, so one search serves this many munges.
const MUNGES_PER_FIELD: u32 = 12;
/// Of the mutations that start from a bare stream, one in so many is of each kind.
const ONE_IN_TO_BREED: u32 = 48;
const ONE_IN_TO_MUNGE: u32 = 24;
const ONE_IN_TO_WRITE_A_WORD: u32 = 16;
const ONE_IN_TO_REPAIR: u32 = 2;
/// Some faults need two fields to move together, with no new coverage from either alone.
const ONE_IN_TO_MUNGE_A_PAIR: u32 = 8;
/// Encoders have so many branches that they would fill most of the corpus, and they are slow.
const ONE_IN_TO_KEEP_A_ROUND_TRIP: u32 = 8;
const RECENT_COUNT: usize = 32;

/// What the mutator last handed out, if the test callback has more to do than judge it.
enum Pending {
    /// A bare stream or a round trip.
    Seed(FuzzInput),
    Unpack(MungedInput),
    /// A bare stream, with the story of how it was made.
    Judge(Draft),
    Child(Vec<u8>),
}

/// A stream, and a field of it that gets several munges in a row.
struct Focus {
    munged: MungedInput,
    site: Option<Located>,
    remaining: u32,
}

pub(super) struct Mutator {
    has_checksums: bool,
    /// Missing until libFuzzer's first random number has come.
    seeds: Option<std::vec::IntoIter<Origin>>,
    dictionary: Dictionary,
    focus: Option<Focus>,
    /// Missing if there are no points to use.
    client: Option<Client>,
    /// Bare streams that libFuzzer has asked to mutate.
    recent: [Vec<u8>; RECENT_COUNT],
    /// What earlier unpacking has made.
    waiting: Vec<Pending>,
    current: Option<(Vec<u8>, Pending)>,
}

impl Pending {
    fn to_bytes(&self) -> Vec<u8> {
        match self {
            Self::Seed(input) => input.to_bytes(),
            Self::Unpack(munged) => FuzzInput::Munged(munged.clone()).to_bytes(),
            Self::Judge(draft) => draft.stream.clone(),
            Self::Child(stream) => stream.clone(),
        }
    }
}

impl Mutator {
    pub(super) fn new(harness: &InProcess) -> Result<Self> {
        let start = || Client::start(env::current_exe()?.as_os_str());
        Ok(Self {
            client: uses_points(&harness.target)?.then(start).transpose().map_err(broken_server)?,
            has_checksums: sites_of(&harness.target)
                .any(|site| PointKey::unreached(site).site().is_checksum),
            seeds: None,
            dictionary: Dictionary::default(),
            focus: None,
            recent: Default::default(),
            waiting: Vec::new(),
            current: None,
        })
    }

    /// Changes the first `len` bytes of `buffer` into at most `max_len`, and returns the new length.
    /// `havoc` is libFuzzer's own mutation, which takes the same three.
    pub(super) fn mutate(
        &mut self,
        harness: &mut InProcess,
        (buffer, len, max_len): (&mut [u8], usize, usize),
        seed: Seed,
        havoc: impl Fn(&mut [u8], usize, usize) -> usize,
    ) -> Result<usize> {
        let rng = &mut seed.rng();
        self.current = None;
        while let Some(pending) = self.next_pending(harness, seed, rng)? {
            if let Some(len) = self.hand_out(pending, &mut buffer[..max_len]) {
                return Ok(len);
            }
        }
        let len = self.choose_base(buffer, len, rng);
        let uses_points = self.client.is_some() && !is_structured(&buffer[..len]);
        if let Some(client) =
            self.client.as_mut().filter(|_| uses_points && rng.random_ratio(1, ONE_IN_TO_BREED))
        {
            for _ in 0..BROOD_SIZE {
                let child = client.child_of(&buffer[..len], rng.random()).map_err(broken_server)?;
                if child.is_empty() {
                    break;
                }
                self.waiting.push(Pending::Child(child));
            }
        }
        if uses_points && rng.random_ratio(1, ONE_IN_TO_MUNGE) {
            let munges = vec![blind_addition(1, rng)];
            let munged =
                MungedInput { decoder: rng.random(), munges, stream: buffer[..len].to_vec() };
            if let Some(len) =
                self.hand_out(Pending::Unpack(munged.clone()), &mut buffer[..max_len])
            {
                self.focus = Some(Focus { munged, site: None, remaining: MUNGES_PER_FIELD });
                return Ok(len);
            }
        }
        let len = match self.write_word(&mut buffer[..len.min(max_len)], rng) {
            Some(()) => len.min(max_len),
            None => havoc(buffer, len, max_len),
        };
        if !(uses_points && self.has_checksums && rng.random_ratio(1, ONE_IN_TO_REPAIR)) {
            return Ok(len);
        }
        let repair = MungedInput {
            decoder: rng.random(),
            munges: Vec::new(),
            stream: buffer[..len].to_vec(),
        };
        Ok(self.hand_out(Pending::Unpack(repair), &mut buffer[..max_len]).unwrap_or(len))
    }

    /// Puts a bare stream in the buffer, unless a round trip keeps its turn. Returns the length.
    fn choose_base(&mut self, buffer: &mut [u8], len: usize, rng: &mut Rng) -> usize {
        let stream = match FuzzInput::parse(&buffer[..len]) {
            Ok(FuzzInput::Stream(stream)) => {
                self.recent[rng.random_range(0..RECENT_COUNT)] = stream;
                return len;
            }
            Ok(FuzzInput::RoundTrip { .. }) if rng.random_ratio(1, ONE_IN_TO_KEEP_A_ROUND_TRIP) => {
                return len;
            }
            Ok(FuzzInput::Munged(munged)) => munged.stream,
            _ => self.recent[rng.random_range(0..RECENT_COUNT)].clone(),
        };
        let len = stream.len().min(buffer.len());
        buffer[..len].copy_from_slice(&stream[..len]);
        len
    }

    /// Leaves the buffer alone if the input does not fit.
    fn hand_out(&mut self, pending: Pending, buffer: &mut [u8]) -> Option<usize> {
        let bytes = pending.to_bytes();
        let len = Some(bytes.len()).filter(|len| (1..=buffer.len()).contains(len))?;
        buffer[..len].copy_from_slice(&bytes);
        self.current = Some((bytes, pending));
        Some(len)
    }

    fn next_pending(
        &mut self,
        harness: &mut InProcess,
        seed: Seed,
        rng: &mut Rng,
    ) -> Result<Option<Pending>> {
        if let Some(pending) = self.waiting.pop().or_else(|| self.next_munge(rng)) {
            return Ok(Some(pending));
        }
        let origins =
            self.seeds.get_or_insert_with(|| seeds::origins(&harness.target, seed).into_iter());
        let Some(origin) = origins.next() else { return Ok(None) };
        let input = match seeds::round_trip(&harness.target, &origin)? {
            Some(round_trip) => round_trip,
            None => {
                let stream = harness.with_judge(|judge| judge.build(&origin))??;
                let stream = stream.filter(|stream| stream.len() <= seeds::MAX_SEED_BYTES);
                FuzzInput::Stream(stream.as_deref().unwrap_or_default().to_vec())
            }
        };
        Ok(Some(Pending::Seed(input)))
    }

    fn next_munge(&mut self, rng: &mut Rng) -> Option<Pending> {
        let mut focus = self.focus.take().filter(|focus| focus.remaining > 0)?;
        let (_, field) = focus.site.as_ref().filter(|(_, field)| field.is_located())?;
        let hit = field.hit;
        let value = match rng.random_range(0..4) {
            0 => self.dictionary.values(hit.point.name()).choose(rng),
            1 => values::boundary(&hit).choose(rng).copied(),
            _ => None,
        };
        let value = value.unwrap_or_else(|| values::random(&hit, rng));
        let how = if !field.is_plain() && rng.random() { How::Recode } else { How::Set };
        let mut munges = vec![Munge { how, operand: value as i64, ..focus.munged.munges[0] }];
        if rng.random_ratio(1, ONE_IN_TO_MUNGE_A_PAIR) {
            munges.push(blind_addition(value.wrapping_sub(hit.value) as i64, rng));
        }
        focus.remaining -= 1;
        let pending = Pending::Unpack(MungedInput { munges, ..focus.munged.clone() });
        self.focus = Some(focus);
        Some(pending)
    }

    fn write_word(&self, bytes: &mut [u8], rng: &mut Rng) -> Option<()> {
        rng.random_ratio(1, ONE_IN_TO_WRITE_A_WORD).then_some(())?;
        let word = self.dictionary.words().choose(rng)?;
        let at = rng.random_range(0..=bytes.len().checked_sub(word.len())?);
        bytes[at..at + word.len()].copy_from_slice(word);
        Some(())
    }

    /// The test callback. Returns whether the input's coverage counts.
    pub(super) fn test(&mut self, harness: &mut InProcess, bytes: &[u8]) -> Result<bool> {
        match self.current.take().filter(|(handed_out, _)| handed_out == bytes) {
            None | Some((_, Pending::Child(_))) => Ok(harness.test_or_abort(bytes)),
            Some((_, Pending::Seed(input))) => {
                harness.test_or_abort(bytes);
                self.learn(harness, input).map(|()| true)
            }
            Some((_, Pending::Judge(draft))) => {
                let finding =
                    harness.test_case(&draft.to_case(&fuzzer_origin(), &Expect::Nothing))?;
                harness.abort_on(finding);
                Ok(true)
            }
            Some((_, Pending::Unpack(munged))) => {
                let mut unaimed = None;
                let site = self.focus.as_mut().map_or(&mut unaimed, |focus| &mut focus.site);
                let mut drafts = harness.with_judge(|judge| drafts_of(judge, &munged, site))?;
                // A munge that could not be written leaves a stream that has been tested.
                drafts.retain(|draft| munged.munges.is_empty() || !draft.changes.is_empty());
                self.waiting.extend(drafts.into_iter().map(Pending::Judge));
                Ok(false)
            }
        }
    }

    /// A round trip gives its stream as the next seed, and a stream gives its values.
    fn learn(&mut self, harness: &mut InProcess, seed: FuzzInput) -> Result<()> {
        harness.with_judge(|judge| match seed {
            FuzzInput::RoundTrip { encoder, plain } => {
                let id = EncoderId(encoder.into());
                let stream = judge_encoding(&mut judge.executor, id, &plain, None).stream;
                self.waiting.extend(stream.map(FuzzInput::Stream).map(Pending::Seed));
            }
            FuzzInput::Stream(stream) | FuzzInput::Munged(MungedInput { stream, .. }) => {
                self.dictionary.add(Dictionary::of_stream(judge, &stream));
            }
        })
    }
}

fn broken_server(error: io::Error) -> Error {
    Error::Worker(format!("the one that edits layouts: {error}"))
}

/// Of any point that the stream turns out to reach, and as often as not of its first hit.
fn blind_addition(operand: i64, rng: &mut Rng) -> Munge {
    let hit = if rng.random() { 0 } else { rng.random() };
    Munge { point: rng.random(), hit, how: How::Add, operand }
}
