//! `encode` and `decode`.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::args::{DecodeArgs, EncodeArgs, FilterArgs};
use super::complain;
use super::program::Program;
use crate::error::{Error, Result, file_error, usage};
use crate::files::{self, Staged};
use crate::run::{
    Executor, Isolation, Outcome, Overrides, PanicOutput, Run, Setup, capture_panics,
};
use crate::status::Status;
use crate::target::{self, Base, DecoderId, EncoderId, Target};
use crate::text::counted;
use crate::trace::Probe;

/// Both work in memory. A stream may be longer than its plain data.
const MAX_PLAIN_BYTES: u64 = 1 << 30;
const MAX_STREAM_BYTES: u64 = 2 * MAX_PLAIN_BYTES;

pub(super) fn encode(program: &Program, args: &EncodeArgs) -> Result<Status> {
    let targets = program.targets()?;
    let target = &targets[target::find(&targets, &args.filter.target)?.0];
    let id = match &args.level {
        Some(level) => target.encoder_named(level)?,
        None if target.encoders.is_empty() => {
            return Err(usage!("target `{}` has no encoder", target.name));
        }
        None => target.encoder_named("default").unwrap_or(EncoderId(0)),
    };
    filter(target, &args.filter, MAX_PLAIN_BYTES, |executor, plain| {
        executor.encode(id, plain, &Setup::PLAIN, &Probe::default())
    })
}

pub(super) fn decode(program: &Program, args: &DecodeArgs) -> Result<Status> {
    let targets = program.targets()?;
    let target = &targets[target::find(&targets, &args.filter.target)?.0];
    let id = match args.reference {
        true => target
            .reference_id()
            .ok_or_else(|| usage!("target `{}` has no reference decoder", target.name))?,
        false => DecoderId(target.reference_count.min(target.decoders.len() - 1)),
    };
    filter(target, &args.filter, MAX_STREAM_BYTES, |executor, stream| {
        executor.plain_bytes = MAX_PLAIN_BYTES as usize;
        executor.decode(id, stream, &Setup::PLAIN, &Probe::default())
    })
}

fn filter(
    target: &Target,
    args: &FilterArgs,
    max_input_bytes: u64,
    call: impl FnOnce(&mut Executor, &[u8]) -> Run,
) -> Result<Status> {
    let (input_path, output_path) =
        (files::unless_dash(args.input.as_deref()), files::unless_dash(args.output.as_deref()));
    refuse_same_file("input", input_path.unwrap_or("/dev/stdin".as_ref()), output_path)?;
    args.base.iter().try_for_each(|base| refuse_same_file("base", base, output_path))?;
    target::check_base_is_used(args.base.as_deref(), [target])?;
    let base = args.base.as_deref().map(Base::read).transpose()?;
    let input = files::read_or_stdin(input_path, max_input_bytes)?;
    capture_panics(PanicOutput::Silent);
    let mut isolation = Isolation::default();
    let mut executor = Executor::new(target, Overrides::default(), &mut isolation);
    executor.base = base.or(executor.base);
    let name = input_path.map_or("the input".into(), Path::to_string_lossy);
    match call(&mut executor, &input).outcome {
        Outcome::Accepted(output) => {
            write_output(output_path, &output.bytes)?;
            if let Some(consumed) = output.consumed_bytes.filter(|consumed| *consumed < input.len())
            {
                complain(
                    "warning",
                    format_args!(
                        "ignored {} after the end of the stream",
                        counted(input.len() - consumed, "byte")
                    ),
                );
            }
            return Ok(Status::Clean);
        }
        Outcome::Rejected(error) => {
            complain("error", format_args!("{} rejects {name}: {error}", target.name));
            if target.base.is_some() && args.base.is_none() {
                complain("note", "it had the target's own base; --base FILE gives another");
            }
        }
        Outcome::Failed(failure) => {
            complain("error", format_args!("given {name}, {} {failure}", target.name))
        }
        Outcome::Skipped => return Err(executor.fatal.unwrap_or(Error::Interrupted)),
    }
    Ok(Status::Findings)
}

fn refuse_same_file(role: &str, input: &Path, output: Option<&Path>) -> Result<()> {
    let identity = |path: &Path| {
        fs::metadata(path)
            .ok()
            .filter(fs::Metadata::is_file)
            .map(|metadata| (metadata.dev(), metadata.ino()))
    };
    match output.filter(|output| identity(output).is_some() && identity(output) == identity(input))
    {
        Some(output) => Err(usage!(
            "{} is both the {role} and the output; name another file to write",
            output.display()
        )),
        None => Ok(()),
    }
}

fn write_output(path: Option<&Path>, bytes: &[u8]) -> Result<()> {
    let Some(path) = path else {
        let mut stdout = io::stdout().lock();
        return tolerate_closed_pipe(stdout.write_all(bytes).and_then(|()| stdout.flush()));
    };
    // A device or a pipe must be written to, and a link written through, not replaced.
    match fs::metadata(path) {
        Ok(metadata) if !metadata.is_file() => {
            fs::write(path, bytes).map_err(file_error("write", path))
        }
        _ => Staged::new(&path.canonicalize().unwrap_or(path.into()), bytes)?.commit(),
    }
}

pub(super) fn tolerate_closed_pipe(result: io::Result<()>) -> Result<()> {
    match result {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(file_error("write", "standard output".as_ref())(error))
        }
        _ => Ok(()),
    }
}
