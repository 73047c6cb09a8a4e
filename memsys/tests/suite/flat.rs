//! Memory with no cache and no TLB, and the manual's table walk over it.

use std::collections::HashMap;

use sparcache_memsys::{FaultType, Ram, Space, Width};

use crate::rig::{CACHEABLE, ROM, TABLES};

/// The FT value for each AT (row) and ACC (column), from the manual's section H.5.
pub const FAULT_TYPES: [[u32; 8]; 8] = [
    [0, 0, 0, 0, 2, 0, 3, 3],
    [0, 0, 0, 0, 2, 0, 0, 0],
    [2, 2, 0, 0, 0, 2, 3, 3],
    [2, 2, 0, 0, 0, 2, 0, 0],
    [2, 0, 2, 0, 2, 2, 3, 3],
    [2, 0, 2, 0, 2, 0, 2, 0],
    [2, 2, 2, 0, 2, 2, 3, 3],
    [2, 2, 2, 0, 2, 2, 2, 0],
];

/// The bytes that a PTE maps at each level: the manual's table H-1.
pub const REGION_SIZES: [u64; 4] = [4 << 30, 16 << 20, 256 << 10, 4 << 10];

/// A PTE and its level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Page {
    pub pte: u32,
    pub level: usize,
}

impl Page {
    /// What an MMU that is off amounts to.
    pub fn identity(cacheable: bool) -> Self {
        let pte = if cacheable { CACHEABLE } else { 0 } | 3 << 2 | 2;
        Self { pte, level: 0 }
    }

    pub fn pa(self, va: u32) -> u64 {
        (u64::from(self.pte >> 8) << 12) + u64::from(va) % REGION_SIZES[self.level]
    }

    pub fn acc(self) -> usize {
        self.pte as usize >> 2 & 7
    }

    pub fn allow(self, space: Space, store: bool) -> Result<Self, FaultType> {
        let at = 4 * usize::from(store)
            + 2 * usize::from(space.instruction)
            + usize::from(space.supervisor);
        match FAULT_TYPES[at][self.acc()] {
            0 => Ok(self),
            2 => Err(FaultType::Protection),
            _ => Err(FaultType::Privilege),
        }
    }
}

pub struct Flat {
    initial: Ram,
    written: HashMap<u64, u8>,
}

impl Flat {
    pub fn new(initial: &Ram) -> Self {
        Self {
            initial: initial.clone(),
            written: HashMap::new(),
        }
    }

    pub fn byte(&self, pa: u64) -> Option<u8> {
        let written = self.written.get(&pa).copied();
        written.or_else(|| self.initial.byte(pa))
    }

    pub fn read(&self, pa: u64, width: Width) -> Result<u64, FaultType> {
        (pa..pa + width as u64)
            .try_fold(0, |value, pa| Some(value << 8 | u64::from(self.byte(pa)?)))
            .ok_or(FaultType::AccessBus)
    }

    pub fn write(&mut self, pa: u64, width: Width, value: u64) -> Result<(), FaultType> {
        self.read(pa, width)?;
        if !ROM.contains(&pa) {
            self.written.extend((pa..).zip(bytes_of(value, width)));
        }
        Ok(())
    }

    pub fn written(&self) -> impl Iterator<Item = (u64, u8)> {
        self.written.iter().map(|(&pa, &byte)| (pa, byte))
    }

    /// The addresses of the entries that translate `va`, and what the last of them says.
    pub fn walk(&self, context: u32, va: u32) -> (Vec<u64>, Result<Page, FaultType>) {
        let mut entries = vec![TABLES.start + 4 * u64::from(context)];
        loop {
            let level = entries.len() - 1;
            let entry = self.read(entries[level], Width::Word).unwrap();
            let pte = entry as u32;
            match entry & 3 {
                0 => return (entries, Err(FaultType::InvalidAddress)),
                1 if level < 3 => {
                    let index = u64::from(va) % REGION_SIZES[level] / REGION_SIZES[level + 1];
                    entries.push((entry >> 2 << 6) + 4 * index);
                }
                2 => return (entries, Ok(Page { pte, level })),
                _ => return (entries, Err(FaultType::Translation)),
            }
        }
    }
}

/// The low bytes of `value`, most significant first.
pub fn bytes_of(value: u64, width: Width) -> impl Iterator<Item = u8> {
    value.to_be_bytes().into_iter().skip(8 - width as usize)
}
