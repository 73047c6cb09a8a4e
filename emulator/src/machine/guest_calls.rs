//! What a guest gets from the host: its arguments, and the files of its folder.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::Machine;
use crate::host::{Errno, OpenFlags, Request};

/// The most bytes that one call moves, so that no call holds up the run.
const MAX_TRANSFER: u32 = 64 << 10;
const MAX_PATH: u32 = 1024;
/// Room for a register window and for the arguments of a call, which the ABI keeps above %sp.
const MINIMUM_FRAME: u32 = 96;
/// Set in the number of a call, which a processor that only sees a NOP leaves as an error.
const CALL: u32 = 1 << 31;
const O0: u8 = 8;
const SP: u8 = 14;

impl Machine {
    /// At the first instruction of `main`: grows its caller's frame, as `alloca` would, to hold
    /// the arguments. So they reach a program whatever its start-up code.
    pub(super) fn pass_arguments(&mut self) {
        self.awaits_arguments = None;
        self.place_breakpoints();
        let given = self.program.arguments.iter().flat_map(|given| &given.texts);
        let texts = std::iter::once(&b"program"[..]);
        let texts: Vec<&[u8]> = texts.chain(given.map(Vec::as_slice)).collect();
        let (count, table) = (texts.len() as u32, 4 * (texts.len() as u32 + 1));
        let size = table + texts.iter().map(|text| text.len() as u32 + 1).sum::<u32>();
        let argv = self.cpu.thread.registers.get(SP).wrapping_sub(size) & !7;
        let mut block = vec![0; table as usize];
        for (n, text) in texts.into_iter().enumerate() {
            let address = argv.wrapping_add(block.len() as u32);
            block[4 * n..][..4].copy_from_slice(&address.to_be_bytes());
            block.extend(text.iter().chain(&[0]));
        }
        if self.write(self.cpu.thread.id, argv, &block).is_err() {
            return self.host_mut().note(
                "the arguments were not passed, since main's stack has no room for them; \
                 give the program a larger stack",
            );
        }
        let registers = &mut self.cpu.thread.registers;
        registers.set(SP, argv.wrapping_sub(MINIMUM_FRAME));
        registers.set(O0, count);
        registers.set(O0 + 1, argv);
        registers.set(O0 + 2, argv.wrapping_add(4 * count));
    }

    /// Serves `sethi 0x3f0003, %g0`: %o0 names the call, and gets its result or its negated errno.
    pub(super) fn serve_host_call(&mut self) {
        let operands = std::array::from_fn(|n| self.cpu.thread.registers.get(O0 + n as u8));
        let result = self.host_call(operands);
        let result = result.unwrap_or_else(|Errno(number)| number.wrapping_neg());
        self.cpu.thread.registers.set(O0, result);
    }

    fn host_call(&mut self, [call, first, second, count, at]: [u32; 5]) -> Result<u32, Errno> {
        let (handle, buffer, count) = (first, second, count.min(MAX_TRANSFER));
        let (mut one, mut other) = (Vec::new(), Vec::new());
        let request = match call ^ CALL {
            1 => Request::Open(self.path(first, &mut one)?, OpenFlags(second)),
            2 => Request::Close(handle),
            3 => Request::Read { handle, at, count },
            4 => {
                one.resize(count as usize, 0);
                let read = self.read(self.cpu.thread.id, buffer, &mut one);
                read.map_err(|_| Errno::FAULT)?;
                Request::Write {
                    handle,
                    at,
                    bytes: &one,
                }
            }
            5 => Request::Size(handle),
            6 => Request::Unlink(self.path(first, &mut one)?),
            7 => Request::Rename(self.path(first, &mut one)?, self.path(second, &mut other)?),
            _ => return Err(Errno::INVALID),
        };
        let reply = self.host_mut().serve(request)?;
        let written = self.write(self.cpu.thread.id, buffer, &reply.bytes);
        written.map(|()| reply.value).map_err(|_| Errno::FAULT)
    }

    fn path<'a>(&self, address: u32, bytes: &'a mut Vec<u8>) -> Result<&'a Path, Errno> {
        for offset in 0..MAX_PATH {
            let mut byte = [0];
            let read = self.read(self.cpu.thread.id, address.wrapping_add(offset), &mut byte);
            read.map_err(|_| Errno::FAULT)?;
            if byte == [0] {
                return Ok(OsStr::from_bytes(bytes).as_ref());
            }
            bytes.extend(byte);
        }
        Err(Errno::NAME_TOO_LONG)
    }
}
