//! AFL++ on the `patch` target.

bitstomp::afl!(bitstomp_suite::targets());
