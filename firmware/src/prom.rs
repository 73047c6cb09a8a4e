//! The boot PROM that starts Linux on the `leon3` board. Its sources are in `prom/`.

/// The physical address of the PROM, where every core starts: the beginning of RAM.
pub const ADDRESS: u32 = 0x4000_0000;
/// The room that the PROM takes. The kernel goes right after it.
pub const SIZE: u32 = 0x4000;
/// The longest command line that Linux takes from a PROM, in bytes.
pub const MAX_COMMAND_LINE: usize = 254;

const IMAGE: &[u8] = include_bytes!("../images/prom.bin");
/// As in `prom/prom.ld`.
const PARAMETERS: usize = 0x3000;

/// The bytes to put at [`ADDRESS`], or `None` if the command line is too long.
///
/// `panic_cpu` is the address of the kernel's variable of that name. With it the PROM tells a
/// reboot after a panic, which ends the run with status 1, from one that a user asked for.
pub fn image(ram_size: u32, panic_cpu: Option<u32>, command_line: &str) -> Option<Vec<u8>> {
    (command_line.len() <= MAX_COMMAND_LINE).then(|| {
        let mut image = IMAGE.to_vec();
        image.resize(PARAMETERS, 0);
        image.extend(ram_size.to_be_bytes());
        image.extend(panic_cpu.unwrap_or(0).to_be_bytes());
        image.extend(command_line.as_bytes());
        image.resize(SIZE as usize, 0);
        image
    })
}
