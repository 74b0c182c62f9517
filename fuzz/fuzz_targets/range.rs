//! libFuzzer on the `range` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
