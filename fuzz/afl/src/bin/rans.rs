//! AFL++ on the `rans` target.

bitstomp::afl!(bitstomp_suite::targets());
