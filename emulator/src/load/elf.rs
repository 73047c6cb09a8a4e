//! ELF executables.
//!
//! Only the header and the segments must be sound. goblin's `Elf::parse` refuses a file for a
//! fault in any table, so the tables are parsed one by one and a broken one is done without.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use goblin::container::{Container, Ctx, Endian};
use goblin::elf::header::{self, Header, header32};
use goblin::elf::program_header::{
    PF_X, PT_DYNAMIC, PT_INTERP, PT_LOAD, PT_NOTE, program_header32,
};
use goblin::elf::section_header::{self as section, section_header32};
use goblin::elf::sym::{self, sym32};
use goblin::elf::{Elf, ProgramHeader, SectionHeader, Symtab};

use super::compressed::{Packing, Section};
use super::discarded::Layout;
use super::dwarf::DebugInfo;
use super::names::Name;
use super::symbols::{Symbol, Symbols};
use super::{MAX_SIZE, Program, Segment, debug_link, foreign};
use crate::config::Board;
use crate::files::{Error, printable};

const SPARC: Ctx = Ctx {
    container: Container::Little,
    le: Endian::Big,
};
/// Longer names are cut, so that a table of overlapping names cannot fill the host.
const MAX_NAME: usize = 1024;
const REBUILD: &str = "build it with `sparcache cc`";

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(header::ELFMAG)
}

/// `path` is where it lies, if it is a file.
pub(super) fn load(name: &str, bytes: &[u8], path: Option<&Path>) -> Result<Program, Error> {
    load_linked(name, bytes, |link| debug_link::read(link, path, MAX_SIZE))
}

/// `find` gives the file that `.gnu_debuglink` names, or the cure for its absence.
pub(super) fn load_linked(
    name: &str,
    bytes: &[u8],
    find: impl FnOnce(&[u8]) -> Result<Vec<u8>, String>,
) -> Result<Program, Error> {
    if !recognises(bytes) {
        return Err(foreign::diagnose(name, bytes));
    }
    let file = File::parse(bytes)?;
    let segments = file.segments()?;
    let link = file.section_named(".gnu_debuglink");
    let link = link.filter(|_| file.debug_section(".debug_line").is_none());
    let linked = link.map(find);
    let separate = (linked.iter().flatten()).find_map(|bytes| File::parse(bytes).ok());
    let described = separate.as_ref().unwrap_or(&file);
    let symbols = described.symbols().or_else(|| file.symbols());
    let symbols = Symbols::new(symbols.unwrap_or_default());
    let layout = Layout {
        symbols: symbols.clone(),
        code_end: file.code_end(),
    };
    let unlinked = linked.as_ref().and_then(|l| l.as_ref().err().cloned());
    let debug = DebugInfo::new(|name| described.debug_section(name), layout, unlinked);
    Ok(Program {
        built_for: file.board(),
        start_up: file.skipped_start_up(&symbols),
        symbols,
        debug: Arc::new(debug),
        debug_file: linked.and_then(Result::ok).unwrap_or_default().into(),
        ..Program::bare(name, file.physical_entry(), segments)
    })
}

struct File<'a> {
    bytes: &'a [u8],
    header: Header,
    loads: Vec<ProgramHeader>,
    sections: Vec<SectionHeader>,
    /// Where the first byte lies that is no header, note or padding.
    preamble: u64,
}

impl<'a> File<'a> {
    fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        slice(bytes, 0, header32::SIZEOF_EHDR as u64)?;
        let header = Elf::parse_header(bytes).map_err(damaged)?;
        check_kind(&header)?;

        let (offset, count) = (header.e_phoff, usize::from(header.e_phnum));
        if count > 0 && usize::from(header.e_phentsize) != program_header32::SIZEOF_PHDR {
            return Err(damaged("its program headers have the wrong size"));
        }
        let table = slice(
            bytes,
            offset,
            (count * program_header32::SIZEOF_PHDR) as u64,
        )?;
        let mut loads = ProgramHeader::parse(table, 0, count, SPARC).map_err(damaged)?;
        if loads
            .iter()
            .any(|h| matches!(h.p_type, PT_INTERP | PT_DYNAMIC))
        {
            return Err(Error::new(format!(
                "is dynamically linked, and there is no system to link it; \
                 {REBUILD}, or link with -static -nostdlib"
            )));
        }
        let notes = loads.iter().filter(|h| h.p_type == PT_NOTE);
        let headers = [
            0..header32::SIZEOF_EHDR,
            offset as usize..offset as usize + table.len(),
        ];
        let preamble = preamble(bytes, notes.map(ProgramHeader::file_range).chain(headers));
        loads.retain(|h| h.p_type == PT_LOAD && h.p_memsz > 0);
        // Some linkers leave the physical addresses unset.
        if loads.len() > 1 && loads.iter().all(|h| h.p_paddr == 0) {
            loads.iter_mut().for_each(|h| h.p_paddr = h.p_vaddr);
        }

        // The section table comes last, so it is what a broken download loses first.
        let (offset, count) = (header.e_shoff, usize::from(header.e_shnum));
        if offset != 0 {
            slice(
                bytes,
                offset,
                (count * section_header32::SIZEOF_SHDR) as u64,
            )?;
        }
        let sections = SectionHeader::parse(bytes, offset as usize, count, SPARC);
        Ok(Self {
            bytes,
            header,
            loads,
            sections: sections.unwrap_or_default(),
            preamble: preamble as u64,
        })
    }

    /// The MMU is off at reset, so an entry point that is a virtual address is translated.
    fn physical_entry(&self) -> u32 {
        let entry = self.header.e_entry;
        let holds_entry = |h: &&ProgramHeader| {
            h.p_flags & PF_X != 0 && (h.p_vaddr..h.p_vaddr + h.p_filesz).contains(&entry)
        };
        let code = self.loads.iter().find(holds_entry);
        code.map_or(entry, |h| entry - h.p_vaddr + h.p_paddr) as u32
    }

    /// AJIT's build script links with `-e main`, though its processor starts at the first word
    /// of the code. This is `_start`, if it lies there and the entry point passes it by.
    fn skipped_start_up(&self, symbols: &Symbols) -> Option<u32> {
        let (main, start) = (symbols.address_of("main")?, symbols.address_of("_start")?);
        let code = self.sections.iter().filter(|s| s.is_executable());
        let is_first = code.clone().any(|s| s.sh_addr == u64::from(start));
        (is_first && self.header.e_entry == u64::from(main) && main != start).then_some(start)
    }

    /// The end of the code that is linked at 0.
    fn code_end(&self) -> u32 {
        let code = self.sections.iter().filter(|s| s.is_executable());
        let ends = code.filter(|s| s.sh_addr == 0).map(|s| s.sh_size as u32);
        ends.max().unwrap_or(0)
    }

    fn segments(&self) -> Result<Vec<Segment>, Error> {
        if self.loads.iter().map(|h| h.p_filesz).sum::<u64>() > MAX_SIZE {
            return Err(damaged("its segments claim more than 1 GB of the file"));
        }
        let mut segments = Vec::new();
        for load in &self.loads {
            if load.p_filesz > load.p_memsz {
                return Err(damaged("a segment is larger in the file than in memory"));
            }
            let bytes = match load.p_filesz {
                0 => &[],
                size => slice(self.bytes, load.p_offset, size)?,
            };
            let skip = self.skipped(load);
            if skip < load.p_memsz {
                segments.push(Segment {
                    address: load.p_paddr + skip,
                    bytes: bytes.get(skip as usize..).unwrap_or_default().to_vec(),
                    size: load.p_memsz - skip,
                    linked_at: load.p_vaddr + skip,
                });
            }
        }
        let is_code = |s: &&SectionHeader| s.is_executable() && s.sh_size > 0;
        let mut code = self.sections.iter().filter(is_code).peekable();
        if code.peek().is_some() && code.all(|s| s.sh_type == section::SHT_NOBITS) {
            return Err(Error::new(
                "holds only debug information; name the program that it was taken from",
            ));
        }
        if segments.is_empty() {
            return Err(Error::new(format!(
                "has nothing to load; check its linker script, or {REBUILD}"
            )));
        }
        Ok(segments)
    }

    /// How much of a segment is only the file's headers, notes and padding. `ld -Ttext` puts them
    /// below the code, where there may be no RAM.
    fn skipped(&self, load: &ProgramHeader) -> u64 {
        let entry = self.header.e_entry.checked_sub(load.p_vaddr);
        match load.p_offset {
            0 => (self.preamble.min(load.p_filesz)).min(entry.unwrap_or(u64::MAX)),
            _ => 0,
        }
    }

    fn board(&self) -> Option<Board> {
        let name = string_at(self.section_named(".sparcache.board")?, 0);
        Board::ALL.into_iter().find(|b| b.name().as_bytes() == name)
    }

    fn contents(&self, section: &SectionHeader) -> Option<&'a [u8]> {
        self.bytes.get(section.file_range()?)
    }

    fn section_named(&self, name: &str) -> Option<&'a [u8]> {
        self.contents(self.header_named(name)?)
    }

    fn debug_section(&self, name: &str) -> Option<Section> {
        let (header, packing) = match self.header_named(name) {
            Some(h) if h.sh_flags as u32 & section::SHF_COMPRESSED != 0 => (h, Packing::Standard),
            Some(header) => (header, Packing::None),
            None => (
                self.header_named(&name.replacen('.', ".z", 1))?,
                Packing::Gnu,
            ),
        };
        let bytes = self.contents(header)?.into();
        Some(Section { packing, bytes })
    }

    fn header_named(&self, name: &str) -> Option<&SectionHeader> {
        // With more sections than the header can number, the null section holds the index.
        let index = match self.header.e_shstrndx.into() {
            section::SHN_XINDEX => self.sections.first()?.sh_link,
            index => index,
        };
        let names = self.contents(self.sections.get(index as usize)?)?;
        let is_named = |s: &&SectionHeader| string_at(names, s.sh_name) == name.as_bytes();
        self.sections.iter().find(is_named)
    }

    fn symbols(&self) -> Option<Vec<Symbol>> {
        let is_table = |s: &&SectionHeader| s.sh_type == section::SHT_SYMTAB;
        let table = self.sections.iter().find(is_table)?;
        let names = self.contents(self.sections.get(table.sh_link as usize)?)?;
        let table = self.contents(table)?;
        let table = Symtab::parse(table, 0, table.len() / sym32::SIZEOF_SYM, SPARC).ok()?;
        // Real names overlap only by their tails.
        let mut room = 8 * names.len() + (1 << 20);
        let named = table.iter().map_while(|symbol| {
            let name = string_at(names, symbol.st_name);
            room = room.checked_sub(name.len())?;
            Some((symbol, name))
        });
        let mut file: Option<Arc<str>> = None;
        let symbols = named.filter_map(|(symbol, name)| {
            let name = printable(&String::from_utf8_lossy(name));
            let global = symbol.st_bind() != sym::STB_LOCAL;
            if symbol.st_type() == sym::STT_FILE {
                let base = name.rsplit(['/', '\\']).next();
                file = base.filter(|base| !base.is_empty()).map(Arc::from);
            }
            let is_place = symbol.st_shndx != section::SHN_UNDEF as usize
                && matches!(
                    symbol.st_type(),
                    sym::STT_NOTYPE | sym::STT_OBJECT | sym::STT_FUNC
                );
            let home = self.sections.get(symbol.st_shndx).filter(|s| s.is_alloc());
            (is_place && !name.is_empty()).then(|| Symbol {
                name: Name::new(name),
                address: symbol.st_value as u32,
                size: symbol.st_size as u32,
                section_end: home.map_or(0, |s| s.sh_addr + s.sh_size),
                global,
                is_function: symbol.st_type() == sym::STT_FUNC,
                file: file.clone().filter(|_| !global),
            })
        });
        Some(symbols.collect())
    }
}

fn check_kind(header: &Header) -> Result<(), Error> {
    let for_v8 = format!("{REBUILD}, or compile and link with -m32 -mcpu=v8 -Wa,-Av8 -nostdlib");
    let is_32_bit = header.e_ident[header::EI_CLASS] == header::ELFCLASS32;
    let is_big_endian = header.e_ident[header::EI_DATA] == header::ELFDATA2MSB;
    let fault = match (header.e_machine, header.e_type) {
        (header::EM_SPARCV9, _) => format!("is for 64-bit SPARC (V9), not 32-bit V8; {for_v8}"),
        (header::EM_SPARC32PLUS, _) => format!(
            "is SPARC32PLUS (V8+), which uses V9 instructions, as Debian's 32-bit libraries do; \
             {for_v8}"
        ),
        (header::EM_SPARC, _) if !is_32_bit || !is_big_endian => {
            format!("is not 32-bit and big-endian, as SPARC V8 is; {for_v8}")
        }
        (header::EM_SPARC, header::ET_EXEC) => return Ok(()),
        (header::EM_SPARC, header::ET_REL) => {
            "is an object file, not yet linked; link it with `sparcache cc FILE -o OUT.elf`".into()
        }
        (header::EM_SPARC, header::ET_DYN) => format!(
            "is a position-independent executable or a shared library; \
             {REBUILD}, or with -fno-pie -no-pie -static"
        ),
        (header::EM_SPARC, _) => {
            "is an ELF file but no executable (a core dump?); name the program itself".into()
        }
        (other, _) => format!(
            "is for another architecture ({}), not SPARC V8; {REBUILD}",
            header::machine_to_str(other)
                .to_lowercase()
                .replace('_', "-")
        ),
    };
    Err(Error::new(fault))
}

/// The length of the start of a file that holds nothing but `parts` and zeros.
fn preamble(bytes: &[u8], parts: impl Iterator<Item = Range<usize>>) -> usize {
    let mut parts: Vec<_> = parts.collect();
    parts.sort_by_key(|part| part.start);
    let mut end = 0;
    for part in parts {
        if part.start <= end {
            end = end.max(part.end);
            end += bytes.iter().skip(end).take_while(|&&b| b == 0).count();
        }
    }
    end
}

fn slice(bytes: &[u8], offset: u64, size: u64) -> Result<&[u8], Error> {
    let end = offset + size;
    bytes.get(offset as usize..end as usize).ok_or_else(|| {
        Error::new(format!(
            "is cut short (truncated): it has {} bytes and needs at least {end}; \
             copy or build it again",
            bytes.len()
        ))
    })
}

fn string_at(table: &[u8], offset: usize) -> &[u8] {
    let rest = table.get(offset..).unwrap_or_default();
    &rest[..rest.iter().take(MAX_NAME).take_while(|&&b| b != 0).count()]
}

fn damaged(detail: impl std::fmt::Display) -> Error {
    Error::new(format!(
        "is a damaged ELF file ({detail}); copy or build it again"
    ))
}

#[cfg(test)]
mod tests;
