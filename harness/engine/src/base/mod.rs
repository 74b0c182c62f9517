//! The lowest layer, which knows nothing of codecs.

pub(crate) mod bytes;
pub(crate) mod digest;
pub(crate) mod error;
pub(crate) mod files;
pub(crate) mod os;
pub(crate) mod registry;
pub(crate) mod seed;
pub(crate) mod status;
pub(crate) mod text;
