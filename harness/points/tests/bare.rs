//! With nobody listening, on or off, the macros are their bare expressions.
#![forbid(unsafe_code)]

use bitstomp_points::{checksum, point, position};

#[test]
fn a_point_evaluates_its_read_once_and_returns_it() {
    let mut reads = [7u8, 200].into_iter();
    let width = 3;
    assert_eq!(point!("first", reads.next().unwrap()), 7);
    assert_eq!(point!("wider.than.declared", reads.next().unwrap(), bits = width), 200);
    assert_eq!(point!("signed", -5i128), -5);
}

#[test]
fn a_checksum_is_equality() {
    assert!(checksum!("same", 9u32, 4 + 5));
    assert!(!checksum!("different", 9u32, 8));
}

#[test]
fn hints_are_not_evaluated() {
    let mut evaluations = 0;
    let mut count = || {
        evaluations += 1;
        1u32
    };
    position!(&[0u8; 2], count() as usize);
    assert_eq!(point!("narrow", 1u8, bits = count()), 1);
    assert_eq!(evaluations, 0);
}
