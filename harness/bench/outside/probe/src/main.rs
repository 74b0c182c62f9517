//! The `bitstomp` command, with the instruments of `speed`. `PROBE` picks one:
//!
//! - unset: the built-in targets as they are.
//! - `stamp`: the same, and the first case writes the time to `PROBE_FILE`.
//! - `pairs`: targets with only a reference and a fast decoder.
//! - `record`: the same, and the streams of their cases go to `PROBE_FILE`.
//! - `bare`: no harness. `probe run TARGET` loops over those streams with a pair.

mod pairs;

use std::env;
use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::time::UNIX_EPOCH;

use bitstomp::Target;

bitstomp::main!(targets());

fn targets() -> Vec<Target> {
    let file = || PathBuf::from(env::var_os("PROBE_FILE").expect("PROBE_FILE"));
    match env::var("PROBE").as_deref() {
        Err(_) => bitstomp_suite::targets(),
        Ok("stamp") => bitstomp_suite::targets().into_iter().map(|t| stamping(t, file())).collect(),
        Ok("pairs") => pairs::targets(|_| {}),
        Ok("record") => pairs::targets(pairs::recorder(file())),
        Ok("bare") => pairs::bare_loop(&file()),
        Ok(other) => panic!("no probe `{other}`"),
    }
}

/// The added decoder comes last, so the others have had their first case by then. It rejects
/// every stream, which ends a run that fails fast.
fn stamping(target: Target, file: PathBuf) -> Target {
    target.decoder("stamp", move |_| {
        let nanos = UNIX_EPOCH.elapsed().expect("a set clock").as_nanos();
        if let Ok(mut file) = File::create_new(&file) {
            file.write_all(nanos.to_string().as_bytes()).expect("a writable file");
        }
        Err("stamped")
    })
}
