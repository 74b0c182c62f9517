//! Each length limiter's excess over Package-Merge.

use bitstomp_codec::__private::{Limiter, code_lengths};

use super::{File, Rows, excess_percent, heading, histogram};

/// As in the essay "Engel Coding and Length Limited Huffman Heuristic Revisited".
const CHUNK_BYTES: usize = 64 << 10;

/// With that essay's mean and worst excess, where it has them.
const LIMITERS: [(Limiter, &str, &str); 5] = [
    (Limiter::IncrementalPackageMerge, "incremental Package-Merge", ""),
    (Limiter::Monotonic, "monotonic", "0.027% / 2.512%"),
    (Limiter::Overshoot, "overshoot", "0.002% / 0.229%"),
    (Limiter::Engel, "Engel coding", "0.016% / 10.712%"),
    (Limiter::DebtRepayment, "debt repayment", ""),
];

pub(super) fn rows(files: &[File]) -> Rows {
    let chunks: Vec<_> =
        files.iter().flat_map(|file| file.bytes.chunks(CHUNK_BYTES)).map(histogram).collect();
    let mut rows = heading(&["limiter", "12 bits", "the essay, 12 bits", "11 bits", "9 bits"]);
    for (limiter, name, published) in LIMITERS {
        let cell = |max_bits| {
            let excess = |counts| {
                let least_bits = cost_bits(counts, max_bits, Limiter::PackageMerge);
                excess_percent(cost_bits(counts, max_bits, limiter), least_bits)
            };
            let excesses: Vec<f64> = chunks.iter().map(excess).collect();
            let mean = excesses.iter().sum::<f64>() / chunks.len() as f64;
            format!("{mean:.3}% / {:.3}%", excesses.into_iter().fold(0.0, f64::max))
        };
        rows.push(vec![name.into(), cell(12), published.into(), cell(11), cell(9)]);
    }
    let bound_chunks = |max_bits| {
        let is_bound = |counts: &&_| {
            let [limited, free] =
                [max_bits, 24].map(|bits| cost_bits(counts, bits, Limiter::PackageMerge));
            limited > free
        };
        format!("{} of {}", chunks.iter().filter(is_bound).count(), chunks.len())
    };
    let name = "chunks in which the limit costs bits".into();
    rows.push(vec![name, bound_chunks(12), String::new(), bound_chunks(11), bound_chunks(9)]);
    rows
}

fn cost_bits(counts: &[u32; 256], max_bits: u8, limiter: Limiter) -> f64 {
    let lengths = code_lengths(counts, max_bits, limiter).expect("eight bits hold every byte");
    counts.iter().zip(lengths).map(|(&count, bits)| f64::from(count) * f64::from(bits)).sum()
}
