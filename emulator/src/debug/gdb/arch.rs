//! 32-bit SPARC as GDB numbers it, which gdbstub does not know.

use std::num::NonZeroUsize;

use gdbstub::arch::{Arch, RegId, Registers};

use crate::machine::Register;

/// 32 integer and 32 floating-point registers, then Y, PSR, WIM, TBR, PC, nPC, FSR and CSR.
const COUNT: usize = 72;
const PC: usize = 68;

pub(super) enum Sparc {}

impl Arch for Sparc {
    type Usize = u32;
    type Registers = Words;
    type BreakpointKind = usize;
    type RegId = Number;

    fn target_description_xml() -> Option<&'static str> {
        Some(r#"<target version="1.0"><architecture>sparc</architecture></target>"#)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Number(pub usize);

impl Number {
    /// There is no coprocessor, so no CSR.
    pub fn register(self) -> Option<Register> {
        match self.0 {
            n @ 0..32 => Some(Register::Integer(n as u8)),
            n @ 32..64 => Some(Register::Single(n as u8 - 32)),
            n => Register::STATE.get(n - 64).map(|&(_, register)| register),
        }
    }
}

impl RegId for Number {
    fn from_raw_id(id: usize) -> Option<(Self, Option<NonZeroUsize>)> {
        (id < COUNT).then_some((Self(id), NonZeroUsize::new(4)))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Words(pub [u32; COUNT]);

impl Default for Words {
    fn default() -> Self {
        Self([0; COUNT])
    }
}

impl Registers for Words {
    type ProgramCounter = u32;

    fn pc(&self) -> u32 {
        self.0[PC]
    }

    fn gdb_serialize(&self, write_byte: impl FnMut(Option<u8>)) {
        let bytes = self.0.iter().flat_map(|word| word.to_be_bytes());
        bytes.map(Some).for_each(write_byte);
    }

    fn gdb_deserialize(&mut self, bytes: &[u8]) -> Result<(), ()> {
        let (words, []) = bytes.as_chunks() else {
            return Err(());
        };
        self.0 = <[[u8; 4]; COUNT]>::try_from(words)
            .map_err(drop)?
            .map(u32::from_be_bytes);
        Ok(())
    }
}
