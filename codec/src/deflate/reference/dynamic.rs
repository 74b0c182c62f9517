//! The header of a block with dynamic codes (3.2.7).

use bitstomp_points::point;

use super::{Alphabet, Code, Codes, Corruption, END_OF_BLOCK, Reader, Result, corrupt};

pub(super) fn read_codes(reader: &mut Reader) -> Result<Codes> {
    let litlen_count = 257 + point!("dynamic.litlen_count", reader.bits(5)?, bits = 5) as usize;
    let distance_count = 1 + point!("dynamic.dist_count", reader.bits(5)?, bits = 5) as usize;
    let precode_count = 4 + point!("dynamic.precode_count", reader.bits(4)?, bits = 4) as usize;
    check_count(Alphabet::LiteralLength, litlen_count, 286)?;
    check_count(Alphabet::Distance, distance_count, 30)?;

    let precode = read_precode(reader, precode_count)?;
    // The two sets of lengths form one sequence, so a run may cross from one to the other.
    let lengths = read_lengths(reader, &precode, litlen_count + distance_count)?;
    let (litlen_lengths, distance_lengths) = lengths.split_at(litlen_count);
    if litlen_lengths[usize::from(END_OF_BLOCK)] == 0 {
        return corrupt(Corruption::MissingEndCode);
    }
    Ok(Codes {
        litlen: Code::checked(Alphabet::LiteralLength, litlen_lengths)?,
        distance: Code::checked(Alphabet::Distance, distance_lengths)?,
    })
}

fn check_count(alphabet: Alphabet, count: usize, max_count: usize) -> Result<()> {
    if count > max_count { corrupt(Corruption::TooManyCodes { alphabet, count }) } else { Ok(()) }
}

/// The precode is the code in which the other two codes' lengths are written.
fn read_precode(reader: &mut Reader, count: usize) -> Result<Code> {
    const ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
    let mut lengths = [0; 19];
    for &symbol in &ORDER[..count] {
        lengths[symbol] = point!("precode.len", reader.bits(3)?, bits = 3) as u8;
    }
    Code::checked(Alphabet::CodeLength, &lengths)
}

fn read_lengths(reader: &mut Reader, precode: &Code, count: usize) -> Result<Vec<u8>> {
    let mut lengths = Vec::with_capacity(count);
    while lengths.len() < count {
        let (length, run) = match point!("lengths.symbol", precode.read(reader)?, bits = 5) {
            length @ 0..=15 => (length as u8, 1),
            16 => {
                let run = 3 + point!("lengths.repeat", reader.bits(2)?, bits = 2);
                let Some(&previous) = lengths.last() else {
                    return corrupt(Corruption::RepeatAtStart);
                };
                (previous, run)
            }
            17 => (0, 3 + point!("lengths.short_zeros", reader.bits(3)?, bits = 3)),
            18 => (0, 11 + point!("lengths.long_zeros", reader.bits(7)?, bits = 7)),
            _ => return corrupt(Corruption::UnassignedCodeword(Alphabet::CodeLength)),
        };
        let (run, left) = (run as usize, count - lengths.len());
        if run > left {
            return corrupt(Corruption::OverlongRun { run, left });
        }
        lengths.extend(std::iter::repeat_n(length, run));
    }
    Ok(lengths)
}
