//! All that lies below the first-level caches. Every transfer comes here for its data, and every
//! cycle that a core loses to the memory system is charged in [`Bus::wait`].

pub(crate) mod l2;
pub(crate) mod ram;
mod table;

use self::l2::{L2, L2Access};
use self::ram::{Place, Ram};
use self::table::Table;
use crate::access::{Outcome, Width};
use crate::config::Config;
use crate::counters::{CacheCounters, Reason, Stalls, Traffic};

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
    pub l2: CacheCounters,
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
    pub l2: Option<L2>,
    /// The latest transfer through it, until someone asks.
    l2_access: Option<L2Access>,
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
            l2: (config.l2_size != 0)
                .then(|| L2::new(config.l2(), config.replacement, !config.seed)),
            l2_access: None,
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
        match reason {
            Reason::Write | Reason::Uncached if self.l2.is_some() => None,
            Reason::Uncached if self.lists => None,
            _ => self.timing.fixed_cycles(reason),
        }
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
        match self.l2 {
            None => self.transfer_past_l2(account, reason, pa, size),
            Some(_) => self.transfer_through_l2(account, reason, pa, size),
        }
    }

    #[inline(never)]
    fn transfer_through_l2(&mut self, account: &mut Account, reason: Reason, pa: u64, size: u32) {
        let l2 = self.l2.as_mut().expect("the caller has looked");
        let (write, line) = (reason.writes(), l2.line);
        let hit = l2.hits(pa, write);
        let victim = (!hit).then(|| l2.allocate(pa, write)).flatten();
        self.l2_access = Some(L2Access {
            pa,
            write,
            hit,
            victim,
        });
        account
            .l2
            .count(if hit { Outcome::Hit } else { Outcome::Miss }, write);
        account.l2.evictions += u64::from(victim.is_some());
        let first = if reason == Reason::Write {
            reason
        } else {
            Reason::L2
        };
        self.wait(account, first, pa, size);
        if let Some(victim) = victim.filter(|victim| victim.dirty) {
            self.transfer_past_l2(account, Reason::Write, victim.pa, line);
        }
        match (hit, write) {
            (false, false) => self.transfer_past_l2(account, reason, pa, line),
            // A write of part of a line waits for the rest of it.
            (false, true) if size < line => {
                self.transfer_past_l2(account, Reason::DataFill, pa, line)
            }
            _ => {}
        }
    }

    #[inline(always)]
    pub fn take_l2_access(&mut self) -> Option<L2Access> {
        self.l2_access.take()
    }

    #[inline(always)]
    pub fn transfer_past_l2(&mut self, account: &mut Account, reason: Reason, pa: u64, size: u32) {
        account.traffic.count(reason, size);
        self.wait(account, reason, pa, size);
    }
}
