//! The board, to and from its stored record.

use sparcache_memsys::MemorySystem;
use sparcache_memsys::stored::{Checked, ensure};

use super::{Ajit, InterruptController, Serial};
use crate::board::Board;
use crate::snapshot::record::{self, ajit::Devices};

pub(super) fn save(board: &Ajit) -> record::Board {
    let threads = board.threads();
    let controllers = board.controllers[..threads].iter();
    let devices = Devices {
        scratch_pad: board.scratch_pad.words,
        interrupt_controllers: controllers.map(InterruptController::save).collect(),
        ipi: board.ipi.words,
        timer: board.timer.save(),
        serial_ports: board.serial.each_ref().map(Serial::save),
        performance_counters: board.counters.threads[..threads].into(),
        mmus: (0..threads).map(|set| board.mmu.save(set)).collect(),
    };
    record::Board {
        time: board.now,
        devices: record::Devices::Ajit(Box::new(devices)),
        used_other_board: board.used_leon3_asi,
    }
}

pub(super) fn restore(
    board: &mut Ajit,
    record: &record::Board,
    memory: &mut MemorySystem,
) -> Checked {
    let record::Devices::Ajit(devices) = &record.devices else {
        return Err("the board");
    };
    let (controllers, counters) = (
        &devices.interrupt_controllers,
        &devices.performance_counters,
    );
    let lengths = [controllers.len(), counters.len(), devices.mmus.len()];
    ensure(lengths == [board.threads(); 3], "the board")?;
    for thread in 0..board.threads() {
        board.controllers[thread].restore(&controllers[thread]);
        board.counters.threads[thread] = counters[thread];
        board.mmu.restore(thread, &devices.mmus[thread]);
    }
    (board.scratch_pad.words, board.ipi.words) = (devices.scratch_pad, devices.ipi);
    board.timer.restore(&devices.timer);
    for (port, record) in board.serial.iter_mut().zip(&devices.serial_ports) {
        port.restore(record);
    }
    (board.now, board.used_leon3_asi) = (record.time, record.used_other_board);
    for core in 0..board.threads() / 2 {
        memory.select(core);
        board.reset_memory(memory, core);
    }
    Ok(())
}
