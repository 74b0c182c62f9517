//! Each format's size on each file, and that of a patch for an edited copy.

use bitstomp_codec::{Level, patch};

use crate::{ENCODERS, File, LEVELS, LZ4, print_head, print_row};

const EDITS: usize = 10;

/// At even steps, 10 bytes give way to 7 or 13 others.
fn edited(base: &[u8]) -> Vec<u8> {
    let pieces = base.chunks(base.len().div_ceil(EDITS).max(1)).enumerate();
    let edit = |(index, piece): (usize, &[u8])| {
        let new = (0..7 + 6 * (index % 2)).map(|place| (37 * index + 101 * place) as u8);
        new.chain(piece.iter().skip(10).copied()).collect::<Vec<u8>>()
    };
    pieces.flat_map(edit).collect()
}

pub fn print(files: &[File]) {
    let measure = |name: &str, len_bytes: &dyn Fn(&[u8]) -> usize| {
        let sizes: Vec<usize> = files.iter().map(|file| len_bytes(&file.bytes)).collect();
        print_row(name, sizes.iter().chain([&sizes.iter().sum()]));
    };
    print_head(["bytes"].into_iter().chain(files.iter().map(|file| &*file.name)).chain(["total"]));
    measure("plain", &<[u8]>::len);
    for (name, encode) in [LZ4].into_iter().chain(ENCODERS) {
        for (level_name, level) in LEVELS {
            measure(&format!("`{name}`, {level_name}"), &|plain| encode(plain, level).len());
        }
    }
    let name = format!("`patch` for {EDITS} edits, default");
    measure(&name, &|base| patch::encode(&edited(base), base, Level::Default).len());
}
