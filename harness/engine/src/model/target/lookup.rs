//! Finding targets, encoders and decoders by name, and checking that names are usable.

use serde::{Deserialize, Serialize};

use super::Target;
use super::decoder::DecoderId;
use super::encoder::{EncoderId, SizeClaim};
use crate::base::error::{Result, usage};

/// An index into the program's targets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct TargetId(pub usize);

pub(crate) fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '-' || c == '_'
}

fn position<'a>(what: &str, name: &str, names: impl Iterator<Item = &'a String>) -> Result<usize> {
    let names: Vec<&str> = names.map(String::as_str).collect();
    names.iter().position(|known| *known == name).ok_or_else(|| {
        let closest = names
            .iter()
            .min_by_key(|known| strsim::damerau_levenshtein(known, &name.to_lowercase()));
        let closest =
            closest.filter(|known| strsim::damerau_levenshtein(known, &name.to_lowercase()) <= 2);
        let hint = closest.map_or(".".into(), |known| format!("; did you mean `{known}`?"));
        let choices = if names.is_empty() { "none".into() } else { names.join(", ") };
        usage!("unknown {what} `{name}`{hint} The choices are: {choices}")
    })
}

pub(crate) fn find(targets: &[Target], name: &str) -> Result<TargetId> {
    position("target", name, targets.iter().map(|target| &target.name)).map(TargetId)
}

fn first_repeated<'a>(names: impl Iterator<Item = &'a String>) -> Option<&'a String> {
    let mut seen = std::collections::BTreeSet::new();
    names.into_iter().find(|name| !seen.insert(*name))
}

pub(crate) fn validate(targets: &[Target]) -> Result<()> {
    if let Some(name) = first_repeated(targets.iter().map(|target| &target.name)) {
        return Err(usage!("two targets are named `{name}`"));
    }
    targets.iter().try_for_each(Target::validate)
}

impl Target {
    fn validate(&self) -> Result<()> {
        let name = &self.name;
        if name.is_empty() || name.starts_with('-') || !name.chars().all(is_name_char) {
            return Err(usage!(
                "target `{name}`: a name holds only ASCII letters, digits, `_` and, after the start, `-`"
            ));
        }
        if self.decoders.is_empty() {
            return Err(usage!(
                "target `{name}` has no decoder; add one with `.decoder(name, function)`"
            ));
        }
        self.size_claims.iter().try_for_each(|claim| self.validate_claim(claim))?;
        let repeated = first_repeated(self.decoders.iter().map(|decoder| &decoder.name))
            .or(first_repeated(self.encoders.iter().map(|encoder| &encoder.name)))
            .or(first_repeated(self.leniencies.iter().map(|leniency| &leniency.name)));
        repeated.map_or(Ok(()), |repeated| {
            Err(usage!("target `{name}` uses the name `{repeated}` twice"))
        })
    }

    fn validate_claim(&self, SizeClaim { encoder, rival, .. }: &SizeClaim) -> Result<()> {
        let place = format!("target `{}`, in `never_worse_than`", self.name);
        for name in [encoder, rival] {
            self.encoder_named(name).map_err(|error| usage!("{place}: {error}"))?;
        }
        if encoder == rival { Err(usage!("{place}: `{rival}` is its own rival")) } else { Ok(()) }
    }

    pub(crate) fn encoder_named(&self, name: &str) -> Result<EncoderId> {
        position("encoder", name, self.encoders.iter().map(|encoder| &encoder.name)).map(EncoderId)
    }

    pub(crate) fn decoder_named(&self, name: &str) -> Result<DecoderId> {
        position("decoder", name, self.decoders.iter().map(|decoder| &decoder.name)).map(DecoderId)
    }

    pub(crate) fn decoder_ids(&self) -> impl Iterator<Item = DecoderId> + use<> {
        (0..self.decoders.len()).map(DecoderId)
    }

    /// Those that run in this program, and so can have points.
    pub(crate) fn own_decoder_ids(&self) -> impl Iterator<Item = DecoderId> {
        self.decoder_ids().filter(|id| !self.decoders[id.0].is_foreign())
    }

    pub(crate) fn reference_id(&self) -> Option<DecoderId> {
        (self.reference_count > 0).then_some(DecoderId(0))
    }

    pub(crate) fn has_foreign_decoder(&self) -> bool {
        self.decoders.iter().any(super::Decoder::is_foreign)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_claim_names_two_different_encoders() {
        let complaint = |encoder, rival| {
            let target =
                Target::new("t").decoder("d", |_| Err("no")).encoder("fast", <[u8]>::to_vec);
            target.never_worse_than(encoder, rival, |_| 0).validate().unwrap_err().to_string()
        };
        assert!(complaint("fast", "fats").contains("unknown encoder `fats`; did you mean `fast`?"));
        assert!(complaint("best", "fast").contains("unknown encoder `best`"));
        assert!(complaint("fast", "fast").contains("`fast` is its own rival"));
    }
}
