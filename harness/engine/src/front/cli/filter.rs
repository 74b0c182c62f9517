//! `encode` and `decode`.

use std::fs;

use std::path::Path;

use super::args::{DecodeArgs, EncodeArgs, FilterArgs};
use super::stdout;
use crate::base::error::{Error, Result, file_error, usage};
use crate::base::files;
use crate::base::files::Staged;
use crate::base::os::is_same_file;
use crate::base::status::Status;
use crate::base::text::counted;
use crate::call::{Executor, Isolation, Overrides, PanicOutput, Probe, Run, Setup, capture_panics};
use crate::front::program::Program;
use crate::model::outcome::Outcome;
use crate::model::target;
use crate::model::target::{Base, DecoderId, EncoderId, Target};
use crate::report::complain;

/// Both work in memory. A stream may be longer than its plain data.
const MAX_PLAIN_BYTES: u64 = 1 << 30;
const MAX_STREAM_BYTES: u64 = 2 * MAX_PLAIN_BYTES;
const STDIN: &str = "/dev/stdin";
const STDOUT: &str = "/dev/stdout";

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
    refuse_same_file("input", input_path.unwrap_or(STDIN.as_ref()), output_path)?;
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
    if !is_same_file(input, output.unwrap_or(STDOUT.as_ref())) {
        return Ok(());
    }
    let name = output.unwrap_or(input).display();
    Err(usage!("{name} is both the {role} and the output; name another file to write"))
}

fn write_output(path: Option<&Path>, bytes: &[u8]) -> Result<()> {
    // To replace the file behind standard output would lose what `>>` means to keep.
    let Some(path) = path.filter(|path| !is_same_file(path, STDOUT.as_ref())) else {
        return stdout::write(|out| out.write_all(bytes));
    };
    // A device or a pipe must be written to, and a link written through, not replaced.
    match fs::metadata(path) {
        Ok(metadata) if !metadata.is_file() => {
            fs::write(path, bytes).map_err(file_error("write", path))
        }
        _ => Staged::new(&files::behind_links(path)?, bytes)?.commit(),
    }
}
