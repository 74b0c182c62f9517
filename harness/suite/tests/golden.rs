//! The streams under corpus/streams, which every release must decode to the same bytes.

use std::path::Path;
use std::process::Command;

#[test]
fn every_decoder_passes_every_golden_stream() {
    let streams = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../corpus/streams");
    for folder in streams.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let out = tempfile::tempdir().unwrap();
        let mut conform = Command::new(env!("CARGO_BIN_EXE_bitstomp"));
        conform.arg("conform").args(folder.file_name()).arg("--vectors").arg(&folder);
        let output = conform.arg("--out").arg(out.path()).output().unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && text.contains("\naccept/"), "{output:?}");
    }
}
