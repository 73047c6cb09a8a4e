//! Compiling and linking a program against the runtime.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::hosted::Hosted;
use crate::{Board, Error, cxx, runtime, toolchain};

/// Debian's cross compiler, set up to build bare-metal programs for a board.
#[derive(Clone, Debug)]
pub struct Compiler {
    board: Board,
    mmu: bool,
    hosted: bool,
}

impl Compiler {
    /// Builds for `board`, against the built-in runtime and its small C library.
    pub fn new(board: Board) -> Self {
        Compiler {
            board,
            mmu: false,
            hosted: false,
        }
    }

    /// Whether programs start with the MMU on, mapped to their physical addresses in 4 KB pages.
    #[must_use]
    pub fn mmu(mut self, on: bool) -> Self {
        self.mmu = on;
        self
    }

    /// Whether programs use newlib, the [`hosted_library`](crate::hosted_library), as their C library.
    #[must_use]
    pub fn hosted(mut self, on: bool) -> Self {
        self.hosted = on;
        self
    }

    /// Runs GCC with these sources and options, and returns its warnings.
    ///
    /// The defaults are `-O2 -g`; later options win. The runtime is compiled on first use and kept
    /// in `$SPARCACHE_CACHE`, else `$XDG_CACHE_HOME/sparcache`, else `~/.cache/sparcache`.
    pub fn compile(
        &self,
        arguments: impl IntoIterator<Item = impl AsRef<OsStr>>,
    ) -> Result<String, Error> {
        let mut arguments: Vec<OsString> =
            arguments.into_iter().map(|a| a.as_ref().into()).collect();
        let runtime = runtime::built(self.board)?;
        let hosted = self
            .hosted
            .then(|| Hosted::built(self.board, runtime.path()))
            .transpose()?;
        if let Some(hosted) = &hosted {
            arguments.extend(hosted.arguments(runtime.path()));
        }
        let mut gcc = self.command(runtime.path(), &arguments);
        cxx::enable(&mut gcc, runtime.path());
        let protects = |a: &OsString| a.as_encoded_bytes().starts_with(b"-fstack-protector");
        if arguments.iter().any(protects) {
            gcc.arg("-Wl,--wrap=__sc_await_jobs,--undefined=__wrap___sc_await_jobs");
        }
        gcc.stdin(Stdio::inherit()).stdout(Stdio::inherit());
        Ok(toolchain::run(&mut gcc)?.messages)
    }

    /// GCC ignores the linker's options when it does not link, so one command serves every use.
    pub(crate) fn command(&self, runtime: &Path, arguments: &[OsString]) -> Command {
        let mut gcc = toolchain::gcc();
        gcc.args(self.board.gcc_flags()).args(["-O2", "-g"]);
        gcc.arg("-idirafter").arg(runtime.join("runtime/include"));
        if !self.hosted {
            gcc.arg("-idirafter").arg(runtime.join("libc/include"));
            gcc.arg("-L").arg(runtime.join("lib"));
        }
        gcc.arg(format!(
            "-Wl,--defsym=__ram_start={:#x}",
            self.board.ram_start()
        ));
        if self.mmu {
            gcc.arg("-Wl,--undefined=sc_mmu_enable,--defsym=__sc_before_main=sc_mmu_enable");
        }
        // Unlike -T, this gives way to a script of the user's.
        gcc.args(["-Xlinker", "--default-script", "-Xlinker"]);
        gcc.arg(runtime.join("runtime/link.ld"));
        gcc.args(arguments);
        gcc.args([
            "-Wl,--start-group",
            "-lsparcache",
            "-lc",
            "-lgcc",
            "-Wl,--end-group",
        ]);
        gcc
    }
}
