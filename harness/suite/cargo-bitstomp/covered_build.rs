//! A build with coverage, in a folder of its own.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::BufReader;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use cargo_config2::{Config, Flags};
use cargo_metadata::{Message, Metadata};

use crate::options::{Flag, Options};
use crate::packages;
use crate::toolchain::{COVERAGE_FLAGS, Toolchain};
use crate::wrapper::{PLAN_VARIABLE, Plan};

pub(crate) struct Build<'a> {
    options: &'a Options,
    toolchain: Toolchain,
    metadata: Metadata,
    folder: PathBuf,
    plan: Plan,
    /// The host, if only the sanitizer needs it named.
    added_target: Option<String>,
    doctest_flags: Flags,
}

impl<'a> Build<'a> {
    pub(crate) fn prepare(options: &'a Options) -> Result<Self> {
        let config = Config::load().context("cannot read Cargo's configuration")?;
        let named = config.build_target_for_cli(options.values(Flag::Target))?;
        ensure!(
            named.len() <= 1,
            "coverage is built for one target at a time, not for {}",
            named.join(" and ")
        );
        let target =
            named.first().map_or_else(|| config.host_triple(), |name| Ok(name))?.to_owned();
        let cargo = env::var_os("CARGO").unwrap_or("cargo".into());
        let rustc = config.build.rustc.clone().unwrap_or("rustc".into());
        let mut toolchain = Toolchain { cargo, rustc, name: None };
        let is_sanitized = options.is_sanitized();
        if is_sanitized {
            toolchain = toolchain.with_sanitizer(&target)?;
        }
        let metadata = packages::read(options, &toolchain, &target)?;
        let under_test = packages::under_test(&metadata, options)?;
        let own_path = env::current_exe().ok();
        let mut plan = Plan {
            is_sanitized,
            is_target_named: is_sanitized || !named.is_empty(),
            wrapper: config
                .build
                .rustc_wrapper
                .clone()
                .filter(|it| !it.as_os_str().is_empty() && Some(it) != own_path.as_ref()),
            ..Plan::default()
        };
        let root = options
            .value(Flag::TargetDir)
            .map_or(Ok(metadata.target_directory.clone().into()), std::path::absolute)?
            .join("bitstomp");
        fs::create_dir_all(&root).with_context(|| format!("cannot make {}", root.display()))?;
        match try_coverage(&toolchain, &target) {
            Ok(()) => {
                plan.covered =
                    under_test.iter().map(|package| package.manifest_path.clone().into()).collect();
                plan.link_flags.push(format!(
                    "-Clink-arg={}",
                    toolchain.build_stubs(&root, &target)?.display()
                ));
                // A sanitizer's own `memcmp` is weak, and would not draw the wrapper from a library.
                let wrap = "--wrap=memcmp,--wrap=bcmp,--undefined=__wrap_memcmp";
                plan.link_flags.push(format!("-Clink-arg=-Wl,{wrap}"));
            }
            Err(refusal) => eprintln!("warning: this run has no coverage, since {refusal:#}"),
        }
        let mut doctest_flags = config.rustdocflags(target.as_str())?.unwrap_or_default();
        doctest_flags.flags.extend(plan.link_flags.iter().cloned());
        doctest_flags.flags.extend(is_sanitized.then(|| crate::toolchain::SANITIZER_FLAG.into()));
        let (folder, added_target) = (
            root.join(folder_name(options, &plan)),
            (is_sanitized && named.is_empty()).then_some(target),
        );
        Ok(Self { options, toolchain, metadata, folder, plan, added_target, doctest_flags })
    }

    pub(crate) fn cargo_test(&self) -> Result<Command> {
        let mut cargo = Command::new(&self.toolchain.cargo);
        cargo.arg("test").args(self.options.cargo_words()).arg("--target-dir").arg(&self.folder);
        cargo.args(self.added_target.iter().flat_map(|target| ["--target", target]));
        // A folder for intermediate files that the user has set would be shared with ordinary builds.
        cargo.env("CARGO_BUILD_BUILD_DIR", &self.folder);
        cargo.env("RUSTC_WRAPPER", env::current_exe().context("cannot find this program")?);
        cargo.env(PLAN_VARIABLE, serde_json::to_string(&self.plan)?);
        cargo.env("CARGO_ENCODED_RUSTDOCFLAGS", self.doctest_flags.encode()?);
        if let Some(name) = self.toolchain.name {
            cargo.env("RUSTUP_TOOLCHAIN", name).env("RUSTC", &self.toolchain.rustc);
            cargo.env("RUSTDOC", self.toolchain.rustc.with_file_name("rustdoc"));
        }
        Ok(cargo)
    }

    /// Builds it, and gives the command that starts it.
    pub(crate) fn harness(&self) -> Result<Command> {
        let mut cargo = self.cargo_test()?;
        cargo.args(["--release", "--no-run", "--message-format=json-render-diagnostics"]);
        cargo.args(packages::harness_words(&self.metadata, self.options)?);
        cargo.arg("--config=profile.release.overflow-checks=true");
        let mut child = cargo
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .spawn()
            .context("cannot run cargo")?;
        let mut programs = Vec::new();
        for message in
            child.stdout.take().into_iter().flat_map(|it| Message::parse_stream(BufReader::new(it)))
        {
            if let Message::CompilerArtifact(artifact) = message? {
                let program = artifact.executable.filter(|_| artifact.target.is_test());
                programs.extend(program.map(|program| (program, artifact.manifest_path)));
            }
        }
        ensure!(child.wait()?.success(), "the build failed");
        match &programs[..] {
            [(program, manifest)] => {
                let mut harness = Command::new(program);
                // With a package's name, the harness would take itself for Cargo's child.
                harness
                    .envs(manifest.parent().map(|it| ("CARGO_MANIFEST_DIR", it)))
                    .env_remove("CARGO_PKG_NAME");
                Ok(harness)
            }
            _ => {
                bail!("that makes {} test programs; choose one with -p and --test", programs.len())
            }
        }
    }
}

fn try_coverage(toolchain: &Toolchain, target: &str) -> Result<()> {
    let is_supported =
        ["x86_64-", "aarch64-"].iter().any(|processor| target.starts_with(processor))
            && target.contains("-linux-");
    ensure!(
        is_supported,
        "the harness has callbacks only for Linux on x86_64 and aarch64, and not for {target}"
    );
    toolchain.try_flags(&COVERAGE_FLAGS, target).context("the compiler refuses the flags for it")
}

/// Cargo does not see the flags that a wrapper adds, so each choice of them needs its own folder.
fn folder_name(options: &Options, plan: &Plan) -> String {
    let mut choices = options.words(|flag| matches!(flag, Flag::Cover | Flag::NoCover));
    choices.sort_unstable();
    let mut hasher = DefaultHasher::new();
    (choices, COVERAGE_FLAGS, env!("CARGO_PKG_VERSION")).hash(&mut hasher);
    let coverage = if plan.link_flags.is_empty() { "plain" } else { "coverage" };
    format!(
        "{coverage}{}-{:08x}",
        if plan.is_sanitized { "-address" } else { "" },
        hasher.finish() as u32
    )
}
