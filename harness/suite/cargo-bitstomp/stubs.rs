//! Callbacks that do nothing. This is no module: the command compiles it to a library, which the
//! linker takes only where the harness's own callbacks are missing.

#![no_std]

macro_rules! stubs {
    ($($name:ident)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name() {}
    )*};
}

stubs! {
    __sanitizer_cov_8bit_counters_init __sanitizer_cov_pcs_init
    __sanitizer_cov_trace_cmp1 __sanitizer_cov_trace_const_cmp1
    __sanitizer_cov_trace_cmp2 __sanitizer_cov_trace_const_cmp2
    __sanitizer_cov_trace_cmp4 __sanitizer_cov_trace_const_cmp4
    __sanitizer_cov_trace_cmp8 __sanitizer_cov_trace_const_cmp8
    __sanitizer_cov_trace_switch
}

#[cfg(target_os = "linux")]
mod strings {
    use core::ffi::c_int;

    unsafe extern "C" {
        fn __real_memcmp(a: *const u8, b: *const u8, len: usize) -> c_int;
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn __wrap_memcmp(a: *const u8, b: *const u8, len: usize) -> c_int {
        // SAFETY: this is `memcmp` by another name.
        unsafe { __real_memcmp(a, b, len) }
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn __wrap_bcmp(a: *const u8, b: *const u8, len: usize) -> c_int {
        // SAFETY: `memcmp` does all that `bcmp` must.
        unsafe { __real_memcmp(a, b, len) }
    }
}
