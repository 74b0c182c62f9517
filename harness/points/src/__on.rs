//! The registry and the hook, for the macros and the `bitstomp` crate alone. Not a stable interface.

use core::any::TypeId;
use core::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::sync::OnceLock;

pub use linkme;

/// Every expansion of a macro in the program, reached or not.
#[linkme::distributed_slice]
pub static SITES: [Site];

pub struct Site {
    pub name: &'static str,
    pub is_checksum: bool,
    pub module: &'static str,
    pub file: &'static str,
    pub line: u32,
    pub column: u32,
    /// The name of a type declared at the site, which spells out the enclosing function.
    pub marker_name: fn() -> &'static str,
    /// Differs between expansions inside one outer macro, which share a line and a column.
    pub marker_id: fn() -> TypeId,
}

/// One pass through a site.
pub struct Hit {
    pub site: &'static Site,
    /// The name of a closure at the site, which differs between instantiations of a generic.
    pub instance: &'static str,
    pub value: u128,
    pub width_bits: u32,
}

pub trait Listener: Sync {
    /// Returns the value to use instead, if any.
    fn read(&self, hit: Hit) -> Option<u128>;
    /// Returns whether the check passes.
    fn checksum(&self, stored: Hit, computed: u128) -> bool;
    fn position(&self, address: usize, bit_offset: usize);
}

/// What the listener hears. Each level includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Interest {
    #[default]
    Nothing,
    Checksums,
    Reads,
    Positions,
}

static INTEREST: AtomicU8 = AtomicU8::new(Interest::Nothing as u8);
static LISTENER: OnceLock<&'static dyn Listener> = OnceLock::new();

/// A program has one listener: the first one given.
pub fn listen(listener: &'static dyn Listener, interest: Interest) {
    LISTENER.get_or_init(|| listener);
    INTEREST.store(interest as u8, Relaxed);
}

#[inline(always)]
pub fn wants(interest: Interest) -> bool {
    INTEREST.load(Relaxed) >= interest as u8
}

#[diagnostic::on_unimplemented(
    message = "a fuzz point needs an integer, not `{Self}`",
    note = "mark the integer that was read, and convert it afterwards"
)]
pub trait Integer: Copy + PartialEq {
    const BITS: u32;
    const IS_SIGNED: bool;
    fn widen(self) -> u128;
    fn narrow(value: u128) -> Self;
}

macro_rules! integers {
    ($($type:ty)*) => {$(
        impl Integer for $type {
            const BITS: u32 = <$type>::BITS;
            const IS_SIGNED: bool = <$type>::MIN != 0;
            fn widen(self) -> u128 {
                self as u128
            }
            fn narrow(value: u128) -> Self {
                value as Self
            }
        }
    )*};
}
integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

/// `width_bits` is 1 to 128.
fn low_bits(value: u128, width_bits: u32) -> u128 {
    value & (u128::MAX >> (u128::BITS - width_bits))
}

#[cold]
#[inline(never)]
pub fn read<T: Integer>(site: &'static Site, instance: &'static str, value: T, bits: u32) -> T {
    let width_bits = bits.min(T::BITS);
    let Some(listener) = LISTENER.get().filter(|_| width_bits > 0) else {
        return value;
    };
    let hit = Hit { site, instance, value: low_bits(value.widen(), width_bits), width_bits };
    let Some(munged) = listener.read(hit) else {
        return value;
    };
    // A signed type often holds an unsigned field, so only a negative value shows a sign bit.
    if T::IS_SIGNED && value.widen().cast_signed() < 0 {
        let spare_bits = u128::BITS - width_bits;
        T::narrow(((munged << spare_bits).cast_signed() >> spare_bits).cast_unsigned())
    } else {
        T::narrow(low_bits(munged, width_bits))
    }
}

#[cold]
#[inline(never)]
pub fn checksum<T: Integer>(
    site: &'static Site,
    instance: &'static str,
    stored: T,
    computed: T,
) -> bool {
    let Some(listener) = LISTENER.get() else {
        return stored == computed;
    };
    let hit = Hit { site, instance, value: low_bits(stored.widen(), T::BITS), width_bits: T::BITS };
    listener.checksum(hit, low_bits(computed.widen(), T::BITS))
}

#[cold]
#[inline(never)]
pub fn position(bytes: &[u8], bit_offset: usize) {
    if let Some(listener) = LISTENER.get() {
        listener.position(bytes.as_ptr().addr(), bit_offset);
    }
}

#[doc(hidden)]
#[macro_export]
macro_rules! __site {
    ($name:expr, $is_checksum:expr) => {{
        struct BitstompMarker;
        #[$crate::__on::linkme::distributed_slice($crate::__on::SITES)]
        #[linkme(crate = $crate::__on::linkme)]
        static BITSTOMP_SITE: $crate::__on::Site = $crate::__on::Site {
            name: $name,
            is_checksum: $is_checksum,
            module: ::core::module_path!(),
            file: ::core::file!(),
            line: ::core::line!(),
            column: ::core::column!(),
            marker_name: ::core::any::type_name::<BitstompMarker>,
            marker_id: ::core::any::TypeId::of::<BitstompMarker>,
        };
        &BITSTOMP_SITE
    }};
}

#[doc(hidden)]
#[macro_export]
macro_rules! __point {
    ($name:expr, $value:expr, $bits:expr) => {
        match $value {
            value => {
                if $crate::__on::wants($crate::__on::Interest::Reads) {
                    let instance = ::core::any::type_name_of_val(&|| ());
                    $crate::__on::read($crate::__site!($name, false), instance, value, $bits)
                } else {
                    value
                }
            }
        }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __checksum {
    ($name:expr, $stored:expr, $computed:expr) => {
        match ($stored, $computed) {
            (stored, computed) => {
                if $crate::__on::wants($crate::__on::Interest::Checksums) {
                    let instance = ::core::any::type_name_of_val(&|| ());
                    $crate::__on::checksum($crate::__site!($name, true), instance, stored, computed)
                } else {
                    stored == computed
                }
            }
        }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __position {
    ($bytes:expr, $bit_offset:expr) => {
        if $crate::__on::wants($crate::__on::Interest::Positions) {
            $crate::__on::position($bytes, $bit_offset);
        }
    };
}
