//! Asking a second copy of the program for edits of a stream's layout.
//!
//! The edits call the decoder, which may crash, so they are kept out of the engine's process. This
//! file is also compiled into the library that AFL++ loads, and so uses nothing but `std`.

use std::ffi::OsStr;
use std::io::{self, Read, Write};
use std::process::{Child, Command, Stdio};

/// Makes the program answer requests on its standard input.
pub(crate) const SERVER_VARIABLE: &str = "BITSTOMP_SERVES_EDITS";

pub(crate) struct Client(Child);

/// A length of 32 bits and the bytes, in one write.
pub(crate) fn send(pipe: &mut impl Write, bytes: &[u8]) -> io::Result<()> {
    pipe.write_all(&[&(bytes.len() as u32).to_le_bytes(), bytes].concat())?;
    pipe.flush()
}

pub(crate) fn receive(pipe: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut len = [0; 4];
    pipe.read_exact(&mut len)?;
    let mut bytes = vec![0; u32::from_le_bytes(len) as usize];
    pipe.read_exact(&mut bytes).map(|()| bytes)
}

impl Client {
    /// The server ends when this process does, and so closes its input.
    pub(crate) fn start(program: &OsStr) -> io::Result<Self> {
        let mut command = Command::new(program);
        // With these, the server's calls would count as the coverage of AFL++'s own target.
        for (name, _) in std::env::vars_os() {
            if name.as_encoded_bytes().starts_with(b"__AFL") {
                command.env_remove(name);
            }
        }
        command
            .env(SERVER_VARIABLE, "1")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map(Self)
    }

    /// Empty if there is none. A request is the seed, and then the parent.
    pub(crate) fn child_of(&mut self, parent: &[u8], seed: u64) -> io::Result<Vec<u8>> {
        let Child { stdin: Some(requests), stdout: Some(answers), .. } = &mut self.0 else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        send(requests, &[&seed.to_le_bytes(), parent].concat())?;
        receive(answers)
    }
}
