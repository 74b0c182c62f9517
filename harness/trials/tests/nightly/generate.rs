//! `generate` into a folder that is not empty.

use crate::support::Sandbox;

const GENERATE: &str = "faulty generate sound --out v --count 2";

#[test]
fn a_new_set_replaces_the_old_one_and_nothing_else() {
    let sandbox = Sandbox::new();
    sandbox.write("v/accept/valid-900.sound", "mine");
    sandbox.expect(0, "faulty generate longest-run --out v --count 9 --seed 1");
    sandbox.expect(0, "faulty generate sound --out v --count 9 && rm v/accept/valid-009.sound");
    sandbox.expect(0, GENERATE);
    assert_eq!(sandbox.text("v/accept/valid-900.sound"), "mine");
    sandbox.expect(0, "faulty generate sound --out fresh --count 2");
    sandbox.expect(0, "rm v/accept/valid-900.sound && diff -r v fresh");
}

#[test]
fn a_file_that_is_not_ours_stops_it_with_nothing_changed() {
    for (set_up, cause) in [
        ("echo mine >v/accept/valid-002.sound", "valid-002.sound is in the way"),
        ("ln -s nowhere v/accept/valid-002.sound.sha256", "sha256 is in the way"),
        ("echo mine >>v/recipes.tsv", "recipes.tsv has changed"),
        ("echo mine >v/accept/valid-001.sound", "valid-001.sound has changed"),
        ("echo mine >v/.generated", "is no list"),
        ("echo mine >outside; sha256sum outside | sed 's, o, ../o,' >>v/.generated", "is no list"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.expect(0, &format!("faulty generate sound --out v --count 1 --seed 1; {set_up}"));
        sandbox.expect(0, "cp -a v before");
        sandbox.expect_refusal(GENERATE, cause);
        sandbox.expect(0, "diff -r --no-dereference v before");
    }
}
