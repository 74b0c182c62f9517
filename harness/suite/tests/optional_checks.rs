//! Programs that do all that a specification demands, and no more.

use std::process::Command;

use tempfile::TempDir;

const BITSTOMP: &str = env!("CARGO_BIN_EXE_bitstomp");
/// Reads gzip members by RFC 1952, 2.3.1.2, and looks at no trailer. `FAULT` is a statement.
const GZIP_READER: &str = "
import sys, zlib
rest = sys.stdin.buffer.read()
while True:
    assert rest[:3] == b'\\x1f\\x8b\\x08' and rest[3] < 32
    flags, rest = rest[3], rest[10:]
    if flags & 4: rest = rest[2 + rest[0] + 256 * rest[1]:]
    for flag in 8, 16:
        if flags & flag: rest = rest[rest.index(0) + 1:]
    z = zlib.decompressobj(-15)
    plain = z.decompress(rest[flags & 2:])
    assert z.eof
    FAULT
    sys.stdout.buffer.write(plain)
    rest = z.unused_data[8:]
    if not rest: break
";

struct Trial {
    folder: TempDir,
    decoder: &'static str,
}

impl Trial {
    fn new(decoder: &'static str) -> Option<Self> {
        let program = decoder.split(' ').next().unwrap();
        if Command::new(program).arg("--version").output().is_err() {
            assert!(
                std::env::var_os("BITSTOMP_SKIP_NOTHING").is_none(),
                "the {program} program is missing"
            );
            eprintln!("skipped: the {program} program is missing");
            return None;
        }
        Some(Self { folder: tempfile::tempdir().unwrap(), decoder })
    }

    fn of_gzip_reader(fault: &str) -> Option<Self> {
        let trial = Self::new("python3 -S reader.py")?;
        let script = GZIP_READER.replace("FAULT", fault);
        std::fs::write(trial.folder.path().join("reader.py"), script).unwrap();
        Some(trial)
    }

    /// Returns what the command printed.
    #[track_caller]
    fn expect(&self, status: i32, words: &str) -> String {
        let mut command = Command::new(BITSTOMP);
        command.args(words.split(' ')).args(["--decoder", self.decoder, "--timeout", "60s"]);
        let output = command.current_dir(&self.folder).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{words}\n{text}");
        text
    }
}

#[test]
fn lz4_without_checksums_passes_unless_strict() {
    let Some(trial) = Trial::new("lz4 -dc --no-crc") else { return };
    let log = trial.expect(0, "conform lz4 --count 5");
    assert!(log.contains("which --strict requires: block-checksum, content-checksum"), "{log}");
    trial.expect(0, "run lz4 --only munge,stomp,generate --cases 100");

    let log = trial.expect(1, "conform lz4 --count 5 --strict");
    let line = log.lines().find(|line| line.starts_with("  replay ")).unwrap();
    assert!(line.contains(" --strict"), "{line}");
    let case = line.split(' ').find(|word| word.starts_with("bs1.")).unwrap();
    trial.expect(1, &format!("replay {case} --search reports/out --strict"));
    let refusal = trial.expect(2, &format!("replay {case} --search reports/out"));
    assert!(refusal.contains("was found with --strict"), "{refusal}");
}

#[test]
fn lz4_with_checksums_passes_even_if_strict() {
    let Some(trial) = Trial::new("lz4 -dc") else { return };
    trial.expect(0, "conform lz4 --count 5 --strict");
}

#[test]
fn a_gzip_reader_may_skip_the_trailer() {
    let Some(trial) = Trial::of_gzip_reader("pass") else { return };
    let log = trial.expect(0, "conform gzip --count 5");
    assert!(log.contains("--strict requires: header-crc, trailer-crc, trailer-size"), "{log}");
}

#[test]
fn hiding_a_failed_check_is_not_skipping_it() {
    let fault = "if zlib.crc32(plain).to_bytes(4, 'little') != z.unused_data[:4]: plain += b'?'";
    let Some(trial) = Trial::of_gzip_reader(fault) else { return };
    let log = trial.expect(1, "conform gzip --count 0");
    assert!(log.contains("finding gzip wrong-bytes:command"), "{log}");
}

#[test]
fn a_header_that_may_be_refused_excuses_no_corrupt_stream() {
    let Some(trial) = Trial::new("true") else { return };
    let log = trial.expect(1, "conform lzma --count 0");
    let rejects = Vec::from_iter(log.lines().filter(|row| row.starts_with("generated/reject/")));
    assert!(rejects.len() > 10 && rejects.iter().all(|row| row.contains("FAIL")), "{log}");
}
