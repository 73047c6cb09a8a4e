//! Memory from outside: as a thread would find it, or by physical address. Nothing is counted.

use sparcache_memsys::{LineView, MmuRegister, Side};

use super::Machine;
use crate::board::ThreadId;
use crate::files::Error;

/// No line is shorter, so an aligned piece of this size lies in one line and one page.
const PIECE: u32 = 16;

impl Machine {
    /// Reads what the thread's loads would give: its D-cache's bytes, stale or not, or else
    /// memory's. Permissions are ignored, and devices are refused.
    pub fn read(&self, thread: ThreadId, address: u32, bytes: &mut [u8]) -> Result<(), Error> {
        self.require_thread(thread)?;
        for (va, range) in pieces(address, bytes.len()) {
            let piece = &mut bytes[range];
            match self.line(thread, Side::Data, va) {
                Some(line) => {
                    let offset = va as usize % line.bytes.len();
                    piece.copy_from_slice(&line.bytes[offset..][..piece.len()]);
                }
                None => self.read_physical(self.physical(thread, va)?, piece)?,
            }
        }
        Ok(())
    }

    /// Writes the memory behind a thread's virtual addresses, and every cached copy of it:
    /// all of the bytes, or none.
    pub fn write(&mut self, thread: ThreadId, address: u32, bytes: &[u8]) -> Result<(), Error> {
        let mut runs: Vec<(u64, std::ops::Range<usize>)> = Vec::new();
        for (va, range) in pieces(address, bytes.len()) {
            let pa = self.physical(thread, va)?;
            self.require_memory(pa, range.len())?;
            match runs.last_mut() {
                Some((start, run)) if *start + run.len() as u64 == pa => run.end = range.end,
                _ => runs.push((pa, range)),
            }
        }
        for (pa, run) in runs {
            self.poke(pa, &bytes[run]);
        }
        Ok(())
    }

    /// Reads physical memory, as it will be once any dirty lines are written back.
    pub fn read_physical(&self, address: u64, bytes: &mut [u8]) -> Result<(), Error> {
        for (offset, byte) in bytes.iter_mut().enumerate() {
            let pa = address.saturating_add(offset as u64);
            *byte = self.memory().peek(pa).ok_or_else(|| not_memory(pa))?;
        }
        Ok(())
    }

    /// Writes physical memory, and every cached copy of it: all of the bytes, or none.
    pub fn write_physical(&mut self, address: u64, bytes: &[u8]) -> Result<(), Error> {
        self.require_memory(address, bytes.len())?;
        self.poke(address, bytes);
        Ok(())
    }

    /// The physical address that the thread's load from `address` would stand for.
    pub fn physical(&self, thread: ThreadId, address: u32) -> Result<u64, Error> {
        self.require_thread(thread)?;
        let cached = self.line(thread, Side::Data, address);
        let cached = cached.map(|line| line.pa + u64::from(address) % line.bytes.len() as u64);
        let pa = cached.or_else(|| self.memory().physical(thread.core, address));
        pa.ok_or_else(|| {
            let context = self.memory().register(thread.core, MmuRegister::Context);
            Error::new(format!(
                "{address:#010x} is not mapped in context {context}"
            ))
        })
    }

    /// The line whose tag the thread's access to `va` would match.
    pub(crate) fn line(&self, thread: ThreadId, side: Side, va: u32) -> Option<LineView<'_>> {
        self.memory().find(thread.core, side, va)?.1
    }

    fn require_memory(&self, start: u64, length: usize) -> Result<(), Error> {
        let mut addresses = (0..length as u64).map(|offset| start.saturating_add(offset));
        let outside = addresses.find(|&pa| self.memory().ram().byte(pa).is_none());
        outside.map_or(Ok(()), |pa| Err(not_memory(pa)))
    }
}

fn not_memory(pa: u64) -> Error {
    Error::new(format!("physical {pa:#010x} is not memory"))
}

/// Cuts `length` bytes from `address` at each multiple of [`PIECE`].
fn pieces(address: u32, length: usize) -> impl Iterator<Item = (u32, std::ops::Range<usize>)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let (va, start) = (address.wrapping_add(done as u32), done);
        done = length.min(done + (PIECE - va % PIECE) as usize);
        (start < done).then_some((va, start..done))
    })
}
