//! A finding names its cause, and an allowance covers no other.

use crate::support::{Sandbox, list, text};

const MUNGES: &str = "--only munge --cases 300";

#[test]
fn an_allowance_for_one_caller_of_a_helper_does_not_hide_another() {
    let (sandbox, run) = (Sandbox::new(), format!("two-callers {MUNGES}"));
    let findings = sandbox.findings(&run);
    let [height, width] = &findings[..] else { panic!("{findings:#?}") };
    let (height, width) = (text(&height["signature"]), text(&width["signature"]));
    let stem = height.strip_suffix(":after:height").unwrap();
    assert_eq!(width, format!("{stem}:after:width"));

    sandbox.write("corpus/allowed.txt", format!("two-callers {width} known"));
    assert_eq!(sandbox.finding(&run)["signature"], height);

    sandbox.write("corpus/allowed.txt", format!("two-callers {stem} known"));
    let ran = sandbox.call(&format!("run {run}"));
    ran.exits(0).says(&format!("`{stem}` covers 2 causes")).omits("stale");
}

#[test]
fn a_helper_that_fails_for_many_callers_is_one_finding_in_a_run_as_across_shards() {
    let (sandbox, run) = (Sandbox::new(), format!("five-callers {MUNGES}"));
    let finding = sandbox.finding(&run);
    assert!(!text(&finding["signature"]).contains("after"), "{finding:#}");
    assert_eq!(list(&finding["causes"]).len(), 5);
    for shard in 1..=3 {
        sandbox.call(&format!("run {run} --shard {shard}/3 --out {shard}"));
    }
    sandbox.call("merge 1 2 3 --out reports/out").exits(1);
    assert_eq!(list(&sandbox.report()["findings"]), [finding]);
}

#[test]
fn a_panic_in_the_standard_library_names_the_line_that_led_there() {
    let sandbox = Sandbox::new();
    let finding = sandbox.finding(&format!("panic-in-std {MUNGES} --fail-fast"));
    assert!(text(&finding["signature"]).starts_with("panic:fast:capacity-overflow"));
    let (_, caller) = text(&finding["message"]).split_once("called from").unwrap();
    assert!(caller.contains("reserve_too_much") && caller.contains("src/causes.rs:"), "{caller}");
}

#[test]
fn a_replay_shows_the_backtrace_down_to_the_harness() {
    let sandbox = Sandbox::new();
    sandbox.write("stream", [0, 255]);
    let ran = sandbox.call("replay stream --target two-callers");
    ran.exits(1).says("  trace ").says("entry at ").says("  two_callers ").omits("engine/src");
}

#[test]
fn a_slow_report_of_a_sanitizer_is_no_hang_and_its_text_is_kept() {
    let sandbox = Sandbox::new();
    let finding = sandbox.finding(&format!("sanitized {MUNGES} --fail-fast"));
    assert_eq!(finding["signature"], "abort:fast:exit-1:sanitizer:heap-buffer-overflow");
    assert!(text(&finding["message"]).ends_with("src/fast.rs:9:5 in copy_match"));
    assert_eq!(list(&finding["trace"]).len(), 3, "{finding:#}");
}

#[test]
fn the_stacks_of_many_threads_are_no_finding() {
    Sandbox::new().clean_run(&format!("sound-threads {MUNGES}"));
}

#[test]
fn a_kill_is_for_memory_only_if_the_kernel_counts_one() {
    let (sandbox, run) = (Sandbox::new(), format!("killed {MUNGES} --fail-fast --jobs 1"));
    assert_eq!(sandbox.finding(&run)["signature"], "signal:fast:SIGKILL");

    sandbox.write("vmstat", "oom_kill 0\n");
    let program = shell_words::quote(env!("CARGO_BIN_EXE_faulty"));
    let script = format!("mount --bind vmstat /proc/vmstat && echo mounted && {program} run {run}");
    let ran = sandbox.paste(&shell_words::join(["unshare", "-rm", "sh", "-c", &script]));
    // Some systems give an ordinary user no namespace.
    if ran.text.starts_with("mounted") {
        ran.exits(1).says("heap:fast:out-of-memory").says("killed by the kernel");
    }
}
