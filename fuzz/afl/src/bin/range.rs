//! AFL++ on the `range` target.

bitstomp::afl!(bitstomp_suite::targets());
