//! The `bitstomp` command, with every built-in target.

bitstomp::main!(bitstomp_suite::targets());
