//! Spells an input as words, whose bits are packed from the least significant one up.
//!
//! | word | bits |
//! | --- | --- |
//! | `300:16`, `0x12c:16` | a number and its width, low bit first |
//! | `0011` | a codeword, left bit first |
//! | `x1f8b`, `'text`, `noise:100` | bytes, from the next byte boundary; noise always starts alike |
//! | `A,B*20` | words in a row, repeated |

use anyhow::{Context, Result, ensure};
use sha2::{Digest, Sha256};

pub(super) fn bytes(recipe: &str) -> Result<Vec<u8>> {
    let mut packer = Packer::default();
    for phrase in recipe.split_whitespace() {
        packer.phrase(phrase).with_context(|| format!("cannot read `{phrase}` in a recipe"))?;
    }
    Ok(packer.bytes)
}

#[derive(Default)]
struct Packer {
    bytes: Vec<u8>,
    /// The unused bits of the last byte.
    free_bits: u32,
}

impl Packer {
    fn phrase(&mut self, phrase: &str) -> Result<()> {
        let (words, count) = phrase.split_once('*').unwrap_or((phrase, "1"));
        (0..count.parse()?).flat_map(|_: usize| words.split(',')).try_for_each(|w| self.word(w))
    }

    fn word(&mut self, word: &str) -> Result<()> {
        if let Some(text) = word.strip_prefix('\'') {
            self.aligned(text.bytes());
        } else if let Some(digits) = word.strip_prefix('x') {
            self.aligned(hex::decode(digits)?);
        } else if let Some(len_bytes) = word.strip_prefix("noise:") {
            let noise = (0u32..).flat_map(|counter| Sha256::digest(counter.to_le_bytes()));
            self.aligned(noise.take(len_bytes.parse()?));
        } else if let Some((value, width_bits)) = word.split_once(':') {
            let hex = value.strip_prefix("0x").map(|digits| u64::from_str_radix(digits, 16));
            let value = u128::from(hex.unwrap_or_else(|| value.parse())?);
            let width_bits: u32 = width_bits.parse()?;
            ensure!(width_bits <= 64 && value >> width_bits == 0, "the number does not fit");
            (0..width_bits).for_each(|place| self.bit(value >> place & 1 == 1));
        } else {
            ensure!(word.bytes().all(|digit| b"01".contains(&digit)), "no such word");
            word.bytes().for_each(|digit| self.bit(digit == b'1'));
        }
        Ok(())
    }

    fn aligned(&mut self, bytes: impl IntoIterator<Item = u8>) {
        self.free_bits = 0;
        self.bytes.extend(bytes);
    }

    fn bit(&mut self, is_set: bool) {
        if self.free_bits == 0 {
            self.bytes.push(0);
            self.free_bits = 8;
        }
        let last = self.bytes.len() - 1;
        self.bytes[last] |= u8::from(is_set) << (8 - self.free_bits);
        self.free_bits -= 1;
    }
}

#[cfg(test)]
mod tests {
    use super::bytes;

    #[test]
    fn words_pack_from_the_low_bit_up() {
        assert_eq!(
            bytes("1:1 2:2 001 xff 0x12c:16 'a,1*2").unwrap(),
            b"\x25\xff\x2c\x01a\x01a\x01"
        );
        let noise = bytes("noise:40*2").unwrap();
        assert!(noise[..40] == noise[40..] && noise[..8] != noise[32..40]);
    }

    #[test]
    fn a_bad_word_is_named() {
        for word in ["4:2", "012", "xf", "1*x"] {
            assert!(bytes(word).unwrap_err().to_string().contains(word));
        }
    }
}
