//! The proptest front end. Run with `--features bitstomp/proptest`.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};

use bitstomp::Target;
use bitstomp_codec::{Level, lz4};

#[test]
fn the_built_in_targets_hold() {
    bitstomp_suite::targets().into_iter().for_each(bitstomp::proptest);
}

/// Refuses a block size that the encoder never writes, and that a checksum guards.
fn faulty() -> Target {
    let decode = |stream: &[u8]| lz4::frame::decode(stream, 1 << 20).map(|decoded| decoded.bytes);
    let usual_descriptor = lz4::frame::encode(b"", Level::Fast)[5];
    Target::new("faulty")
        .encoder("fast", |plain| lz4::frame::encode(plain, Level::Fast))
        .reference("sound", decode)
        .decoder("picky", move |stream| match decode(stream) {
            Ok(_) if stream[0] == 4 && stream[5] != usual_descriptor => {
                Err("odd block size".into())
            }
            result => result.map_err(|error| error.to_string()),
        })
}

#[test]
fn a_fault_is_shrunk_and_saved_unless_it_is_allowed() {
    let project = tempfile::tempdir().unwrap().keep();
    std::env::set_current_dir(&project).unwrap();
    let panic = catch_unwind(AssertUnwindSafe(|| bitstomp::proptest(faulty()))).unwrap_err();
    let (message, signature) =
        (panic.downcast::<String>().unwrap(), "rejects-valid:picky:odd-block-size");
    assert!(message.contains(signature) && message.contains("replay bs1.faulty."), "{message}");

    let mut saved = fs::read_dir("reports/out/findings").unwrap().map(|file| file.unwrap().path());
    let stream = fs::read(saved.find(|path| path.extension().unwrap() == "bin").unwrap()).unwrap();
    // The first input to fail has hundreds of bytes.
    assert!(stream.len() < 48, "{} bytes", stream.len());

    fs::create_dir("corpus").unwrap();
    fs::write("corpus/allowed.txt", format!("faulty {signature} planted")).unwrap();
    bitstomp::proptest(faulty());
    std::env::set_current_dir(env!("CARGO_MANIFEST_DIR")).unwrap();
    fs::remove_dir_all(project).unwrap();
}
