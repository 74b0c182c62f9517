//! AFL++ on the `huffman` target.

bitstomp::afl!(bitstomp_suite::targets());
