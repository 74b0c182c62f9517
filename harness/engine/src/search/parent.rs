//! A stream that cases are made from, and what tracing it has shown.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::feature::NovelHit;
use crate::base::bytes::Bytes;
use crate::call::{PointId, PointKey, Usage};
use crate::field::ChecksumSites;
use crate::model::case::Injection;
use crate::model::samples::Origin;
use crate::model::target::{DecoderId, EncoderId};

/// The function whose points are munged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Coder {
    Decoder(DecoderId),
    Encoder(EncoderId),
}

/// A stream that plans change.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Parent {
    pub origin: Origin,
    pub stream: Bytes,
    /// What it was encoded from, kept only if the encoder has points.
    pub plain: Option<Bytes>,
    /// For a path that only an injected munge has opened: the injections that lead there.
    pub injections: Vec<Injection>,
}

impl Parent {
    pub(crate) fn of_stream(origin: Origin, stream: Bytes) -> Self {
        Self { origin, stream, plain: None, injections: Vec::new() }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Calibrated {
    pub parent: Parent,
    pub is_valid: bool,
    /// Stands in for the time that one case takes, in about the time to decode a byte.
    pub cost: u64,
    /// The target's own points.
    pub reach: Vec<(Coder, Vec<(PointKey, Reading)>)>,
    pub novel_hits: Vec<(Coder, NovelHit)>,
    /// Those that were learnt from it.
    pub checksum_sites: ChecksumSites,
}

/// What one point has read in one stream.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Reading {
    pub usage: Usage,
    pub values_hash: u64,
}

/// A point that reads the same fields as one of an earlier decoder, whose munges serve for both.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Twin {
    pub key: PointKey,
    pub decoder: DecoderId,
    pub original: PointId,
}

/// A point, and the stream and function in which to munge it.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct MungeSite {
    pub parent: Parent,
    pub coder: Coder,
    pub point: PointId,
    /// Any other point that a munge reaches is new.
    pub known: Arc<[PointId]>,
    pub twins: Arc<[Twin]>,
}
