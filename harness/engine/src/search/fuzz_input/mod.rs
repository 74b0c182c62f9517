//! What a fuzzer's bytes mean. Crash files are stored, so version 1 never changes.
//!
//! ```text
//! input      = stream | b5 "stomp" "1" (round-trip | munged)
//! round-trip = even:u8 encoder:u8 plain...
//! munged     = odd:u8 decoder:u8 count:u8 munge{count % 4} stream...
//! munge      = point:u16le hit:u16le how:u8 operand:i64le
//! ```
//!
//! Missing bytes count as zeros and every choice wraps around, so all inputs have a meaning.

pub(crate) mod unpack;

use arbitrary::{Arbitrary, Unstructured};

use crate::base::error::{Result, usage};

const MAGIC: &[u8] = b"\xb5stomp";
const VERSION: u8 = b'1';
pub(crate) const MAX_MUNGES: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum FuzzInput {
    Stream(Vec<u8>),
    RoundTrip { encoder: u8, plain: Vec<u8> },
    Munged(MungedInput),
}

/// A stream whose munges are written back in turn, and whose checksums are then repaired.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct MungedInput {
    /// Its points guide the munges. If it hits none, the next decoder's do.
    pub decoder: u8,
    pub munges: Vec<Munge>,
    pub stream: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Munge {
    /// Among the points that the stream reaches, in order of first hit.
    pub point: u16,
    pub hit: u16,
    pub how: How,
    pub operand: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum How {
    Add = 0,
    Set = 1,
    /// The operand picks a symbol of the field's prefix code. A plain field is set to it.
    Recode = 2,
    /// The operand picks a bit.
    Flip = 3,
}

impl How {
    pub(crate) const ALL: [Self; 4] = [Self::Add, Self::Set, Self::Recode, Self::Flip];
}

/// The only way in which bytes are drawn: `arbitrary` is free to change how it spells its types.
fn array<const N: usize>(data: &mut Unstructured) -> arbitrary::Result<[u8; N]> {
    let mut bytes = [0; N];
    data.fill_buffer(&mut bytes).map(|()| bytes)
}

fn rest(data: &mut Unstructured) -> arbitrary::Result<Vec<u8>> {
    data.bytes(data.len()).map(<[u8]>::to_vec)
}

impl Arbitrary<'_> for Munge {
    fn arbitrary(data: &mut Unstructured) -> arbitrary::Result<Self> {
        Ok(Self {
            point: u16::from_le_bytes(array(data)?),
            hit: u16::from_le_bytes(array(data)?),
            how: How::ALL[usize::from(u8::from_le_bytes(array(data)?)) % How::ALL.len()],
            operand: i64::from_le_bytes(array(data)?),
        })
    }
}

/// From what follows the version.
impl Arbitrary<'_> for FuzzInput {
    fn arbitrary(data: &mut Unstructured) -> arbitrary::Result<Self> {
        let [kind, choice] = array(data)?;
        if kind % 2 == 0 {
            return Ok(Self::RoundTrip { encoder: choice, plain: rest(data)? });
        }
        let count = usize::from(u8::from_le_bytes(array(data)?)) % (MAX_MUNGES + 1);
        let munges = (0..count).map(|_| data.arbitrary()).collect::<Result<_, _>>()?;
        Ok(Self::Munged(MungedInput { decoder: choice, munges, stream: rest(data)? }))
    }
}

/// Whether the bytes are anything but a bare stream.
pub(crate) fn is_structured(bytes: &[u8]) -> bool {
    bytes.len() > MAGIC.len() && bytes.starts_with(MAGIC)
}

impl FuzzInput {
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self> {
        match bytes.strip_prefix(MAGIC) {
            Some([VERSION, data @ ..]) => Unstructured::new(data)
                .arbitrary()
                .map_err(|error| usage!("this fuzz input is damaged: {error}")),
            Some([version, ..]) => Err(usage!(
                "this fuzz input has version {}, and this bitstomp reads version {}; upgrade it",
                version.escape_ascii(),
                char::from(VERSION)
            )),
            _ => Ok(Self::Stream(bytes.to_vec())),
        }
    }

    #[cfg(any(test, feature = "libfuzzer", feature = "afl"))]
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        match self {
            Self::Stream(stream) => stream.clone(),
            Self::RoundTrip { encoder, plain } => [MAGIC, &[VERSION, 0, *encoder], plain].concat(),
            Self::Munged(MungedInput { decoder, munges, stream }) => {
                let mut bytes = [MAGIC, &[VERSION, 1, *decoder, munges.len() as u8]].concat();
                for munge in munges {
                    bytes.extend(munge.point.to_le_bytes());
                    bytes.extend(munge.hit.to_le_bytes());
                    bytes.push(munge.how as u8);
                    bytes.extend(munge.operand.to_le_bytes());
                }
                bytes.extend(stream);
                bytes
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_golden(name: &str, input: &FuzzInput) {
        let path = format!("{}/../../corpus/fuzz-inputs/gzip/{name}", env!("CARGO_MANIFEST_DIR"));
        let bytes = std::fs::read(path).unwrap();
        assert_eq!(&FuzzInput::parse(&bytes).unwrap(), input);
        assert_eq!(input.to_bytes(), bytes);
    }

    #[test]
    fn golden_inputs_keep_their_meaning() {
        assert_golden(
            "round-trip-v1",
            &FuzzInput::RoundTrip { encoder: 2, plain: b"abcabcabc".into() },
        );
        let munges = vec![
            Munge { point: 0x0103, hit: 0x0200, how: How::Flip, operand: -2 },
            Munge { point: 4, hit: 0, how: How::Set, operand: 0x0102_0304_0506_0708 },
            Munge { point: 9, hit: 1, how: How::Recode, operand: 5 },
        ];
        let stream = hex::decode("1f8b08000000000000034b4c4a0600c241243503000000").unwrap();
        assert_golden("munged-v1", &FuzzInput::Munged(MungedInput { decoder: 1, munges, stream }));
    }

    #[test]
    fn missing_bytes_are_zeros_and_choices_wrap() {
        let munges = vec![Munge { point: 7, hit: 0, how: How::Add, operand: 0 }];
        assert_eq!(
            FuzzInput::parse(b"\xb5stomp1\xff\x09\x05\x07").unwrap(),
            FuzzInput::Munged(MungedInput { decoder: 9, munges, stream: Vec::new() })
        );
        assert_eq!(FuzzInput::parse(MAGIC).unwrap(), FuzzInput::Stream(MAGIC.into()));
    }

    #[test]
    fn a_later_version_is_refused() {
        assert!(FuzzInput::parse(b"\xb5stomp2").unwrap_err().to_string().contains("version 2"));
    }
}
