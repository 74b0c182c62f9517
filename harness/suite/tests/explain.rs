//! `explain` places a format's header, and none of the fields under its range coder.

use std::process::Command;

#[test]
fn range_coded_fields_have_no_place() {
    let folder = tempfile::tempdir().unwrap();
    let call = |arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bitstomp"));
        let output = command.args(arguments).current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    let squares: String = (0..80).map(|n| format!("{} ", n * n)).collect();
    std::fs::write(folder.path().join("plain"), squares).unwrap();
    for target in ["lzma", "rolz"] {
        call(&["encode", target, "plain", "stream"]);
        let table = call(&["explain", target, "stream", "--all"]);
        let placed = |point: &str| -> Vec<bool> {
            let rows = table.lines().filter(|row| row.split_whitespace().nth(2) == Some(point));
            rows.map(|row| !row.contains('?')).collect()
        };
        assert_eq!(placed("header.size"), [true], "{table}");
        let literals = placed("literal");
        assert!(literals.len() > 50 && !literals.contains(&true), "{table}");
    }
}
