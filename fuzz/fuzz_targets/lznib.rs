//! libFuzzer on the `lznib` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
