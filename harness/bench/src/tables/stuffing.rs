//! The bytes that each stuffer adds.

use bitstomp::Choices;
use bitstomp_codec::{cobs, rans_stuff};

use super::{File, Rows, excess_percent, heading};

const LONG_BYTES: usize = 1_000_000;

pub(super) fn rows(files: &[File]) -> Rows {
    let noise = |len_bytes| ("noise", Choices::from_seed(0).bytes(len_bytes));
    let inputs = [100, 1000, 10_000, LONG_BYTES].map(noise).into_iter().chain([
        ("all 0x00", vec![0; LONG_BYTES]),
        ("all 0xFF", vec![0xFF; LONG_BYTES]),
        ("the corpus, joined", files.iter().flat_map(|file| file.bytes.clone()).collect()),
    ]);
    let mut rows = heading(&["input", "bytes", "cobs adds", "rans-stuff adds"]);
    for (name, plain) in inputs {
        let [cobs, rans] = [cobs::encode(&plain), rans_stuff::encode(&plain)].map(|stream| {
            let percent = excess_percent(stream.len() as f64, plain.len() as f64);
            format!("{} ({percent:.4}%)", stream.len() - plain.len())
        });
        rows.push(vec![name.into(), plain.len().to_string(), cobs, rans]);
    }
    rows
}
