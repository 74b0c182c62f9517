//! The program that `main!` makes: a command line, a test binary and a worker in one.

mod args;
mod commands;
mod completions;
mod conform;
mod explain;
mod filter;
mod generate;
mod init;
mod invocation;
mod list;
mod merge;
mod minimize;
mod replay;
mod request;
mod run;
mod shrink;
mod sizes;
mod sources;
mod stdout;
mod test_args;
mod test_binary;
mod values;

use std::process::ExitCode;

use super::program::Program;
use crate::base::error::{Error, Result};
use crate::base::os::{is_worker, survive_file_size_limit};
use crate::base::status::Status;
use crate::campaign::serve;
use crate::report::complain;
use request::Request;

#[doc(hidden)]
pub fn main(program: Program) -> ExitCode {
    survive_file_size_limit();
    if is_worker() {
        let served = serve(program.make_targets).map_err(|error| Error::Worker(error.to_string()));
        return finish(served.map(|()| Status::Clean)).into();
    }
    let status = match Request::parse(&program, &Vec::from_iter(std::env::args_os())) {
        Ok(Request::Command(command)) => finish(commands::perform(&program, *command)),
        Ok(Request::Tests(args)) => finish(test_binary::run_tests(program, args)),
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() { Status::BadUsage } else { Status::Clean }.into();
        }
    };
    if let Some(folder) = program.folder_chosen_by_cargo().filter(|_| status != Status::Clean) {
        let folder = folder.display();
        complain(
            "note",
            format_args!("Cargo runs this test in {folder}, so relative paths start there"),
        );
    }
    status.into()
}

fn finish(result: Result<Status>) -> Status {
    result.unwrap_or_else(|error| {
        complain("error", &error);
        if matches!(error, Error::Interrupted) { Status::Interrupted } else { Status::BadUsage }
    })
}
