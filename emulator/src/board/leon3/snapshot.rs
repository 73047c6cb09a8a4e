//! The board, to and from its stored record.

use sparcache_memsys::stored::{Checked, ensure};
use sparcache_memsys::{MemorySystem, MmuRegister};

use super::{Leon3, MMU_CONTROL_WRITABLE};
use crate::snapshot::record::{self, leon3::Devices};

pub(super) fn save(board: &Leon3) -> record::Board {
    let devices = Devices {
        apbuart: board.uart.save(),
        irqmp: board.irqmp.save(),
        gptimer: board.timers.save(),
        mctrl: board.mctrl.0,
        cache_control: board.caches.control.clone(),
    };
    record::Board {
        time: board.now,
        devices: record::Devices::Leon3(Box::new(devices)),
        used_other_board: board.used_ajit_device,
    }
}

pub(super) fn restore(
    board: &mut Leon3,
    record: &record::Board,
    memory: &mut MemorySystem,
) -> Checked {
    let (record::Devices::Leon3(devices), cores) = (&record.devices, board.asrs.len()) else {
        return Err("the board");
    };
    let lengths = [devices.cache_control.len(), devices.irqmp.processors.len()];
    ensure(lengths == [cores; 2], "the board")?;
    board.uart.restore(&devices.apbuart);
    board.irqmp.restore(&devices.irqmp);
    board.timers.restore(&devices.gptimer);
    board.mctrl.0 = devices.mctrl;
    board.caches.control.clone_from(&devices.cache_control);
    (board.now, board.used_ajit_device) = (record.time, record.used_other_board);
    for core in 0..cores {
        memory.select(core);
        // Its fixed fields describe this machine's TLBs.
        let control = memory.register(core, MmuRegister::Control) & MMU_CONTROL_WRITABLE;
        memory.write_register(MmuRegister::Control, control | board.mmu_identity);
        board.caches.apply(memory, core);
    }
    Ok(())
}
