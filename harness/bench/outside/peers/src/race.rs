//! Interleaves contenders, checks their output, and keeps each one's best time on each file.

use std::hint::black_box;
use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};
use serde_json::{Value, json};

/// The target of a row that only informs.
pub const INFORMS: f64 = 0.0;
/// Our size is at most 2% above the peer's.
pub const WITHIN_2_PERCENT: f64 = 1.0 / 1.02;

/// Decodes a stream into a buffer of exactly its output's length, and returns that length.
pub type Decode<'a> = &'a mut dyn FnMut(&[u8], &mut [u8]) -> usize;
/// Leaves the stream at the start of the vector, and returns its length. The vector comes with
/// room for any stream, so a peer pays for no allocation.
pub type Encode<'a> = &'a mut dyn FnMut(&[u8], &mut Vec<u8>) -> usize;

/// One contender's totals over the files.
#[derive(Clone, Copy)]
pub struct Score {
    time: Duration,
    stream_bytes: usize,
}

pub struct Bench<'a> {
    files: &'a [Vec<u8>],
    rounds: usize,
    rows: Vec<Value>,
}

impl<'a> Bench<'a> {
    pub fn new(files: &'a [Vec<u8>], rounds: usize) -> Self {
        Self { files, rounds, rows: Vec::new() }
    }

    /// Every decoder gets the streams that `encode` writes.
    pub fn decoders<const N: usize>(&self, encode: Encode, mut all: [Decode; N]) -> [Score; N] {
        let streams: Vec<_> = self.files.iter().map(|plain| stream(encode, plain)).collect();
        self.race(self.rounds, |contender, file| self.decode(all[contender], &streams[file], file))
    }

    /// For decoders of different formats. Each gets the streams of the encoder beside it.
    pub fn own_decoders<const N: usize>(&self, mut all: [(Encode, Decode); N]) -> [Score; N] {
        let streams = all.each_mut().map(|(encode, _)| {
            self.files.iter().map(|plain| stream(encode, plain)).collect::<Vec<_>>()
        });
        self.race(self.rounds, |contender, file| {
            self.decode(all[contender].1, &streams[contender][file], file)
        })
    }

    /// Each encoder comes with a decoder that checks it.
    pub fn encoders<const N: usize>(&self, all: [(Encode, Decode); N]) -> [Score; N] {
        self.encode(self.rounds, all)
    }

    /// Like [`encoders`](Self::encoders), for levels so slow that two runs must do.
    pub fn slow_encoders<const N: usize>(&self, all: [(Encode, Decode); N]) -> [Score; N] {
        self.encode(self.rounds.min(2), all)
    }

    pub fn speed(&mut self, name: &str, ours: Score, theirs: Score, target: f64) {
        let plain_bytes: usize = self.files.iter().map(Vec::len).sum();
        let rate = |score: Score| plain_bytes as f64 / score.time.as_secs_f64() / 1e6;
        let detail = format!("{:.1} against {:.1} MB/s", rate(ours), rate(theirs));
        self.row(name, theirs.time.div_duration_f64(ours.time), target, detail);
    }

    pub fn size(&mut self, name: &str, ours: Score, theirs: Score, target: f64) {
        let detail = format!("{} against {} bytes", ours.stream_bytes, theirs.stream_bytes);
        self.row(name, theirs.stream_bytes as f64 / ours.stream_bytes as f64, target, detail);
    }

    pub fn into_json(self) -> Value {
        self.rows.into()
    }

    fn row(&mut self, name: &str, ratio: f64, target: f64, detail: String) {
        self.rows.push(json!({ "name": name, "ratio": ratio, "target": target, "detail": detail }));
    }

    fn decode(&self, decode: Decode, stream: &[u8], file: usize) -> Score {
        let plain = &self.files[file];
        let mut out: Vec<u8> = plain.iter().map(|byte| !byte).collect();
        let (time, len) = cpu_time(|| decode(black_box(stream), &mut out));
        assert!(out[..len] == *plain, "a decoder is wrong on file {file}");
        Score { time, stream_bytes: stream.len() }
    }

    fn encode<const N: usize>(&self, rounds: usize, mut all: [(Encode, Decode); N]) -> [Score; N] {
        self.race(rounds, |contender, file| {
            let (plain, (encode, decode)) = (&self.files[file], &mut all[contender]);
            let (mut stream, mut out) = (room_for(plain), vec![0; plain.len()]);
            let (time, stream_bytes) = cpu_time(|| encode(black_box(plain), &mut stream));
            let len = decode(&stream[..stream_bytes], &mut out);
            assert!(out[..len] == *plain, "encoder {contender} is wrong on file {file}");
            Score { time, stream_bytes }
        })
    }

    /// A contender passes over all files before the next one starts, so that no branch predictor
    /// has just seen the same file. The order turns from round to round.
    fn race<const N: usize>(
        &self,
        rounds: usize,
        mut run: impl FnMut(usize, usize) -> Score,
    ) -> [Score; N] {
        let unrun = Score { time: Duration::MAX, stream_bytes: 0 };
        let mut best = [(); N].map(|()| vec![unrun; self.files.len()]);
        for round in 0..rounds {
            for contender in (0..N).map(|turn| (round + turn) % N) {
                for (file, best) in best[contender].iter_mut().enumerate() {
                    *best = std::cmp::min_by_key(*best, run(contender, file), |score| score.time);
                }
            }
        }
        best.map(|scores| Score {
            time: scores.iter().map(|score| score.time).sum(),
            stream_bytes: scores.iter().map(|score| score.stream_bytes).sum(),
        })
    }
}

/// Adapts one of our encoders, which allocate their output while the clock runs.
pub fn owned(encode: impl Fn(&[u8]) -> Vec<u8>) -> impl FnMut(&[u8], &mut Vec<u8>) -> usize {
    move |plain, out| {
        *out = encode(plain);
        out.len()
    }
}

fn stream(encode: Encode, plain: &[u8]) -> Vec<u8> {
    let mut stream = room_for(plain);
    let len = encode(plain, &mut stream);
    stream.truncate(len);
    stream
}

/// Not zeroed, so that its pages are already mapped.
fn room_for(plain: &[u8]) -> Vec<u8> {
    vec![1; plain.len() + plain.len() / 4 + 1024]
}

fn cpu_time<T>(work: impl FnOnce() -> T) -> (Duration, T) {
    let now = || Duration::try_from(clock_gettime(ClockId::ThreadCPUTime)).expect("not negative");
    let start = now();
    let result = black_box(work());
    (now() - start, result)
}
