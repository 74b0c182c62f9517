//! libFuzzer on the `rolz` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
