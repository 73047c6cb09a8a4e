//! The boards, as far as building for them goes.

/// A machine that programs are built for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Board {
    /// IIT Bombay's AJIT, with RAM from address 0.
    Ajit,
    /// A LEON3 system like QEMU's `leon3_generic`, with RAM from 0x40000000.
    Leon3,
}

impl Board {
    pub(crate) const ALL: [Board; 2] = [Board::Ajit, Board::Leon3];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Board::Ajit => "ajit",
            Board::Leon3 => "leon3",
        }
    }

    pub(crate) fn ram_start(self) -> u32 {
        match self {
            Board::Ajit => 0,
            Board::Leon3 => 0x4000_0000,
        }
    }

    pub(crate) fn gcc_flags(self) -> &'static [&'static str] {
        match self {
            Board::Ajit => &["-DSC_BOARD_AJIT"],
            // Lets programs write CASA; GCC itself still keeps to V8.
            Board::Leon3 => &["-DSC_BOARD_LEON3", "-Wa,-Aleon"],
        }
    }
}
