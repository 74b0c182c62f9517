//! LZ4: the bare [`block`] format, and the [`frame`] format of `.lz4` files.
//!
//! ```
//! use bitstomp_codec::{Level, lz4};
//!
//! let plain = b"to be or not to be, to be or not to be";
//! let stream = lz4::frame::encode(plain, Level::Default);
//! assert_eq!(lz4::frame::decode(&stream, 1 << 20)?.bytes, plain);
//! # Ok::<(), bitstomp_codec::Error<lz4::Corruption>>(())
//! ```

pub mod block;
mod corruption;
pub mod frame;

pub use corruption::Corruption;

type Error = crate::Error<Corruption>;
