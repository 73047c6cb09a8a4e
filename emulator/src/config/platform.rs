//! The choices that fit a board to the software that was written for it.

use serde::{Deserialize, Serialize};

/// The instruction set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Isa {
    /// SPARC V8, with what every processor of the board's kind adds.
    #[default]
    V8,
    /// Also AJIT's integer operations on pairs of registers.
    Ajit64,
}

/// Who hands a LEON3 over to its program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Boot {
    /// Traps and the FPU are off, and there is no frame.
    #[default]
    Qemu,
    /// Traps and the FPU are on, and there is a frame, as SIS and GRLIB's PROM leave them.
    Loader,
}

/// Which halt ends a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Halt {
    /// That of the last thread.
    #[default]
    All,
    /// That of any thread.
    First,
    /// That of any thread, with the status that RTEMS leaves in %g2 and %g3.
    Rtems,
}
