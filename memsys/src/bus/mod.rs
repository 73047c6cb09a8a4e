//! All that lies below the first-level caches. Every transfer comes here for its data, and every
//! cycle that a core loses to the memory system is charged in [`Bus::wait`].

pub(crate) mod ram;
mod table;

use self::ram::{Place, Ram};
use self::table::Table;
use crate::access::Width;
use crate::config::Config;
use crate::counters::{Reason, Stalls, Traffic};

/// Something that a core may have to wait for.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "it is hidden")]
pub struct Wait {
    pub reason: Reason,
    /// The bytes concerned. For a fill, `pa` is that of the missed word within the line.
    pub pa: u64,
    pub size: u32,
}

/// One core's dealings with the bus.
#[derive(Clone, Debug, Default)]
pub(crate) struct Account {
    /// The cycles that the core has lost and not yet been told of.
    pub owed: u64,
    pub stalls: Stalls,
    pub traffic: Traffic,
}

impl Account {
    #[inline(always)]
    pub fn charge(&mut self, reason: Reason, cycles: u64) {
        self.owed += cycles;
        self.stalls[reason] += cycles;
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Bus {
    pub ram: Ram,
    /// The bits of a physical address that it carries.
    pub mask: u64,
    timing: Table,
    /// The transfers that a pipeline has yet to time, if it does that.
    pub listed: Vec<Wait>,
    lists: bool,
}

impl Bus {
    pub fn new(config: &Config, ram: Ram) -> Self {
        Self {
            ram,
            mask: (1 << config.bus_bits) - 1,
            timing: Table::new(config),
            listed: Vec::new(),
            lists: config.lists_transfers,
        }
    }

    /// Charges a core for a wait, which may take no time.
    #[inline(always)]
    pub fn wait(&mut self, account: &mut Account, reason: Reason, pa: u64, size: u32) {
        let wait = Wait { reason, pa, size };
        if self.lists && reason.is_transfer() {
            return self.listed.push(wait);
        }
        account.charge(reason, self.timing.cycles(wait).into());
    }

    /// The cycles of every wait for this reason, if they are always the same and the bus need not
    /// see each. Only then do the short paths count such waits in bulk.
    #[inline(always)]
    pub fn fixed_cycles(&self, reason: Reason) -> Option<u32> {
        let is_listed = self.lists && reason == Reason::Uncached;
        self.timing.fixed_cycles(reason).filter(|_| !is_listed)
    }

    #[inline(always)]
    pub fn read(&mut self, account: &mut Account, reason: Reason, at: Place, width: Width) -> u64 {
        self.transfer(account, reason, at.pa, width.bytes());
        self.ram.read(at, width)
    }

    /// Reads the line around `at`.
    #[inline(always)]
    pub fn read_line(&mut self, account: &mut Account, why: Reason, at: Place, size: u32) -> &[u8] {
        self.transfer(account, why, at.pa, size);
        self.ram.line(at, size)
    }

    #[inline(always)]
    pub fn write(&mut self, account: &mut Account, at: Place, width: Width, value: u64) {
        self.transfer(account, Reason::Write, at.pa, width.bytes());
        width.write(self.ram.bytes_mut(at), value);
    }

    /// Counts and times a transfer between a core and memory.
    #[inline(always)]
    pub fn transfer(&mut self, account: &mut Account, reason: Reason, pa: u64, size: u32) {
        account.traffic.count(reason, size);
        self.wait(account, reason, pa, size);
    }
}
