//! IRQMP, the multiprocessor interrupt controller, without extended lines. Bit n is line n.

use crate::snapshot::record::leon3 as record;

const LINES: u32 = 0xfffe;
const BROADCAST_FITTED: u32 = 1 << 27;

#[derive(Clone, Copy, Default)]
struct Core {
    mask: u32,
    force: u32,
    powered_down: bool,
    in_error_mode: bool,
}

#[derive(Clone)]
pub(super) struct Irqmp {
    /// Lines set here outrank the rest.
    level: u32,
    pending: u32,
    broadcast: u32,
    cores: Vec<Core>,
    /// A bit for each core that the guest has released, whether or not it exists.
    released: u16,
}

impl Irqmp {
    /// Only core 0 runs after reset.
    pub fn new(cores: usize) -> Self {
        let core = |n: usize| Core {
            powered_down: n != 0,
            ..Core::default()
        };
        Self {
            level: 0,
            pending: 0,
            broadcast: 0,
            released: 0,
            cores: (0..cores).map(core).collect(),
        }
    }

    pub fn pulse(&mut self, line: u32) {
        if self.broadcast >> line & 1 != 0 {
            self.cores
                .iter_mut()
                .for_each(|core| core.force |= 1 << line);
        } else {
            self.pending |= 1 << line;
        }
    }

    /// Whether another pulse would change nothing.
    pub fn is_latched(&self, line: u32) -> bool {
        if self.broadcast >> line & 1 != 0 {
            self.cores.iter().all(|core| core.force >> line & 1 != 0)
        } else {
            self.pending >> line & 1 != 0
        }
    }

    pub fn level(&self, core: usize) -> u8 {
        let Core { mask, force, .. } = self.cores[core];
        let requests = (self.pending | force) & mask;
        (requests & self.level)
            .checked_ilog2()
            .or(requests.checked_ilog2())
            .unwrap_or(0) as u8
    }

    pub fn acknowledge(&mut self, core: usize, line: u8) {
        let force = &mut self.cores[core].force;
        *if *force >> line & 1 != 0 {
            force
        } else {
            &mut self.pending
        } &= !(1 << line);
    }

    pub fn power_down(&mut self, core: usize) {
        self.cores[core].powered_down = true;
    }

    pub fn wakes(&mut self, core: usize, interrupted: bool) -> bool {
        self.cores[core].powered_down &= !interrupted;
        !(self.cores[core].powered_down || self.cores[core].in_error_mode)
    }

    pub fn set_error_mode(&mut self, core: usize, on: bool) {
        self.cores[core].in_error_mode = on;
    }

    /// The lines that some core hears.
    pub fn unmasked(&self) -> u32 {
        self.cores.iter().fold(0, |lines, core| lines | core.mask)
    }

    /// The highest core that was released, if it does not exist.
    pub fn missing_core(&self) -> Option<usize> {
        let highest = self.released.checked_ilog2()? as usize;
        (highest >= self.cores.len()).then_some(highest)
    }

    fn cores_that(&self, are: impl Fn(&Core) -> bool) -> u32 {
        let bit = |bits: u32, core| bits << 1 | u32::from(are(core));
        self.cores.iter().rfold(0, bit)
    }

    pub fn read(&self, offset: u32) -> u32 {
        let core = self.cores.get(offset as usize % 0x40 / 4);
        match offset {
            0x00 => self.level,
            0x04 => self.pending,
            0x08 => self.cores[0].force,
            0x10 => self.status(),
            0x14 => self.broadcast,
            0x18 => self.cores_that(|core| core.in_error_mode),
            0x40..0x80 => core.map_or(0, |core| core.mask),
            0x80..0xc0 => core.map_or(0, |core| core.force),
            _ => 0,
        }
    }

    fn status(&self) -> u32 {
        let others = self.cores.len() as u32 - 1;
        let asleep = self.cores_that(|core| core.powered_down);
        others << 28 | if others > 0 { BROADCAST_FITTED } else { 0 } | asleep
    }

    pub fn write(&mut self, offset: u32, value: u32) {
        let lines = value & LINES;
        let has_broadcast = self.cores.len() > 1;
        match (offset, self.cores.get_mut(offset as usize % 0x40 / 4)) {
            (0x00, _) => self.level = lines,
            (0x04, _) => self.pending = lines,
            (0x08, _) => self.cores[0].force = lines,
            (0x0c, _) => self.pending &= !lines,
            (0x10, _) => {
                self.released |= value as u16;
                for (n, core) in self.cores.iter_mut().enumerate() {
                    core.powered_down &= value >> n & 1 == 0;
                    core.in_error_mode &= value >> n & 1 == 0;
                }
            }
            (0x14, _) if has_broadcast => self.broadcast = lines,
            (0x40..0x80, Some(core)) => core.mask = lines,
            (0x80..0xc0, Some(core)) => core.force = (core.force | lines) & !(value >> 16),
            _ => {}
        }
    }

    pub fn save(&self) -> record::Irqmp {
        let processor = |core: &Core| record::Processor {
            mask: core.mask,
            force: core.force,
            powered_down: core.powered_down,
            error_mode: core.in_error_mode,
        };
        record::Irqmp {
            level: self.level,
            pending: self.pending,
            broadcast: self.broadcast,
            processors: self.cores.iter().map(processor).collect(),
            started: self.released,
        }
    }

    pub fn restore(&mut self, record: &record::Irqmp) {
        [self.level, self.pending, self.broadcast] =
            [record.level, record.pending, record.broadcast].map(|lines| lines & LINES);
        self.released = record.started;
        for (core, processor) in self.cores.iter_mut().zip(&record.processors) {
            *core = Core {
                mask: processor.mask & LINES,
                force: processor.force & LINES,
                powered_down: processor.powered_down,
                in_error_mode: processor.error_mode,
            };
        }
    }
}
