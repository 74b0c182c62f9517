//! The proptest front end.

use std::cell::RefCell;
use std::env;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{RngSeed, TestError, TestRunner};

use super::fuzzer::{InProcess, replay_command, seeds};
use super::project::open_store;
use crate::base::error::{Result, usage};
use crate::base::seed::Seed;
use crate::base::text::printable;
use crate::model::case::{Edit, edited};
use crate::model::finding::Finding;
use crate::model::target::Target;
use crate::report::print_finding;
use crate::search::fuzz_input::{FuzzInput, How, MAX_MUNGES, Munge, MungedInput};

/// proptest's usual 256 would leave most points with a few munges each.
const DEFAULT_CASES: u32 = 4096;

/// Checks a target as a proptest property. Needs the feature `proptest`.
///
/// ```
/// # let copy = |bytes: &[u8]| Ok::<_, String>(bytes.to_vec());
/// let target = bitstomp::Target::new("copy").encoder("default", <[u8]>::to_vec).decoder("only", copy);
/// bitstomp::proptest(target);
/// ```
///
/// It tries 4,096 streams, round trips and munged streams from a fixed seed; `PROPTEST_CASES` and
/// `PROPTEST_RNG_SEED` change that. The target runs in the test's own process.
///
/// # Panics
/// At a finding, after shrinking it and saving it under `reports/out`, or if the target is unusable.
#[track_caller]
pub fn proptest(target: Target) {
    match search(target) {
        Ok(None) => {}
        Ok(Some(explanation)) => panic!("{explanation}"),
        Err(error) => panic!("{}", printable(&error.to_string())),
    }
}

fn search(target: Target) -> Result<Option<String>> {
    let mut harness = InProcess::new(target)?;
    let inputs = inputs(bases(&mut harness)?);
    let state = RefCell::new((harness, None::<Finding>));
    let outcome = TestRunner::new(config()).run(&inputs, |input| {
        let (harness, smallest) = &mut *state.borrow_mut();
        let signature = |finding: &Finding| finding.violation.signature();
        match harness.test(input).map_err(TestCaseError::from)? {
            // Shrinking keeps to the first fault.
            Some(finding)
                if smallest.iter().all(|first| signature(first) == signature(&finding)) =>
            {
                Err(TestCaseError::fail(signature(smallest.insert(finding))))
            }
            _ => Ok(()),
        }
    });
    match (outcome, state.into_inner()) {
        (Ok(()), _) => Ok(None),
        (Err(_), (harness, Some(finding))) => Ok(Some(explain(&harness, &finding))),
        (Err(TestError::Abort(reason) | TestError::Fail(reason, _)), _) => Err(usage!("{reason}")),
    }
}

fn config() -> ProptestConfig {
    let usual = ProptestConfig::default();
    let is_set = |name| env::var_os(name).is_some();
    ProptestConfig {
        cases: if is_set("PROPTEST_CASES") { usual.cases } else { DEFAULT_CASES },
        rng_seed: if is_set("PROPTEST_RNG_SEED") { usual.rng_seed } else { RngSeed::Fixed(0) },
        // The case is saved in bitstomp's own form, which outlives a change of strategy.
        failure_persistence: None,
        ..usual
    }
}

fn explain(harness: &InProcess, finding: &Finding) -> String {
    let name = &harness.target.name;
    let (report, folder) = match open_store(None) {
        Ok(mut store) => {
            store.bases.extend(harness.target.base.clone().map(|base| (name.clone(), base)));
            let mut report = store.store(name, finding);
            report.replay = replay_command().line(&report, Some(&store.folder));
            (report, store.folder)
        }
        Err(_) => (harness.report(finding), Default::default()),
    };
    print_finding(name, &report, &folder);
    format!(
        "{name} {}: {}\nreplay: {}",
        report.signature,
        printable(&report.message),
        report.replay
    )
}

/// Each list has the shortest first, which is the way that shrinking goes.
struct Bases {
    plains: Vec<Vec<u8>>,
    streams: Vec<Vec<u8>>,
}

fn bases(harness: &mut InProcess) -> Result<Bases> {
    let (mut plains, mut streams) = (vec![Vec::new()], vec![Vec::new()]);
    for origin in seeds::origins(&harness.target, Seed(0)) {
        if let Some(FuzzInput::RoundTrip { plain, .. }) =
            seeds::round_trip(&harness.target, &origin)?
        {
            plains.push(plain);
        }
        let stream = harness.with_judge(|judge| judge.build(&origin))??;
        streams.extend(stream.as_deref().map(<[u8]>::to_vec));
    }
    streams.retain(|stream| stream.len() <= seeds::MAX_SEED_BYTES);
    streams.sort_by_key(Vec::len);
    Ok(Bases { plains, streams })
}

fn inputs(Bases { plains, streams }: Bases) -> impl Strategy<Value = FuzzInput> {
    let munged = (any::<u8>(), vec(munge(), 0..=MAX_MUNGES), spliced(streams.clone(), 1)).prop_map(
        |(decoder, munges, stream)| FuzzInput::Munged(MungedInput { decoder, munges, stream }),
    );
    prop_oneof![
        1 => spliced(streams, 3).prop_map(FuzzInput::Stream),
        1 => (any::<u8>(), spliced(plains, 3)).prop_map(|(encoder, plain)| FuzzInput::RoundTrip { encoder, plain }),
        2 => munged,
    ]
}

/// One of the bases, with a few short stretches replaced.
fn spliced(bases: Vec<Vec<u8>>, max_splices: usize) -> impl Strategy<Value = Vec<u8>> {
    let splices = vec((any::<Index>(), 0..4usize, vec(any::<u8>(), 0..4)), 0..=max_splices);
    (select(bases), splices).prop_map(|(base, splices)| {
        let splice = |(at, len, bytes): (Index, _, _)| Edit::Splice {
            at: at.index(base.len() + 1),
            len,
            bytes,
        };
        edited(&base, &Vec::from_iter(splices.into_iter().map(splice)))
    })
}

fn munge() -> impl Strategy<Value = Munge> {
    let operand = prop_oneof![
        -2..=2i64,
        0..=32i64,
        (0..63, -1..=1i64).prop_map(|(bits, step)| (1i64 << bits) + step),
        any::<i64>(),
    ];
    (any::<u16>(), prop_oneof![Just(0), any::<u16>()], select(&How::ALL[..]), operand)
        .prop_map(|(point, hit, how, operand)| Munge { point, hit, how, operand })
}
