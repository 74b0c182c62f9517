//! Munges become real files, whatever the layout, with no position from the user.

use crate::support::{Sandbox, saved, steps};

/// The file is decoded as it stands, with no munge, by the `decode` command.
fn check(target: &str, first_step: &str) {
    let sandbox = Sandbox::new();
    let finding = sandbox.finding(&format!("{target} --only munge --cases 2000"));
    assert!(steps(&finding)[0].starts_with(first_step), "{finding:#}");
    let file = saved(&finding, "input");
    sandbox.call(&format!("decode {target} {file}")).exits(1).says("panicked");
}

#[test]
fn any_order_of_bits_and_bytes() {
    for target in ["low-first", "high-first", "backwards", "little-endian-words", "swapped-pairs"] {
        check(target, "munge third[0] = 1 ");
    }
}

#[test]
fn nested_checksums() {
    check("nested", "munge core[0] = 4294967295 ");
}

#[test]
fn a_varint_that_must_grow() {
    check("varint", "munge varint[0] = 1073741824 ");
}

#[test]
fn a_field_that_owns_no_bits_is_munged_at_the_encoder() {
    check("digits", "in the encoder, munge encoder.digit[2] = 0 ");
}

#[test]
fn a_value_that_no_file_holds_is_labelled_and_does_not_stop_the_run() {
    let sandbox = Sandbox::new();
    let finding = sandbox.finding("injected-only --cases 200 --fail-fast");
    assert_eq!(finding["injected_only"], true);
    assert!(finding["input"].is_null());
    let cases = sandbox.report()["cases"].clone();
    sandbox.call("run injected-only --cases 200").exits(1).says("injected only");
    assert_eq!(sandbox.report()["cases"], cases);
}
