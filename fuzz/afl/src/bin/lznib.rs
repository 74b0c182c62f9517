//! AFL++ on the `lznib` target.

bitstomp::afl!(bitstomp_suite::targets());
