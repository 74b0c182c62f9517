//! The four coders' streams against each file's order-0 entropy.

use bitstomp_codec::{Level, fse, huffman, range, rans};

use super::{File, Rows, excess_percent, heading, histogram};

pub(super) fn rows(files: &[File]) -> Rows {
    let mut rows = heading(&["file", "entropy, bytes", "huffman", "fse", "rans", "range"]);
    for File { name, bytes } in files {
        // A file of one repeated byte has none, and is measured against one byte.
        let entropy_bytes = (entropy_bits(bytes) / 8.0).max(1.0);
        let cells = [huffman::encode, fse::encode, rans::encode, range::encode].map(|encode| {
            let excess = |level| excess_percent(encode(bytes, level).len() as f64, entropy_bytes);
            let [fast, default, best] = [Level::Fast, Level::Default, Level::Best].map(excess);
            format!("{fast:+.2} / {default:+.2} / {best:+.2}")
        });
        rows.push([name.clone(), format!("{entropy_bytes:.0}")].into_iter().chain(cells).collect());
    }
    rows
}

fn entropy_bits(bytes: &[u8]) -> f64 {
    let counts = histogram(bytes).into_iter().filter(|&count| count > 0).map(f64::from);
    counts.map(|count| count * (bytes.len() as f64 / count).log2()).sum()
}

#[cfg(test)]
mod tests {
    #[test]
    fn entropy_is_the_code_length_at_powers_of_two() {
        assert_eq!(super::entropy_bits(b"aaaabbcd"), 14.0);
    }
}
