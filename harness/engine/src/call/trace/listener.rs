//! The program's one listener, which fills in a [`Trace`].

use std::cell::Cell;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use bitstomp_points::__on::{self as points, Interest, SITES};

use super::registry::Interner;
use super::{
    Checksums, Hit, KEPT_HITS_PER_POINT, Keep, MAX_FIRST_HITS, MAX_KEPT_HITS, Mismatch, Probe,
    Trace, Usage,
};
use crate::model::case::Injection;

const MAX_MISMATCHES: usize = 8;

static STATE: Mutex<State> =
    Mutex::new(State { interner: Interner::new(), recording: None, counts: Counts::new() });
/// Held for a whole call, since tests on several threads share the listener.
static TURN: Mutex<()> = Mutex::new(());
static WORKERS_HIT_COUNT: OnceLock<&AtomicU64> = OnceLock::new();
thread_local!(static IS_TRACED: Cell<bool> = const { Cell::new(false) });

/// For a process that runs nothing but the harness: hits on threads that a decoder starts count
/// too, and each call's count is kept where it outlives the process.
pub(crate) fn hear_as_worker(hit_count: &'static AtomicU64) {
    WORKERS_HIT_COUNT.get_or_init(|| hit_count);
}

/// Runs `call`, which must not unwind. `input` is the address range that position hints refer to.
pub(crate) fn traced<T>(
    probe: &Probe,
    input: Range<usize>,
    call: impl FnOnce() -> T,
) -> (T, Trace) {
    if probe.interest == Interest::Nothing {
        return (call(), Trace::default());
    }
    let _turn = lock(&TURN);
    lock(&STATE).recording = Some(Recording::new(probe, input));
    IS_TRACED.set(true);
    points::listen(&Listener, probe.interest);
    let result = call();
    points::listen(&Listener, Interest::Nothing);
    IS_TRACED.set(false);
    let state = &mut *lock(&STATE);
    (
        result,
        state
            .recording
            .take()
            .map(|recording| recording.finish(&mut state.counts))
            .unwrap_or_default(),
    )
}

/// The name of the latest point of the call under way, if its reads are heard.
pub(crate) fn last_point() -> Option<&'static str> {
    // A panic hook asks, and the panic may be the listener's own.
    let state = STATE.try_lock().ok().filter(|_| points::wants(Interest::Reads))?;
    Some(state.recording.as_ref()?.last_point)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct State {
    interner: Interner,
    counts: Counts,
    recording: Option<Recording>,
}

/// All zero between calls.
struct Counts {
    by_point: Vec<u64>,
    by_name: Vec<u64>,
}

impl Counts {
    const fn new() -> Self {
        Self { by_point: Vec::new(), by_name: Vec::new() }
    }
}

struct Recording {
    checksums: Checksums,
    injections: Vec<Injection>,
    watch: Option<u64>,
    is_only_watching: bool,
    keep: Keep,
    max_hits: Option<u64>,
    input: Range<usize>,
    hinted_bit: Option<u64>,
    last_point: &'static str,
    path_hash: u64,
    values_hash: u64,
    /// For each point past its share of kept hits, the latest.
    latest: Vec<Option<Hit>>,
    trace: Trace,
}

impl Recording {
    fn new(probe: &Probe, input: Range<usize>) -> Self {
        Self {
            checksums: probe.checksums,
            injections: probe.injections.to_vec(),
            watch: probe.watch,
            is_only_watching: probe.is_only_watching,
            keep: probe.keep,
            max_hits: probe.max_hits,
            input,
            hinted_bit: None,
            last_point: "start",
            path_hash: 0,
            values_hash: 0,
            latest: Vec::new(),
            trace: Trace::default(),
        }
    }

    fn keep(&mut self, hit: Hit, count_of_point: u64) {
        let hits = &mut self.trace.hits;
        match self.keep {
            Keep::None => {}
            Keep::Some if count_of_point > KEPT_HITS_PER_POINT => {
                self.latest.resize(self.latest.len().max(hit.point.slot + 1), None);
                self.latest[hit.point.slot] = Some(hit);
            }
            Keep::All if hits.len() == MAX_KEPT_HITS => {
                const HALF: usize = MAX_KEPT_HITS / 2;
                hits[HALF + hit.index as usize % HALF] = hit;
            }
            Keep::First if hits.len() == MAX_FIRST_HITS => {}
            Keep::Some | Keep::First | Keep::All => hits.push(hit),
        }
    }

    fn finish(self, counts: &mut Counts) -> Trace {
        let mut trace = self.trace;
        for (point, usage) in &mut trace.points {
            usage.hits = std::mem::take(&mut counts.by_point[point.slot]);
            counts.by_name[point.name_slot] = 0;
        }
        trace.hits.extend(self.latest.into_iter().flatten());
        trace.hits.sort_unstable_by_key(|hit| hit.index);
        trace
    }
}

fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1)
}

impl State {
    /// Notes a hit, with its value replaced if an injection names it. Also says whether one did.
    #[inline]
    fn note(&mut self, raw: &points::Hit) -> Option<(Hit, bool, &mut Recording)> {
        let recording = self.recording.as_mut()?;
        let point = self.interner.point(raw.site, raw.instance);
        if point.slot >= self.counts.by_point.len() {
            self.counts.by_point.resize(self.interner.point_count, 0);
            self.counts.by_name.resize(SITES.len(), 0);
        }
        let nth = self.counts.by_name[point.name_slot];
        let injection = recording
            .injections
            .iter()
            .find(|injection| injection.nth == nth && injection.point == raw.site.name);
        let is_injected = injection.is_some();
        recording.last_point = raw.site.name;
        recording.path_hash = mix(recording.path_hash, point.id.0);
        let hit = Hit {
            point,
            index: recording.trace.hit_count,
            nth,
            value: injection.map_or(raw.value, |injection| injection.value),
            width_bits: raw.width_bits,
            hinted_bit: recording.hinted_bit.take(),
            path_hash: recording.path_hash,
            values_hash: recording.values_hash,
        };
        recording.values_hash =
            mix(recording.values_hash, hit.value as u64 ^ (hit.value >> 64) as u64);
        self.counts.by_name[point.name_slot] += 1;
        self.counts.by_point[point.slot] += 1;
        let count_of_point = self.counts.by_point[point.slot];
        if count_of_point == 1 {
            recording
                .trace
                .points
                .push((point, Usage { hits: 0, first_width_bits: raw.width_bits }));
        }
        recording.trace.hit_count += 1;
        if let Some(hit_count) = WORKERS_HIT_COUNT.get() {
            hit_count.store(recording.trace.hit_count, Relaxed);
        }
        if recording.watch == Some(hit.index) {
            recording.trace.watched = Some(hit);
            if recording.is_only_watching {
                points::listen(&Listener, Interest::Checksums);
            }
        }
        if recording.keep != Keep::None {
            recording.keep(hit, count_of_point);
        }
        if recording.max_hits == Some(recording.trace.hit_count) {
            std::panic::resume_unwind(Box::new(()));
        }
        Some((hit, is_injected, recording))
    }
}

struct Listener;

fn state_if_traced() -> Option<MutexGuard<'static, State>> {
    (WORKERS_HIT_COUNT.get().is_some() || IS_TRACED.get()).then(|| lock(&STATE))
}

impl points::Listener for Listener {
    fn read(&self, raw: points::Hit) -> Option<u128> {
        let (hit, is_injected, _) = state_if_traced()?.note(&raw)?;
        is_injected.then_some(hit.value)
    }

    fn checksum(&self, stored: points::Hit, computed: u128) -> bool {
        let mut state = state_if_traced();
        let Some((hit, is_injected, recording)) =
            state.as_mut().and_then(|state| state.note(&stored))
        else {
            return stored.value == computed;
        };
        recording.trace.last_checksum = Some(hit);
        recording.trace.mismatch_count += usize::from(hit.value != computed);
        if hit.value != computed && recording.trace.mismatches.len() < MAX_MISMATCHES {
            recording.trace.mismatches.push(Mismatch { hit, computed });
        }
        hit.value == computed || (recording.checksums == Checksums::Waived && !is_injected)
    }

    fn position(&self, address: usize, bit_offset: usize) {
        let mut state = state_if_traced();
        if let Some(recording) = state.as_mut().and_then(|state| state.recording.as_mut())
            && recording.input.contains(&address)
        {
            let bit = ((address - recording.input.start) * 8).saturating_add(bit_offset);
            recording.hinted_bit.get_or_insert(bit as u64);
        }
    }
}
