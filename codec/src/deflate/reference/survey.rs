//! What an accepted stream holds that another decoder may refuse.

use super::{Reader, Result, inflate};

/// Facts about a stream that its output does not show.
#[derive(Clone, Copy, Debug, Default)]
pub struct Survey {
    /// The longest distance of a match.
    pub farthest_bytes: usize,
    /// Symbol 284 stands for 258, though the table in 3.2.5 ends its range at 257.
    pub has_long_258: bool,
    /// A literal/length code has one codeword, which 3.2.7 grants only to a distance code.
    pub has_lone_end_code: bool,
}

impl Survey {
    pub(super) fn note_match(&mut self, symbol: u16, length: usize, distance_bytes: usize) {
        self.farthest_bytes = self.farthest_bytes.max(distance_bytes);
        self.has_long_258 |= (symbol, length) == (284, 258);
    }
}

/// Surveys a raw stream, and also gives the number of bytes consumed.
///
/// # Errors
/// As for [`decode`](super::decode()).
pub fn survey(stream: &[u8], limit_bytes: usize) -> Result<(Survey, usize)> {
    let mut reader = Reader::new(stream);
    let survey = inflate(&mut reader, &mut Vec::new(), limit_bytes)?;
    Ok((survey, reader.consumed_bytes()))
}
