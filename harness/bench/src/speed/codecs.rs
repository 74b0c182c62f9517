//! Builds and runs outside/peers, which links the peers and two copies of the codec.

use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use super::Row;
use crate::process;
use crate::stage::Stage;

/// An empty `codecs` means all of them.
pub(super) fn rows(files: &[PathBuf], codecs: &[String], rounds: u32) -> Result<Vec<Row>> {
    let mut command = Command::new(stage()?.build("peers")?);
    command.arg(rounds.to_string()).arg(codecs.join(",")).args(files);
    Ok(serde_json::from_str(&process::output(&mut command)?)?)
}

/// The second copy has a points crate of its own, so its points are on while the first's are off.
fn stage() -> Result<Stage> {
    let stage = Stage::new("peers")?.outside("peers")?;
    let mut stage = stage.copy("codec", "idle-codec")?.copy("harness/points", "idle-points")?;
    let points = r#"bitstomp-points = { package = "idle-points", path = "../idle-points", features = ["on"] }"#;
    stage.replace("idle-points/Cargo.toml", r#""bitstomp-points""#, r#""idle-points""#)?;
    stage.replace("idle-codec/Cargo.toml", r#""bitstomp-codec""#, r#""idle-codec""#)?;
    stage.replace("idle-codec/Cargo.toml", "bitstomp-points.workspace = true", points)?;
    Ok(stage)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_manifest_edits_still_apply() {
        let stage = super::stage().unwrap();
        assert!(stage.text("idle-codec/Cargo.toml").unwrap().contains("../idle-points"));
    }
}
