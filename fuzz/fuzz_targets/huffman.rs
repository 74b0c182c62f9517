//! libFuzzer on the `huffman` target.
#![no_main]

bitstomp::libfuzzer!(bitstomp_suite::targets());
