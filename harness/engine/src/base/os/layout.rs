//! Where the system places a program in memory.
#![allow(unsafe_code)]

/// Gives the programs that this one starts, or becomes, the same addresses every time. A container
/// may forbid that.
pub(crate) fn fix_addresses() {
    const QUERY: libc::c_ulong = 0xffff_ffff;
    // SAFETY: the calls take no pointer, and change nothing until the next `exec`.
    unsafe {
        if let Ok(persona) = libc::c_ulong::try_from(libc::personality(QUERY)) {
            libc::personality(persona | libc::ADDR_NO_RANDOMIZE as libc::c_ulong);
        }
    }
}
