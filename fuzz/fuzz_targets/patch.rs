//! libFuzzer on the `patch` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
