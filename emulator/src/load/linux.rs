//! Linux kernels, which need a boot PROM and are linked at their virtual addresses.
//!
//! RAM starts with the PROM, the kernel and the initial RAM disk, in that order.

use std::ops::Range;

use sparcache_firmware::prom;

use super::{Boot, Program, Segment};
use crate::config::{Board, Config, size_text};
use crate::files::Error;

/// Where Linux sees the start of RAM, and how much of it.
const KERNEL_BASE: u64 = 0xf000_0000;
pub(super) const LOW_MEMORY: u64 = 192 << 20;
const ENTRY: u64 = KERNEL_BASE + prom::SIZE as u64;
const PAGE: u64 = 4096;
/// What a small kernel allocates before its first process can run: page tables, mostly.
const WORKING_MEMORY: u64 = 5 << 20;

/// The kernel's header for boot loaders lies just before the target of its first instruction.
const SIGNATURE: &[u8] = b"HdrS";
const HEADER_SEARCH: usize = 512;
const RAMDISK_FIELDS: Range<usize> = 16..24;

const DEFAULT_COMMAND_LINE: &str = "console=ttyS0";
/// Linux would spin for ever after a panic. A `panic=` of the user's comes later and wins.
const REBOOT_ON_PANIC: &str = "panic=-1 ";

pub(super) fn is_kernel(program: &Program) -> bool {
    ramdisk_fields(program).is_some()
}

/// Where the header says which RAM disk to use: a segment, and bytes of it.
fn ramdisk_fields(program: &Program) -> Option<(usize, Range<usize>)> {
    let holds_entry = |s: &Segment| (s.address..s.address + s.size).contains(&ENTRY);
    let index = program.segments.iter().position(holds_entry)?;
    let Segment { address, bytes, .. } = &program.segments[index];
    let entry = (ENTRY - address) as usize;
    let branch = u32::from_be_bytes(*bytes.get(entry..)?.first_chunk()?);
    let target = entry + 4 * (branch & 0x3f_ffff) as usize;
    let from = target.saturating_sub(HEADER_SEARCH);
    let mut places = bytes.get(from..target)?.windows(RAMDISK_FIELDS.end);
    let header = from + places.position(|place| place.starts_with(SIGNATURE))?;
    let fields = header + RAMDISK_FIELDS.start..header + RAMDISK_FIELDS.end;
    Some((index, fields))
}

/// Turns a kernel into the program that boots it.
pub(super) fn boot(
    kernel: Program,
    config: &Config,
    options: &Boot,
    initrd: Option<&[u8]>,
) -> Result<Program, Error> {
    check_options(&kernel, config, options, initrd)?;
    let mut segments = kernel.segments.to_vec();
    let kernel_end = segments.iter().map(|s| s.address + s.size).max();
    // Linux clears a little more than its .bss, so a page is left free after it.
    let initrd_offset = (kernel_end.unwrap_or(ENTRY) - KERNEL_BASE).next_multiple_of(PAGE) + PAGE;
    check_room(config, initrd_offset, initrd.map_or(0, <[u8]>::len) as u64)?;

    if let Some((initrd, (segment, fields))) = initrd.zip(ramdisk_fields(&kernel)) {
        let words = [initrd_offset as u32, initrd.len() as u32].map(u32::to_be_bytes);
        segments[segment].bytes[fields].copy_from_slice(words.as_flattened());
        segments.push(Segment::new(KERNEL_BASE + initrd_offset, initrd.to_vec()));
    }
    let mut segments: Vec<_> = segments.into_iter().filter_map(move_to_ram).collect();
    let append = options.append.as_deref().unwrap_or(DEFAULT_COMMAND_LINE);
    let prom = prom_image(&kernel, config, append)?;
    segments.insert(0, Segment::new(prom::ADDRESS.into(), prom));
    Ok(Program {
        entry: prom::ADDRESS,
        segments: segments.into(),
        built_for: Some(Board::Leon3),
        ..kernel
    })
}

fn check_options(
    kernel: &Program,
    config: &Config,
    options: &Boot,
    initrd: Option<&[u8]>,
) -> Result<(), Error> {
    let has = |symbol| kernel.symbols.address_of(symbol).is_some();
    let fault = if config.board != Board::Leon3 {
        "is a Linux kernel, which runs only on the leon3 board; add --board leon3"
    } else if options.entry.is_some() {
        "is a Linux kernel, which starts from the boot PROM; leave out --entry"
    } else if initrd.is_some_and(<[u8]>::is_empty) {
        "the --initrd file is empty; name a cpio archive"
    } else if initrd.is_some() && has("start_kernel") && !has("initrd_start") {
        "would ignore --initrd; build the kernel with CONFIG_BLK_DEV_INITRD"
    } else {
        return Ok(());
    };
    Err(Error::new(fault))
}

/// What lies below the entry point is only the ELF file's own header.
fn move_to_ram(mut segment: Segment) -> Option<Segment> {
    let header = ENTRY.saturating_sub(segment.address);
    segment.size = segment.size.checked_sub(header).filter(|&size| size > 0)?;
    let in_file = segment.bytes.len().min(header as usize);
    segment.bytes.drain(..in_file);
    segment.address = segment.address + header - KERNEL_BASE + u64::from(prom::ADDRESS);
    Some(segment)
}

/// Linux unpacks the RAM disk before it frees it, so there must be room for two.
fn check_room(config: &Config, kernel: u64, initrd: u64) -> Result<(), Error> {
    let needed = (kernel + 2 * initrd + WORKING_MEMORY).next_multiple_of(1 << 20);
    let what = match initrd {
        0 => "Linux needs".into(),
        _ => format!("with an --initrd of {initrd} bytes Linux needs"),
    };
    if kernel + initrd + WORKING_MEMORY > LOW_MEMORY {
        Err(Error::new(format!(
            "{what} more than the {} that it can map; make the kernel or its RAM disk smaller",
            size_text(LOW_MEMORY)
        )))
    } else if needed > config.ram {
        Err(Error::new(format!(
            "{what} at least {} of RAM and the machine has {}; raise --ram",
            size_text(needed),
            size_text(config.ram)
        )))
    } else {
        Ok(())
    }
}

fn prom_image(kernel: &Program, config: &Config, append: &str) -> Result<Vec<u8>, Error> {
    // Without the symbol a reboot after a panic would pass for a clean end.
    let panic_cpu = kernel.symbols.address_of("panic_cpu");
    let prefix = panic_cpu.map_or("", |_| REBOOT_ON_PANIC);
    prom::image(config.ram as u32, panic_cpu, &format!("{prefix}{append}")).ok_or_else(|| {
        Error::new(format!(
            "--append has {} bytes and Linux's command line has room for {}; shorten it",
            append.len(),
            prom::MAX_COMMAND_LINE - prefix.len()
        ))
    })
}

#[cfg(test)]
mod tests;
