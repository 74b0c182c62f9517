//! The functions that SanitizerCoverage calls. `cargo bitstomp` compiles them in; in other builds
//! they would collide with libFuzzer's or AFL++'s.
//!
//! A comparison is known by its return address, which only assembly can get on stable Rust.  So the
//! command gives coverage only on these two kinds of processor.

#![allow(unsafe_code)]

use std::sync::atomic::AtomicU8;

use super::edges;

#[unsafe(no_mangle)]
unsafe extern "C" fn __sanitizer_cov_8bit_counters_init(
    start: *const AtomicU8,
    end: *const AtomicU8,
) {
    // SAFETY: the compiler passes the ends of a section of counters, which is never unmapped.
    edges::add_counters(unsafe { std::slice::from_raw_parts(start, end.addr() - start.addr()) });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __sanitizer_cov_pcs_init(start: *const [usize; 2], end: *const [usize; 2]) {
    let len = (end.addr() - start.addr()) / size_of::<[usize; 2]>();
    // SAFETY: the compiler passes the ends of a constant table, with an address and flags for each counter.
    edges::add_addresses(unsafe { std::slice::from_raw_parts(start, len) });
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod comparisons {
    use std::arch::naked_asm;
    use std::ffi::c_int;

    use super::super::log::{IS_LISTENING, Shape, note, note_bytes, note_switch};

    /// Jumps to `$heard`, with the return address and a constant as its next arguments, or else
    /// does `$unheard`. It changes only registers that a callee may.
    #[cfg(target_arch = "x86_64")]
    macro_rules! pass_on {
        ($heard:path, $constant:expr, $unheard:expr $(, $name:ident = $other:path)?) => {
            naked_asm!(
                "cmp byte ptr [rip + {flag}], 0",
                "jne 2f",
                $unheard,
                "2:",
                "mov r8, [rsp]",
                "mov ecx, {constant}",
                "jmp {heard}",
                flag = sym IS_LISTENING,
                constant = const $constant,
                heard = sym $heard,
                $($name = sym $other,)?
            )
        };
    }

    #[cfg(target_arch = "aarch64")]
    macro_rules! pass_on {
        ($heard:path, $constant:expr, $unheard:expr $(, $name:ident = $other:path)?) => {
            naked_asm!(
                "adrp x9, {flag}",
 "ldrb w9, [x9, :lo12:{flag}]",
 "cbnz w9, 2f",
 $unheard,
 "2:",
 "mov x4, x30",
                "mov w3, {constant}",
                "b {heard}",

                flag = sym IS_LISTENING,
                constant = const $constant,
                heard = sym $heard,
 $($name = sym $other,)? ) };
    }

    extern "C" fn heard_numbers(a: u64, b: u64, _: usize, shape: Shape, address: usize) {
        note(a, b, address, shape)
    }

    macro_rules! comparisons {
        ($($name:ident($type:ty) = $flag:expr;)*) => {$(
            // SAFETY: the assembly returns, or jumps to a function that takes these arguments first.
            #[unsafe(naked)]
            #[unsafe(no_mangle)]
            extern "C" fn $name(_: $type, _: $type) {
                pass_on!(heard_numbers, $flag | size_of::<$type>() as u32, "ret")
            }
        )*};
    }

    comparisons! {
        __sanitizer_cov_trace_cmp1(u8) = 0;
        __sanitizer_cov_trace_cmp2(u16) = 0;
        __sanitizer_cov_trace_cmp4(u32) = 0;
        __sanitizer_cov_trace_cmp8(u64) = 0;
        __sanitizer_cov_trace_const_cmp1(u8) = Shape::CONSTANT;
        __sanitizer_cov_trace_const_cmp2(u16) = Shape::CONSTANT;
        __sanitizer_cov_trace_const_cmp4(u32) = Shape::CONSTANT;
        __sanitizer_cov_trace_const_cmp8(u64) = Shape::CONSTANT;
    }

    unsafe extern "C" fn heard_switch(
        value: u64,
        table: *const u64,
        _: usize,
        _: u32,
        address: usize,
    ) {
        // SAFETY: the compiler passes a constant table: a count, a width, and that many cases.
        let (width_bits, cases) =
            unsafe { (*table.add(1), std::slice::from_raw_parts(table.add(2), *table as usize)) };
        note_switch(value, width_bits, cases, address);
    }

    // SAFETY: as for the comparisons.
    #[unsafe(naked)]
    #[unsafe(no_mangle)]
    unsafe extern "C" fn __sanitizer_cov_trace_switch(_: u64, _: *const u64) {
        pass_on!(heard_switch, 0, "ret")
    }

    /// Slices are compared by the C library, so the command has the linker send those calls here.
    #[cfg(target_os = "linux")]
    mod strings {
        use super::*;

        unsafe extern "C" {
            fn __real_memcmp(a: *const u8, b: *const u8, len: usize) -> c_int;
        }

        unsafe extern "C" fn heard_bytes(
            a: *const u8,
            b: *const u8,
            len: usize,
            _: u32,
            address: usize,
        ) -> c_int {
            // SAFETY: the caller of `memcmp` vouches for this many bytes at each, if there are any.
            unsafe {
                if len > 0 {
                    let [a, b] = [a, b].map(|start| std::slice::from_raw_parts(start, len));
                    note_bytes(a, b, address);
                }
                __real_memcmp(a, b, len)
            }
        }

        #[cfg(target_arch = "x86_64")]
        macro_rules! to_real {
            () => {
                "jmp {real}@PLT"
            };
        }

        #[cfg(target_arch = "aarch64")]
        macro_rules! to_real {
            () => {
                "b {real}"
            };
        }

        macro_rules! wrappers {
            ($($name:ident)*) => {$(
                // SAFETY: the assembly jumps to one of two functions that take these arguments first.
                #[unsafe(naked)]
                #[unsafe(no_mangle)]
                unsafe extern "C" fn $name(_: *const u8, _: *const u8, _: usize) -> c_int {
                    pass_on!(heard_bytes, 0, to_real!(), real = __real_memcmp)
                }
            )*};
        }
        wrappers!(__wrap_memcmp __wrap_bcmp);
    }
}
