//! Steady growth is a finding, with the wrapper allocator and without it.

use crate::support::{Sandbox, text};

const MANY: &str = "--only stomp,truncate --cases 2000";

#[test]
fn a_leak_on_every_error_is_found() {
    for sandbox in [Sandbox::new(), Sandbox::with_allocator()] {
        let finding = sandbox.finding(&format!("leak-on-error {MANY} --fail-fast"));
        assert_eq!(finding["signature"], "leak:fast:on-error");
        assert_eq!(finding["confirmation"], "alone");
    }
}

#[test]
fn an_encoder_that_leaks_is_found_and_measured() {
    let finding = Sandbox::with_allocator().finding("encoder-leak --only roundtrip --fail-fast");
    assert_eq!(finding["signature"], "leak:default-encoder:on-success");
    assert!(text(&finding["message"]).contains("about 40 B"), "{finding:#}");
}

#[test]
fn a_table_and_a_bounded_log_are_no_leaks() {
    for sandbox in [Sandbox::new(), Sandbox::with_allocator()] {
        assert!(
            !sandbox.clean_run(&format!("sound-caches {MANY}")).to_string().contains("reserves")
        );
    }
}

#[test]
fn the_count_of_a_leak_does_not_depend_on_the_workers() {
    for sandbox in [Sandbox::new(), Sandbox::with_allocator()] {
        let [one, three] =
            [1, 3].map(|jobs| sandbox.findings(&format!("leak-on-error {MANY} --jobs {jobs}")));
        assert_eq!(one, three);
    }
}
