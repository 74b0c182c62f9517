//! AFL++ on the `rans-stuff` target.

bitstomp::afl!(bitstomp_suite::targets());
