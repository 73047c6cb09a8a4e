//! Proves that a guest will never leave its loop, and says what it may be waiting for.
//!
//! Now and then every instruction is looked at before it runs. The proof is that each running
//! thread keeps coming back to the same registers, with memory as it was, having read nothing
//! that changes by itself, while no interrupt can come.

use std::collections::BTreeMap;

use sparcache_memsys::stored::{Checked, ensure};

use super::crash::Cause;
use super::{Machine, Stop};
use crate::board::{Alternate, ThreadId};
use crate::config::Board;
use crate::cpu::State;
use crate::isa::Word;
use crate::snapshot::record;

/// In instructions. Attempts grow rarer, so that a long run does not pay for them.
const FIRST_ATTEMPT: u64 = 1 << 16;
const LONGEST_PAUSE: u64 = 1 << 27;
/// Of a whole attempt.
const MAX_STEPS: u64 = 1 << 16;
const LONGEST_LOOP: u32 = 512;
/// The second shows that the first did not merely displace a stale line.
const LAPS: u32 = 2;

#[derive(Clone)]
pub(super) struct Watchdog {
    /// The instruction before which it next looks.
    pub next_look: u64,
    attempt: Attempt,
}

impl Default for Watchdog {
    fn default() -> Self {
        Self {
            next_look: FIRST_ATTEMPT,
            attempt: Attempt::default(),
        }
    }
}

#[derive(Clone, Default)]
struct Attempt {
    steps: u64,
    loops: BTreeMap<ThreadId, Loop>,
    /// What each doubleword that has been stored to held before.
    stored: BTreeMap<u64, [Option<u32>; 2]>,
    /// The PC and address of the first load.
    load: Option<(u32, u32)>,
}

#[derive(Clone)]
struct Loop {
    start: record::Registers,
    steps: u32,
    laps: u32,
}

impl Machine {
    /// Comes before the running thread's next instruction.
    #[cold]
    pub(super) fn look_for_endless_loop(&mut self) {
        let mut attempt = std::mem::take(&mut self.watchdog.attempt);
        let now = self.instructions;
        self.watchdog.next_look = match self.follow_loop(&mut attempt) {
            Some(false) => {
                self.watchdog.attempt = attempt;
                now + 1
            }
            Some(true) if self.explain_loop(attempt.load) => u64::MAX,
            _ => now + now.min(LONGEST_PAUSE),
        };
    }

    /// Gives whether the proof is whole, or nothing if it has failed.
    fn follow_loop(&self, attempt: &mut Attempt) -> Option<bool> {
        let thread = &self.cpu.thread;
        attempt.steps += 1;
        if attempt.steps > MAX_STEPS || self.awaits_interrupt() {
            return None;
        }
        let doubleword = |pa: u64| [pa, pa + 4].map(|pa| self.memory().peek_word(pa));
        let is_as_it_was = (attempt.stored.iter()).all(|(&pa, old)| doubleword(pa) == *old);
        let running = || self.threads().filter(|t| t.state == State::Running);
        // Another thread could see even a passing change.
        if !is_as_it_was && running().count() > 1 {
            return None;
        }
        let own = attempt.loops.entry(thread.id).or_insert_with(|| Loop {
            start: thread.registers.save(),
            steps: 0,
            laps: 0,
        });
        let is_back =
            || own.start.pc == thread.registers.pc && own.start == thread.registers.save();
        if own.steps > 0 && is_as_it_was && is_back() {
            (own.steps, own.laps) = (0, own.laps + 1);
        }
        own.steps += 1;
        if own.steps > LONGEST_LOOP {
            return None;
        }
        let laps = |id| attempt.loops.get(&id).map_or(0, |lap| lap.laps);
        if running().all(|thread| laps(thread.id) >= LAPS) {
            return Some(true);
        }

        let pc = thread.registers.pc;
        let word = Word(self.instruction_at(thread.id.core, pc)?);
        // Some ASRs count cycles, and a trap instruction may call the host.
        let asks_outside =
            word.op3() == 0x3a || word.op3() == 0x28 && matches!(word.rs1(), 22 | 23 | 30 | 31);
        if word.op() == 2 && asks_outside {
            return None;
        }
        let Some(access) = self.cpu.preview(word) else {
            return Some(false);
        };
        let pa = match access.space {
            Alternate::Physical => access.address.into(),
            Alternate::Control(_) => return None,
            _ => self.memory().physical(thread.id.core, access.address)?,
        };
        if self.memory().ram().word(pa).is_none() {
            let is_steady = !self.has_next_event() && self.cpu.board.is_steady(pa);
            (is_steady && !access.stores).then_some(())?;
        } else if access.stores {
            attempt.stored.entry(pa & !7).or_insert(doubleword(pa & !7));
        }
        if access.loads {
            attempt.load.get_or_insert((pc, access.address));
        }
        Some(false)
    }

    /// Gives whether there was anything to say. A loop that reads nothing may be meant as an end.
    fn explain_loop(&mut self, load: Option<(u32, u32)>) -> bool {
        if self.hint_at_other_board() {
            let pc = self.cpu.thread.registers.pc;
            self.record_crash(Cause::Stuck { pc });
            self.end = Some(Stop::Trap);
            return true;
        }
        let board = &self.cpu.board;
        let hint = match (board.unsent_output(), board.missing_part(), load) {
            (Some(unsent), ..) => unsent.into(),
            (_, Some(part), _) => format!("hint: the guest loops for ever; {part}"),
            (.., Some((pc, address))) => format!(
                "hint: the guest loops for ever at {}, reading {}, which nothing will change{}",
                self.describe_pc(pc),
                self.describe_address(address),
                match self.asks_which_thread() {
                    true => "; if it waits for another thread, give it --threads 2 or more --cores",
                    false => "",
                }
            ),
            _ => return false,
        };
        self.host_mut().note(&hint);
        true
    }

    /// Whether it has an `rd %asr29`. The built-in runtime fits itself to the machine.
    fn asks_which_thread(&self) -> bool {
        let segments = self.program.segments.iter();
        let mut words = segments.flat_map(|segment| segment.bytes.as_chunks().0);
        self.config.board == Board::Ajit
            && self.program.built_for.is_none()
            && words.any(|&word| u32::from_be_bytes(word) & !(31 << 25) == 0x8147_4000)
    }

    /// Says what the guest left unsent or, if it sleeps for ever, what it lacked.
    pub(super) fn hint_at_end(&mut self) {
        if let Some(unsent) = self.cpu.board.unsent_output() {
            self.host_mut().note(unsent);
        }
        if self.threads().all(|thread| thread.state == State::Asleep)
            && let Some(part) = self.cpu.board.missing_part()
        {
            self.host_mut()
                .note(&format!("hint: the guest sleeps for ever; {part}"));
        }
    }
}

/// For snapshots.
impl Machine {
    pub(super) fn save_watchdog(&self) -> record::EndlessLoop {
        let Watchdog { next_look, attempt } = &self.watchdog;
        let loops = attempt.loops.iter().map(|(&id, own)| record::Loop {
            thread: self.number_of(id),
            registers: own.start.clone(),
            laps: own.laps,
            steps: own.steps as u16,
        });
        record::EndlessLoop {
            next_look: Some(*next_look).filter(|&look| look != u64::MAX),
            steps: attempt.steps,
            loops: loops.collect(),
            stored: attempt.stored.clone().into_iter().collect(),
            first_load: attempt.load,
        }
    }

    pub(super) fn restore_watchdog(&mut self, record: &record::EndlessLoop) -> Checked {
        let own = |record: &record::Loop| {
            ensure(u64::from(record.laps) <= MAX_STEPS, "a loop")?;
            let own = Loop {
                start: record.registers.clone(),
                steps: record.steps.into(),
                laps: record.laps,
            };
            Ok((self.thread_numbered(record.thread)?, own))
        };
        self.watchdog = Watchdog {
            next_look: record.next_look.unwrap_or(u64::MAX),
            attempt: Attempt {
                steps: record.steps,
                loops: record.loops.iter().map(own).collect::<Checked<_>>()?,
                stored: record.stored.iter().copied().collect(),
                load: record.first_load,
            },
        };
        Ok(())
    }
}
