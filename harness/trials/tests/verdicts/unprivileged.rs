//! A user who is not root, on a kernel before 6.4, where a worker cannot read all of its own /proc.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter,
    SeccompRule,
};

use crate::sandbox::{Ran, Sandbox};

const NOBODY: u32 = 65534;
const PR_GET_AUXV: u64 = 0x4155_5856;

fn old_kernel() -> seccompiler::Result<BpfProgram> {
    let option = SeccompCondition::new(0, SeccompCmpArgLen::Dword, SeccompCmpOp::Eq, PR_GET_AUXV)?;
    let rules = [(libc::SYS_prctl, vec![SeccompRule::new(vec![option])?])];
    let refusal = SeccompAction::Errno(libc::EINVAL as u32);
    let processor = std::env::consts::ARCH.try_into()?;
    Ok(SeccompFilter::new(rules.into(), SeccompAction::Allow, refusal, processor)?.try_into()?)
}

fn call(sandbox: &Sandbox, arguments: &str) -> Ran {
    let mut command = Command::new(sandbox.path("faulty"));
    command.args(arguments.split(' ')).current_dir(sandbox.path("")).env_remove("CARGO");
    if rustix::process::geteuid().is_root() {
        command.uid(NOBODY).gid(NOBODY);
    }
    // A filter binds the thread that sets it and that thread's children, and no other test.
    let filtered = std::thread::spawn(move || {
        seccompiler::apply_filter(&old_kernel().unwrap()).unwrap();
        command.output().unwrap()
    });
    filtered.join().unwrap().into()
}

#[test]
fn workers_run_and_their_budgets_hold() {
    let sandbox = Sandbox::new();
    fs::set_permissions(sandbox.path(""), Permissions::from_mode(0o777)).unwrap();
    // The build folder may be out of that user's reach. A copy made here would be open for writing
    // in any child that another test starts meanwhile, and so could not be run.
    sandbox.expect(0, r#"install -m 755 "$(command -v faulty)" faulty"#);
    call(&sandbox, "run sound --cases 50").exits(0);
    for (target, signature) in
        [("heap-runaway", "heap:fast"), ("spin --timeout 100ms", "hang:fast")]
    {
        call(&sandbox, &format!("run {target} --cases 400 --fail-fast")).exits(1).says(signature);
    }
}
