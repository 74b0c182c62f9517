//! reports/sizes.snap, as an insta snapshot. `bitstomp sizes --update` rewrites it too.

use std::process::Command;

#[test]
fn compressed_sizes_are_as_recorded() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sizes.snap");
    let mut sizes = Command::new(env!("CARGO_BIN_EXE_bitstomp"));
    let output = sizes.args(["sizes", "--update", "--baseline"]).arg(&path).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let text = std::fs::read_to_string(path).unwrap();
    let (_, table) = text.rsplit_once("---\n").unwrap();
    insta::with_settings!(
        { snapshot_path => "../../../reports", prepend_module_to_snapshot => false, omit_expression => true },
        { insta::assert_snapshot!("sizes", table) }
    );
}
