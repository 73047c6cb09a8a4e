//! The registers of the SPARC reference MMU (the manual's section H.4).

pub(crate) mod fault;
pub(crate) mod page_table;
pub(crate) mod tlb;

use std::mem::swap;

use self::fault::{Class, FaultRegisters};
use self::page_table::Entry;
use self::tlb::Tlb;
use crate::counters::MmuCounters;
use crate::stored::{self, Checked, FaultClass, ensure};

/// One of the MMU's five registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MmuRegister {
    /// Bit 0 enables translation and bit 1 is NF; the rest is the board's.
    Control,
    /// The context table's physical address, shifted right by four.
    ContextTable,
    /// The context number.
    Context,
    /// Cleared by reading.
    FaultStatus,
    /// The virtual address of the fault.
    FaultAddress,
}

impl MmuRegister {
    /// The register at this address of the MMU's alternate space.
    pub fn at(address: u32) -> Option<Self> {
        use MmuRegister::{Context, ContextTable, Control, FaultAddress, FaultStatus};
        [Control, ContextTable, Context, FaultStatus, FaultAddress]
            .get(address as usize >> 8)
            .copied()
    }
}

/// The registers of a thread that is not running.
#[derive(Clone, Debug, Default)]
struct Parked {
    control: u32,
    context_table: u32,
    context: u32,
    faults: FaultRegisters,
}

#[derive(Clone, Debug)]
pub(crate) struct Mmu {
    /// The thread whose registers these are, and the others' by number.
    pub thread: u8,
    parked: Vec<Parked>,
    pub control: u32,
    pub context_table: u32,
    pub context: u32,
    pub faults: FaultRegisters,
    pub tlb: Box<Tlb>,
    pub counters: MmuCounters,
}

impl Mmu {
    pub fn new(tlb: Tlb) -> Self {
        Self {
            thread: 0,
            parked: Vec::new(),
            control: 0,
            context_table: 0,
            context: 0,
            faults: FaultRegisters::default(),
            tlb: Box::new(tlb),
            counters: MmuCounters::default(),
        }
    }

    #[inline(always)]
    pub fn is_enabled(&self) -> bool {
        self.control & 1 != 0
    }

    /// Counts translations that are known to hit in the TLB, if they would ask it.
    #[inline(always)]
    pub fn count_hits(&mut self, translations: u64) {
        self.counters.tlb_hits += translations * u64::from(self.is_enabled());
    }

    pub fn switch_thread(&mut self, thread: u8) {
        for index in [self.thread, thread].map(usize::from) {
            if self.parked.len() <= index {
                self.parked.resize_with(index + 1, Parked::default);
            }
            let parked = &mut self.parked[index];
            swap(&mut self.control, &mut parked.control);
            swap(&mut self.context_table, &mut parked.context_table);
            swap(&mut self.context, &mut parked.context);
            swap(&mut self.faults, &mut parked.faults);
        }
        self.thread = thread;
    }

    /// Each thread's registers.
    pub fn save_registers(&self) -> Vec<stored::MmuRegisters> {
        let mut mmu = self.clone();
        let threads = (0..self.parked.len().max(1)).map(|thread| {
            mmu.switch_thread(thread as u8);
            stored::MmuRegisters {
                control: mmu.control,
                context_table: mmu.context_table,
                context: mmu.context,
                fault_status: mmu.faults.status,
                fault_address: mmu.faults.address,
                unread_fault: mmu.faults.unread.map(|class| match class {
                    Class::Instruction => FaultClass::Instruction,
                    Class::Data => FaultClass::Data,
                    Class::TableAccess => FaultClass::TableAccess,
                }),
            }
        });
        threads.collect()
    }

    pub fn restore_registers(&mut self, threads: &[stored::MmuRegisters], current: u8) -> Checked {
        ensure(usize::from(current) < threads.len(), "an MMU's registers")?;
        for (thread, record) in (0..=u8::MAX).zip(threads) {
            self.switch_thread(thread);
            self.control = record.control;
            (self.context_table, self.context) = (record.context_table, record.context);
            self.faults = FaultRegisters {
                status: record.fault_status,
                address: record.fault_address,
                unread: record.unread_fault.map(|class| match class {
                    FaultClass::Instruction => Class::Instruction,
                    FaultClass::Data => Class::Data,
                    FaultClass::TableAccess => Class::TableAccess,
                }),
            };
        }
        self.switch_thread(current);
        Ok(())
    }

    /// The registers that decide what an address means.
    pub fn address_space(&self) -> (bool, u32, u32) {
        (self.is_enabled(), self.context_table, self.context)
    }

    pub fn no_fault(&self) -> bool {
        self.control & 2 != 0
    }

    /// The physical address of a context's entry in the context table.
    #[inline]
    pub fn root(&self, context: u32) -> u64 {
        Entry(self.context_table).table() + u64::from(context) * 4
    }

    pub fn register(&self, register: MmuRegister) -> u32 {
        match register {
            MmuRegister::Control => self.control,
            MmuRegister::ContextTable => self.context_table,
            MmuRegister::Context => self.context,
            MmuRegister::FaultStatus => self.faults.status,
            MmuRegister::FaultAddress => self.faults.address,
        }
    }
}
