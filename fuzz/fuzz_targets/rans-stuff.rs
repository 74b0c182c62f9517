//! libFuzzer on the `rans-stuff` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
