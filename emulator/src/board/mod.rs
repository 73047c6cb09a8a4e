//! What surrounds the cores: memory map, reset state, alternate spaces, ASRs and devices.

mod ajit;
mod attached;
mod leon3;
mod registers;
#[cfg(test)]
mod tests;

use dyn_clone::DynClone;
use sparcache_memsys::stored::Checked;
use sparcache_memsys::{Devices, MemorySystem, Ram, Space, Width};

use crate::config::{self, Config};
use crate::host::Host;
use crate::snapshot::record;
pub(crate) use attached::Attached;
pub use attached::Device;
pub(crate) use registers::Description;

/// The time of an event that will not come.
pub(crate) const NEVER: u64 = u64::MAX;

pub(crate) fn unless_never(time: u64) -> Option<u64> {
    (time != NEVER).then_some(time)
}

/// A hardware thread's place in the machine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ThreadId {
    /// Its core, from 0.
    pub core: usize,
    /// 0, or 1 for the second thread of an AJIT core.
    pub thread: usize,
}

/// The choices that the manual leaves to a processor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variant {
    pub extensions: Extensions,
    /// Whether LDD and STD with an odd rd are illegal, or use the even pair.
    pub odd_pair_traps: bool,
    pub asr_reads_are_privileged: bool,
    /// A bit for each ASR.
    pub user_writable_asrs: u32,
    pub error_mode_writes_tt: bool,
    /// Whether PSR.EC keeps what is written, though there is no coprocessor.
    pub ec_is_writable: bool,
    pub stfsr_clears_ftt: bool,
}

/// The instructions that a processor adds to V8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extensions {
    /// CSWAP, and vector and half-precision FPops.
    Ajit,
    /// Those, and integer operations on pairs.
    Ajit64,
    /// CASA, UMAC and SMAC.
    Leon3,
}

/// A thread at the entry point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reset {
    pub psr: u32,
    pub wim: u32,
    pub fsr: u32,
    pub sp: u32,
    pub fp: u32,
    pub asleep: bool,
}

/// What an ASI means.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Alternate {
    Translated(Space),
    /// Translated, but a load reads memory and not the cache.
    ForcedMiss(Space),
    /// Past the MMU and the cache.
    Physical,
    /// For [`Board::read_control`] and [`Board::write_control`].
    Control(u8),
}

impl Alternate {
    /// The four spaces that the manual assigns, ASIs 8 to 11.
    fn translated(asi: u8) -> Self {
        Self::Translated(Space {
            supervisor: asi & 1 != 0,
            instruction: asi & 2 == 0,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AsrWrite {
    Done,
    PowerDown,
    /// A watchpoint register changed. `any` says whether one is on now.
    Watchpoints {
        any: bool,
    },
}

/// What a thread has done since reset, for a board that has performance counters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    pub thread: ThreadId,
    pub instructions: u64,
    pub annulled: u64,
    pub mispredictions: u64,
    pub traps: u64,
}

/// A platform. Its devices keep modelled time: they see the cycle last given to `advance`.
pub(crate) trait Board: Devices + DynClone + Send {
    fn variant(&self) -> Variant;
    fn reset(&self, thread: ThreadId) -> Reset;
    /// Gives the selected core's caches their state at the entry point.
    fn reset_memory(&self, memory: &mut MemorySystem, core: usize);
    fn host(&self) -> &Host;
    fn host_mut(&mut self) -> &mut Host;

    fn alternate(&self, asi: u8) -> Alternate;
    fn read_control(
        &mut self,
        memory: &mut MemorySystem,
        by: ThreadId,
        asi: u8,
        address: u32,
    ) -> u32;
    fn write_control(
        &mut self,
        memory: &mut MemorySystem,
        by: ThreadId,
        asi: u8,
        address: u32,
        value: u32,
    );
    fn read_asr(&self, thread: ThreadId, number: u8, cycles: u64) -> u32;
    fn write_asr(&mut self, thread: ThreadId, number: u8, value: u32) -> AsrWrite;
    /// Whether a miss in the I-cache reads to the end of its line, under LEON3's pipeline.
    fn fetches_in_bursts(&self, _thread: ThreadId) -> bool {
        true
    }

    /// Whether every trap goes to the base of the trap table.
    fn has_single_vector(&self, _thread: ThreadId) -> bool {
        false
    }

    /// Whether a watchpoint register matches `pc`, or the address of a load or (if true) a store.
    fn is_watched(&self, _thread: ThreadId, _pc: u32, _data: Option<(u32, bool)>) -> bool {
        false
    }

    fn set_error_mode(&mut self, _thread: ThreadId, _on: bool) {}
    /// Whether the thread's caches are on only so that any program yields statistics.
    fn caches_generously(&self, _thread: ThreadId) -> bool {
        false
    }

    /// The thread's core has been selected.
    fn begin_turn(&self, _: &mut MemorySystem, _thread: ThreadId) {}
    fn end_turn(&mut self, _: Progress, _: &MemorySystem) {}
    /// The value of the load just made, if it was from a performance counter.
    fn finish_read(&mut self, _: Progress, _: &MemorySystem, _: Width) -> Option<u64> {
        None
    }

    /// Lets time pass. It never runs backwards, though a lagging core may ask it to.
    fn advance(&mut self, now: u64);
    fn now(&self) -> u64;
    /// When an interrupt request may next change by itself.
    fn next_event(&self) -> u64;
    /// The levels that attached devices ask for, a bit for each.
    fn set_attached_lines(&mut self, lines: u32);
    fn interrupt_level(&self, thread: ThreadId) -> u8;
    /// The thread has taken the trap for this level.
    fn acknowledge(&mut self, _: &mut MemorySystem, _thread: ThreadId, _level: u8) {}
    /// Asks whether a sleeping or halted thread wakes, given whether it has an interrupt to take.
    fn wakes(&mut self, _thread: ThreadId, interrupted: bool) -> bool {
        interrupted
    }

    /// Whether a load from this address, which is not memory, will give the same for as long as
    /// nothing is stored to a device and there is no next event.
    fn is_steady(&self, pa: u64) -> bool;
    /// Why something that the guest printed has not come out, if that is so.
    fn unsent_output(&self) -> Option<&'static str> {
        None
    }
    /// What the guest has asked for that this machine lacks, for when it waits for ever.
    fn missing_part(&self) -> Option<String> {
        None
    }
    /// Whether the guest has done what only a program for the other board would.
    fn seems_foreign(&self, memory: &MemorySystem) -> bool;

    /// Its devices and their registers.
    fn describe(&self) -> Vec<Description>;
    /// The word that the running thread would load from a device in cycle `now`, but without
    /// taking a byte, or looking for one.
    fn peek(&self, pa: u64, now: u64, by: Progress, memory: &MemorySystem) -> Option<u32>;

    /// Lets a receiver whose input had ended listen again, if there is more. Gives whether it does.
    fn listen_again(&mut self) -> bool;
    /// All but its ASRs and its host.
    fn save(&self) -> record::Board;
    /// Takes that back, and turns each core's caches on or off as it says.
    fn restore(&mut self, record: &record::Board, memory: &mut MemorySystem) -> Checked;
}

dyn_clone::clone_trait_object!(Board);

/// The board that `config` asks for, and its memory.
pub(crate) fn build(config: &Config) -> (Box<dyn Board>, Ram) {
    let (board, ram): (Box<dyn Board>, _) = match config.board {
        config::Board::Ajit => (Box::new(ajit::Ajit::new(config)), ajit::ram(config.ram)),
        config::Board::Leon3 => (Box::new(leon3::Leon3::new(config)), leon3::ram(config.ram)),
    };
    (
        board,
        ram.expect("a valid configuration has whole pages of RAM"),
    )
}

/// The address with which a TLB flush empties every entry.
const FLUSH_ENTIRE: u32 = 0x400;

/// Where a board's RAM begins.
pub(crate) fn ram_start(board: config::Board) -> u64 {
    match board {
        config::Board::Ajit => 0,
        config::Board::Leon3 => leon3::RAM_START,
    }
}

/// Whether some `--ram` puts RAM at `pa`.
pub(crate) fn can_be_ram(board: config::Board, pa: u64) -> bool {
    let is_device =
        board == config::Board::Ajit && (ajit::DEVICES_START..ajit::DEVICES_END).contains(&pa);
    (ram_start(board)..ram_start(board) + board.max_ram()).contains(&pa) && !is_device
}

/// The board as one thread's access finds it.
pub(crate) struct Bus<'a> {
    pub board: &'a mut dyn Board,
    pub attached: &'a mut Attached,
    pub now: u64,
    pub used: &'a mut bool,
}

impl Bus<'_> {
    /// Brings the devices up to the time of the access, and gives their time.
    fn begin(&mut self) -> u64 {
        *self.used = true;
        self.board.advance(self.now);
        self.board.now()
    }
}

/// Device registers are words, so a doubleword is two accesses.
impl Devices for Bus<'_> {
    fn read(&mut self, pa: u64, width: Width) -> Option<u64> {
        if width == Width::Double {
            return Some(self.read(pa, Width::Word)? << 32 | self.read(pa + 4, Width::Word)?);
        }
        let now = self.begin();
        match self.attached.at(pa, now) {
            Some((device, offset)) => {
                Some(narrow(device.read(offset, width.bytes(), now).into(), width).into())
            }
            None => self.board.read(pa, width),
        }
    }

    fn write(&mut self, pa: u64, width: Width, value: u64) -> Option<()> {
        if width == Width::Double {
            self.write(pa, Width::Word, value >> 32)?;
            return self.write(pa + 4, Width::Word, value);
        }
        let (now, value) = (self.begin(), narrow(value, width));
        let Some((device, offset)) = self.attached.at(pa, now) else {
            return self.board.write(pa, width, value.into());
        };
        device.write(offset, width.bytes(), value, now);
        Some(())
    }
}

/// The low bits of `value` that an access of at most a word carries.
fn narrow(value: u64, width: Width) -> u32 {
    value as u32 & u32::MAX >> (32 - 8 * width.bytes())
}

/// The part of a word-wide register that a load selects.
pub(crate) fn lanes(word: u32, address: u32, width: Width) -> u64 {
    match width {
        Width::Double => u64::from(word) << 32,
        _ => (word << (8 * (address % 4)) >> (32 - 8 * width.bytes())).into(),
    }
}

/// A store of at most a word, as it appears on the lanes of a word-wide bus.
fn on_lanes(value: u64, address: u32, width: Width) -> u32 {
    (value as u32) << (32 - 8 * width.bytes()) >> (8 * (address % 4))
}
