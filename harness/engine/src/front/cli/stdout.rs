//! Standard output, for the commands whose whole result goes there.

use std::io::{self, BufWriter, ErrorKind, Write};

use crate::base::error::{Result, file_error};

/// A closed pipe is the reader's choice, but a full disk is an error.
pub(super) fn write(contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match contents(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.map_err(file_error("write", "standard output".as_ref())),
    }
}
