//! The `bitstomp` command over a stage's copy of the codec.

bitstomp::main!(bitstomp_suite::targets());
