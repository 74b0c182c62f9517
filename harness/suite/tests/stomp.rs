//! A quick run of every built-in target, and a replay of everything under corpus/.

bitstomp::main!(bitstomp_suite::targets());
