//! What passes between a supervisor and its worker. Both are the same program, so nothing is versioned.

use std::io::{self, Read, Write};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::call::{Death, Overrides};
use crate::campaign::job::{Job, Reply};
use crate::model::finding::Finding;
use crate::model::target::{Base, Decoder, Foreign, Shape, Target};

/// How a foreign decoder joins a target's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Role {
    Beside,
    /// Only the references stay, to supply points and verdicts.
    Instead,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub overrides: Overrides,
    pub foreign: Option<(Foreign, Role)>,
    /// For every target that has one.
    pub base: Option<Base>,
    /// No check is optional.
    pub is_strict: bool,
}

impl Settings {
    /// Every process of a run does this to its targets, so that their decoders have the same numbers.
    pub(crate) fn apply(&self, targets: &mut [Target]) {
        if let Some(given) = &self.base {
            let bases = targets.iter_mut().filter_map(|target| target.base.as_mut());
            bases.for_each(|base| base.clone_from(given));
        }
        if self.is_strict {
            for target in &mut *targets {
                target.leniencies.retain(|leniency| !leniency.is_optional_check);
            }
        }
        let Some((foreign, role)) = &self.foreign else { return };
        for target in targets {
            if *role == Role::Instead && target.reference_count > 0 {
                target.decoders.truncate(target.reference_count);
            }
            target.decoders.push(Decoder::of_shape(Foreign::NAME, Shape::Foreign(foreign.clone())));
        }
    }
}

pub(super) type Order = (Job, Vec<Death>);

#[derive(Serialize, Deserialize)]
pub(super) enum Message {
    /// Sent at once, so that it outlives the worker.
    Found(Box<Finding>),
    Done {
        reply: Result<Box<Reply>, String>,
        is_retiring: bool,
    },
}

/// Returns how many bytes it sent.
pub(super) fn send(channel: &mut impl Write, value: &impl Serialize) -> io::Result<usize> {
    let mut frame = postcard::to_extend(value, vec![0; 8]).map_err(io::Error::other)?;
    let len = frame.len() as u64 - 8;
    frame[..8].copy_from_slice(&len.to_le_bytes());
    channel.write_all(&frame).map(|()| frame.len())
}

pub(super) fn receive<T: DeserializeOwned>(channel: &mut impl Read) -> io::Result<T> {
    let mut len = [0; 8];
    channel.read_exact(&mut len)?;
    let len = u64::from_le_bytes(len);
    let mut body = Vec::with_capacity(len.min(1 << 20) as usize);
    channel.take(len).read_to_end(&mut body)?;
    postcard::from_bytes(&body).map_err(io::Error::other)
}
