//! The `gzip` program, and zlib through Python.

use std::process::Command;

use super::Format;
use crate::support::{has_program, pipe};

pub(super) fn has_gzip() -> bool {
    has_program(Command::new("gzip").arg("--version"))
}

/// What the program writes, if its exit status is 0.
pub(super) fn gzip(args: &[&str], input: &[u8]) -> Option<Vec<u8>> {
    let output = pipe(Command::new("gzip").arg("-c").args(args), input);
    output.status.success().then_some(output.stdout)
}

/// A gzip file whose trailer suits whatever the program makes of `raw`, so that only `raw` can
/// make the program reject it.
pub(super) fn wrap_as_gzip(raw: &[u8]) -> Vec<u8> {
    let file = |plain: &[u8]| {
        let trailer = [crc32fast::hash(plain), plain.len() as u32].map(u32::to_le_bytes);
        [&[0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255], raw, trailer.as_flattened()].concat()
    };
    file(&pipe(Command::new("gzip").arg("-dc"), &file(&[])).stdout)
}

/// `None` if Python is missing. Otherwise each stream's output, if zlib accepts all of it.
pub(super) fn zlib_decode(format: Format, streams: &[&[u8]]) -> Option<Vec<Option<Vec<u8>>>> {
    let body = "z = zlib.decompressobj(wbits); out = z.decompress(data); \
                return out if z.eof and not z.unused_data else None";
    python(format, body, streams)
}

/// Levels 0 to 9 and the five strategies take turns.
pub(super) fn zlib_encode(format: Format, plains: &[&[u8]]) -> Option<Vec<Vec<u8>>> {
    let body = "z = zlib.compressobj(index % 10, 8, wbits, 8, index // 2 % 5); half = len(data) // 2; \
                return z.compress(data[:half]) + z.flush(zlib.Z_SYNC_FLUSH) \
                + z.compress(data[half:]) + z.flush()";
    Some(python(format, body, plains)?.into_iter().map(Option::unwrap).collect())
}

/// Runs the `body` of a function on each input, in one process. A line of hex carries each.
fn python(format: Format, body: &str, inputs: &[&[u8]]) -> Option<Vec<Option<Vec<u8>>>> {
    has_program(Command::new("python3").args(["-c", "import zlib"])).then_some(())?;
    let wbits = match format {
        Format::Deflate => -15,
        Format::Zlib => 15,
        Format::Gzip => 31,
    };
    let script = format!(
        "import sys, zlib
def run(index, data, wbits): {body}
for index, line in enumerate(sys.stdin):
    try: out = run(index, bytes.fromhex(line), {wbits})
    except zlib.error: out = None
    print('rejected' if out is None else out.hex())"
    );
    let lines: String = inputs.iter().map(|input| hex::encode(input) + "\n").collect();
    let output = pipe(Command::new("python3").args(["-c", &script]), lines.as_bytes());
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let outputs: Vec<_> = str::from_utf8(&output.stdout)
        .unwrap()
        .lines()
        .map(|line| hex::decode(line).ok())
        .collect();
    assert_eq!(outputs.len(), inputs.len());
    Some(outputs)
}
