//! The memory system as a snapshot stores it. Every later release must read these records, so a
//! field is never renamed or given another meaning, and a new one has a default.

#![allow(missing_docs, reason = "it is hidden")]

use serde::{Deserialize, Serialize};

use crate::access::{Access, Side, Space, Width};
use crate::counters::{Activity, CacheCounters, MmuCounters, Stalls, Traffic};
use crate::mmu::fault::FaultType;

/// The error names the part of a record that no machine could have left.
pub type Checked<T = ()> = Result<T, &'static str>;

pub fn ensure(is_possible: bool, part: &'static str) -> Checked {
    is_possible.then_some(()).ok_or(part)
}

/// In hexadecimal.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Bytes(pub Vec<u8>);

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }
}

impl From<Bytes> for String {
    fn from(Bytes(bytes): Bytes) -> Self {
        let digits = bytes.into_iter().flat_map(|byte| [byte >> 4, byte & 15]);
        (digits.filter_map(|digit| char::from_digit(digit.into(), 16))).collect()
    }
}

impl TryFrom<String> for Bytes {
    type Error = &'static str;

    fn try_from(text: String) -> Checked<Self> {
        let digit = |digit: &u8| char::from(*digit).to_digit(16);
        let byte = |pair: &[u8]| Some((digit(&pair[0])? << 4 | digit(pair.get(1)?)?) as u8);
        let bytes: Option<_> = text.as_bytes().chunks(2).map(byte).collect();
        bytes.map(Self).ok_or("bytes are not in hexadecimal")
    }
}

/// Any 64 bits, as their high and low words.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Doubleword(pub u32, pub u32);

impl From<u64> for Doubleword {
    fn from(bits: u64) -> Self {
        Self((bits >> 32) as u32, bits as u32)
    }
}

impl From<Doubleword> for u64 {
    fn from(Doubleword(high, low): Doubleword) -> Self {
        u64::from(high) << 32 | u64::from(low)
    }
}

/// All but RAM, and what the board's registers decide: whether caches are on, and snoop.
#[derive(Serialize, Deserialize)]
pub struct Memory {
    pub cores: Vec<Core>,
    /// The cores that wait for their turn, in the order in which they answer a snoop.
    pub snoop_order: Vec<usize>,
    pub l2: Option<L2>,
}

#[derive(Serialize, Deserialize)]
pub struct Core {
    pub counters: Counters,
    /// Cycles lost to snoops, which its clock has yet to be told of.
    pub owed_cycles: u64,
    /// By thread, if each has its own.
    pub mmu_registers: Vec<MmuRegisters>,
    pub mmu_thread: u8,
    /// Oldest first.
    pub tlb: Vec<TlbEntry>,
    pub icache: Cache,
    pub dcache: Cache,
}

/// Its parts are as in the statistics.
#[derive(Serialize, Deserialize)]
pub struct Counters {
    pub icache: CacheCounters,
    pub icache_activity: Activity,
    pub dcache: CacheCounters,
    pub dcache_activity: Activity,
    pub mmu: MmuCounters,
    pub l2: CacheCounters,
    pub memory: Traffic,
    pub stalls: Stalls,
    pub memory_writes: u64,
    /// Its requests, besides those writes, that the other cores looked up.
    pub other_broadcasts: u64,
}

impl From<crate::Counters> for Counters {
    fn from(all: crate::Counters) -> Self {
        Self {
            icache: all.icache,
            icache_activity: all.icache_activity,
            dcache: all.dcache,
            dcache_activity: all.dcache_activity,
            mmu: all.mmu,
            l2: all.l2,
            memory: all.memory,
            stalls: all.stalls,
            memory_writes: all.memory_writes,
            other_broadcasts: all.broadcasts - all.memory_writes,
        }
    }
}

impl From<&Counters> for crate::Counters {
    fn from(all: &Counters) -> Self {
        Self {
            icache: all.icache,
            icache_activity: all.icache_activity,
            dcache: all.dcache,
            dcache_activity: all.dcache_activity,
            mmu: all.mmu,
            l2: all.l2,
            memory: all.memory,
            stalls: all.stalls,
            memory_writes: all.memory_writes,
            broadcasts: all.memory_writes.saturating_add(all.other_broadcasts),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct MmuRegisters {
    pub control: u32,
    pub context_table: u32,
    pub context: u32,
    pub fault_status: u32,
    pub fault_address: u32,
    /// The class of the fault that has not been read, which decides what overwrites it.
    pub unread_fault: Option<FaultClass>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FaultClass {
    Instruction,
    Data,
    TableAccess,
}

/// An access that failed. FT and L are as in the fault status register.
#[derive(Serialize, Deserialize)]
pub struct Fault {
    pub va: u32,
    pub size: u32,
    pub fetch: bool,
    pub store: bool,
    pub supervisor: bool,
    pub instruction_space: bool,
    pub ft: u8,
    pub l: u8,
}

impl From<crate::Fault> for Fault {
    fn from(fault: crate::Fault) -> Self {
        Self {
            va: fault.access.va,
            size: fault.access.width.bytes(),
            fetch: fault.access.side == Side::Instruction,
            store: fault.access.store,
            supervisor: fault.access.space.supervisor,
            instruction_space: fault.access.space.instruction,
            ft: fault.kind as u8,
            l: fault.level,
        }
    }
}

impl TryFrom<&Fault> for crate::Fault {
    type Error = &'static str;

    fn try_from(fault: &Fault) -> Checked<Self> {
        use FaultType::*;
        let mut widths = [Width::Byte, Width::Half, Width::Word, Width::Double].into_iter();
        let mut kinds = [
            InvalidAddress,
            Protection,
            Privilege,
            Translation,
            AccessBus,
        ]
        .into_iter();
        let access = Access {
            side: Side::BOTH[usize::from(!fault.fetch)],
            va: fault.va,
            width: (widths.find(|width| width.bytes() == fault.size)).ok_or("a fault")?,
            space: Space {
                supervisor: fault.supervisor,
                instruction: fault.instruction_space,
            },
            store: fault.store,
        };
        Ok(Self {
            access,
            kind: kinds
                .find(|&kind| kind as u8 == fault.ft)
                .ok_or("a fault")?,
            level: fault.l % 4,
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct TlbEntry {
    /// Counted through levels 0 to 3 or, in split TLBs, through instructions and then data.
    pub slot: usize,
    pub context: u32,
    pub va: u32,
    pub pte: u32,
    pub level: u8,
}

#[derive(Serialize, Deserialize)]
pub struct Cache {
    /// Those that are not empty and all zeros. The copies of a physical line come oldest first.
    pub slots: Vec<Slot>,
    pub replacement: Order,
    /// What the scheme knows that does not follow from the lines, as an RLUT does.
    pub tables: Option<Tables>,
    /// Whether the guest has turned snooping off, or written tags or data itself.
    pub tampered: bool,
}

/// Diagnostic reads find the address and the bytes of an invalid line too.
#[derive(Serialize, Deserialize)]
pub struct Slot {
    /// Set x ways + way.
    pub slot: usize,
    pub va: u32,
    pub bytes: Bytes,
    pub line: Option<Line>,
}

#[derive(Serialize, Deserialize)]
pub struct Line {
    pub pa: u64,
    pub context: u32,
    pub acc: u8,
    pub state: Mesi,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mesi {
    Modified,
    Exclusive,
    Shared,
}

/// The state of a replacement policy, set after set.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Order {
    DirectMapped,
    /// The ways, the next victim first.
    Queues(Vec<u16>),
    /// For each way, whether it begins the older half of a fork of the tree.
    Trees(Vec<bool>),
    /// The state of a wyrand generator.
    Random(Doubleword),
}

/// A set-associative table.
#[derive(Serialize, Deserialize)]
pub struct Table<T> {
    pub entries: Vec<Entry<T>>,
    pub replacement: Order,
}

#[derive(Serialize, Deserialize)]
pub struct Entry<T> {
    pub slot: usize,
    /// The address that finds it, and its context if it is virtual and tags have one.
    pub address: Doubleword,
    pub data: T,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Tables {
    /// From the physical address of each unaligned line to its slot.
    Ucache(Table<usize>),
    Remap {
        /// By physical address.
        frames: Table<Frame>,
        /// By virtual page.
        synonyms: Table<Synonym>,
    },
}

#[derive(Serialize, Deserialize)]
pub struct Frame {
    /// The context and address of the page under which it is cached, and that page's ACC bits.
    pub leading: Doubleword,
    pub acc: u8,
}

#[derive(Serialize, Deserialize)]
pub struct Synonym {
    /// The slot of its frame.
    pub frame: usize,
    pub acc: u8,
}

/// Each line, and whether it is dirty. Its bytes are stored as RAM's.
pub type L2 = Table<bool>;
