//! The `bitstomp` command over a stage's copy of the codec.

use std::hash::{DefaultHasher, Hasher};
use std::path::PathBuf;
use std::{env, fs};

use bitstomp::Target;

bitstomp::main!(saving_samples(bitstomp_suite::targets()));

/// If `SAVE_SAMPLES` names a folder, what the encoders are given goes there too.
fn saving_samples(targets: Vec<Target>) -> Vec<Target> {
    let Some(folder) = env::var_os("SAVE_SAMPLES").map(PathBuf::from) else {
        return targets;
    };
    let save = move |plain: &[u8]| {
        let mut hasher = DefaultHasher::new();
        hasher.write(plain);
        fs::write(folder.join(hasher.finish().to_string()), plain).expect("a writable folder");
        Err("only saved")
    };
    targets.into_iter().map(|target| target.try_encoder("save", save.clone())).collect()
}
