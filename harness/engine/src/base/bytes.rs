//! Bytes that many cases share.

use std::sync::Arc;

pub(crate) type Bytes = Arc<[u8]>;
