//! Each device, as the bus and the clock see it.

mod ajit;
mod leon3;

use crate::board::Attached;
use sparcache_memsys::{Devices, MemorySystem, Width};

use super::{Board, Bus, ThreadId, build};
use crate::config::{self, Config};

/// The cycles after which a receiver with interrupts gets its next byte.
const BYTE_TIME: u64 = 4000;

struct Bench {
    board: Box<dyn Board>,
    memory: MemorySystem,
    attached: Attached,
    used: bool,
}

impl Bench {
    fn new(board: config::Board, cores: usize) -> Self {
        let mut config = Config::new(board);
        config.cores = cores;
        Self::with(&config)
    }

    fn with(config: &Config) -> Self {
        let (board, ram) = build(config);
        Self {
            board,
            memory: MemorySystem::new(&Default::default(), ram).unwrap(),
            attached: Attached::default(),
            used: false,
        }
    }

    fn bus(&mut self) -> Bus<'_> {
        let (board, used) = (&mut *self.board, &mut self.used);
        let now = board.now();
        let attached = &mut self.attached;
        Bus {
            board,
            attached,
            now,
            used,
        }
    }

    fn load(&mut self, width: Width, address: u32) -> u64 {
        self.bus().read(address.into(), width).unwrap()
    }

    fn store(&mut self, width: Width, address: u32, value: u64) {
        self.bus().write(address.into(), width, value).unwrap();
    }

    fn read(&mut self, address: u32) -> u32 {
        self.load(Width::Word, address) as u32
    }

    fn write(&mut self, address: u32, value: u32) -> &mut Self {
        self.store(Width::Word, address, value.into());
        self
    }

    /// Reads a status until `bit` is set, as a program that waits for input does.
    fn poll(&mut self, address: u32, bit: u32) -> Option<u32> {
        (0..1000)
            .map(|_| self.read(address))
            .find(|status| status & bit != 0)
    }

    fn wait(&mut self, cycles: u64) -> &mut Self {
        self.board.advance(self.board.now() + cycles);
        self
    }

    fn level(&self, core: usize, thread: usize) -> u8 {
        self.board.interrupt_level(ThreadId { core, thread })
    }

    fn output(&mut self) -> Vec<u8> {
        self.board.host_mut().take_output()
    }
}
