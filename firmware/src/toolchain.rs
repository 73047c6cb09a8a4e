//! Running Debian's cross compiler, whose defaults are 64-bit, position-independent Linux.

use std::io::ErrorKind;
use std::path::Path;
use std::process::Command;

use crate::Error;

/// Pure V8 for a bare machine. Quad floating point traps on both boards, hence the `long double`.
const BARE_V8: &[&str] = &[
    "-m32",
    "-mcpu=v8",
    "-mlong-double-64",
    "-fno-pie",
    "-fno-stack-protector",
    "-fno-asynchronous-unwind-tables",
    "-U__linux__",
    "-U__unix__",
    // Of the system's headers, only GCC's own.
    "-nostdinc",
    "-iwithprefix",
    "include",
    "-nostdlib",
    "-static",
    "-no-pie",
    "-Wl,--build-id=none,-z,noexecstack,--nmagic",
];

/// What a tool printed.
pub(crate) struct Printed {
    pub output: String,
    pub messages: String,
}

/// One of the cross tools, such as `ar`.
pub(crate) fn tool(name: &str) -> Command {
    Command::new(format!("sparc64-linux-gnu-{name}"))
}

/// GCC, set to build for a bare V8 machine with no library.
pub(crate) fn gcc() -> Command {
    let mut gcc = tool("gcc");
    gcc.args(BARE_V8);
    gcc
}

/// The line that names GCC's version.
pub(crate) fn version() -> Result<String, Error> {
    let text = run(tool("gcc").arg("--version"))?.output;
    Ok(text.lines().next().unwrap_or_default().to_owned())
}

/// Flags that keep this machine's paths out of what is built in `folder`.
pub(crate) fn hide_paths(folder: &Path) -> Result<[String; 2], Error> {
    let headers = run(tool("gcc").arg("-print-file-name=include"))?.output;
    let folder = folder.canonicalize().map_err(Error::io(folder))?;
    Ok([
        format!("-ffile-prefix-map={}=gcc", headers.trim_end()),
        format!("-ffile-prefix-map={}=firmware", folder.display()),
    ])
}

/// Runs a tool to its end.
pub(crate) fn run(command: &mut Command) -> Result<Printed, Error> {
    let tool = command.get_program().to_string_lossy().into_owned();
    // GCC would record $PWD, which may name the working directory through a link.
    if command.get_current_dir().is_some() {
        command.env_remove("PWD");
    }
    let result = command.output().map_err(|cause| match cause.kind() {
        ErrorKind::NotFound => Error::NoCompiler { tool: tool.clone() },
        _ => Error::io(Path::new(&tool))(cause),
    })?;
    let output = String::from_utf8_lossy(&result.stdout).into_owned();
    let messages = String::from_utf8_lossy(&result.stderr).into_owned();
    if result.status.success() {
        Ok(Printed { output, messages })
    } else {
        Err(Error::Rejected { tool, messages })
    }
}
