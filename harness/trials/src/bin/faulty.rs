//! The command line over the faulty targets.

bitstomp::main!(bitstomp_trials::targets());
