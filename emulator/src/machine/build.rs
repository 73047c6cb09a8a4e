//! Puts a machine together and loads its program.

use std::time::Duration;

use sparcache_memsys::{MemorySystem, PAGE_SIZE};

use super::schedule::Schedule;
use super::{Machine, Stop, System};
use crate::board::{self, ThreadId};
use crate::config::{Board, Config, Settings, size_text};
use crate::cpu::{Cpu, Registers, State, Thread};
use crate::files::Error;
use crate::load::{Program, Segment, Source};
use crate::snapshot::possible;

impl Machine {
    /// The machine that a program gets from the command: the `given` options, over those that the
    /// program needs.
    pub(crate) fn start(source: &Source, given: &Settings) -> Result<Self, Error> {
        let config = source.configure(given);
        config.validate()?;
        let program = source.load(&config)?;
        let settings = System::defaults(&program).overridden_by(given);
        Self::new(&source.configure(&settings), &program)
    }

    /// Builds the machine, loads the program by physical address, and stands at its entry point.
    ///
    /// A snapshot goes on from where it was saved. If the caches are not those of its
    /// [`saved_config`](Program::saved_config) they start empty, and RAM has what they had not
    /// written back.
    pub fn new(config: &Config, program: &Program) -> Result<Self, Error> {
        config.validate()?;
        let Some(snapshot) = &program.snapshot else {
            return Self::at_reset(config, program, &program.segments);
        };
        let resumed = snapshot.likeness(config).and_then(|likeness| {
            let mut machine = Self::at_reset(config, program, &[])?;
            possible(machine.restore(snapshot, likeness)).map(|()| machine)
        });
        resumed.map_err(|error| error.at(&program.name))
    }

    fn at_reset(config: &Config, program: &Program, segments: &[Segment]) -> Result<Self, Error> {
        if let Some(other) = program.built_for.filter(|&board| board != config.board) {
            let cure = format!(
                "run it with --board {other}, or build it with --board {}",
                config.board
            );
            return Err(
                Error::new(format!("was built for the {other} board; {cure}")).at(&program.name),
            );
        }
        let (board, ram) = board::build(config);
        let mut memory = MemorySystem::new(&config.memory(), ram)
            .map_err(|error| Error::new(error.to_string()))?;
        for core in (0..config.cores).rev() {
            memory.select(core);
            board.reset_memory(&mut memory, core);
        }
        for segment in segments {
            load(&mut memory, segment, config).map_err(|error| error.at(&program.name))?;
        }
        let mut parked: Vec<Thread> = (0..config.cores * config.threads)
            .map(|n| ThreadId {
                core: n / config.threads,
                thread: n % config.threads,
            })
            .map(|id| {
                let reset = board.reset(id);
                let mut registers = Registers::new(reset.psr);
                registers.set_wim(reset.wim);
                registers.fsr = reset.fsr;
                registers.set(14, reset.sp);
                registers.set(30, reset.fp);
                registers.jump(program.entry);
                Thread::new(
                    id,
                    registers,
                    if reset.asleep {
                        State::Asleep
                    } else {
                        State::Running
                    },
                    config,
                )
            })
            .collect();
        log::debug!(
            "{} starts at {:#x} on {config:?}",
            program.name,
            program.entry
        );
        let mut machine = Self {
            cpu: Cpu::new(parked.remove(0), memory, board, config),
            parked,
            schedule: Schedule::new(config),
            config: config.clone(),
            program: program.clone(),
            instructions: 0,
            generously_cached: 0,
            end: None,
            last_stop: Stop::Limit,
            crash: None,
            pauses_at_crash: false,
            breakpoints: Vec::new(),
            awaits_arguments: program.arguments.as_ref().map(|arguments| arguments.main),
            may_have_new_input: false,
            findings: Default::default(),
            regions: Default::default(),
            timeline: None,
            watchdog: Default::default(),
            host_time: Duration::ZERO,
        };
        machine.place_breakpoints();
        Ok(machine)
    }
}

/// RAM starts as zeros, so neither .bss nor a page of zeros is written, and neither costs memory.
fn load(memory: &mut MemorySystem, segment: &Segment, config: &Config) -> Result<(), Error> {
    let start = segment.address;
    // Zeros where no RAM can be only describe devices, or a .bss that is linked elsewhere.
    let end = match board::can_be_ram(config.board, start) {
        true => start + segment.size,
        false => start + segment.bytes.len() as u64,
    };
    if start < end && !memory.ram().contains(start..end) {
        return Err(outside_ram(start, end, config));
    }
    log::debug!("loading {:#x} bytes at {start:#x}", segment.bytes.len());
    let pages = segment.bytes.chunks(PAGE_SIZE as usize);
    for (page, address) in pages.zip((start..).step_by(PAGE_SIZE as usize)) {
        if page.iter().any(|&byte| byte != 0) {
            memory.poke(address, page);
        }
    }
    Ok(())
}

fn outside_ram(start: u64, end: u64, config: &Config) -> Error {
    let (board, first) = (config.board, board::ram_start(config.board));
    let needed = end.saturating_sub(first).next_multiple_of(1 << 20);
    let mut larger = config.clone();
    larger.ram = needed;
    let cure = if start >= first && needed > config.ram && larger.validate().is_ok() {
        format!("give it --ram {} or more", size_text(needed))
    } else if board == Board::Ajit {
        "link it lower, clear of the devices at 0xffff0000".into()
    } else {
        "link it at 0x40000000, or if it was built for AJIT use --board ajit".into()
    };
    Error::new(format!(
        "the segment from {start:#x} to {end:#x} lies outside RAM, which on {board} is {} from \
         {first:#x}; {cure}",
        size_text(config.ram)
    ))
}
