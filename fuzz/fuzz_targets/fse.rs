//! libFuzzer on the `fse` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
