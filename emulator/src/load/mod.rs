//! Turns a file into a program: bytes at physical addresses, an entry point and names.

mod arguments;
mod compressed;
mod debug_link;
mod discarded;
pub(crate) mod dwarf;
mod elf;
mod foreign;
#[cfg(test)]
mod fuzz;
mod linux;
mod mmap;
mod names;
mod records;
mod segment;
mod snapshot;
mod sources;
mod statements;
mod symbols;

use std::fmt;
use std::hash::Hasher;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use fnv::FnvHasher;

use crate::config::{Board, Config, Settings, parse_number};
use crate::files::{self, Error, excerpt, suggestion};
use crate::snapshot::Snapshot;
use dwarf::DebugInfo;
pub(crate) use names::is_in_name;
use segment::Image;
pub(crate) use segment::Segment;
pub(crate) use sources::Sources;
pub(crate) use symbols::Symbols;

/// Twice a Linux kernel with full debug information.
pub(crate) const MAX_SIZE: u64 = 1 << 30;
const DEMO_PREFIX: &str = "demo:";

/// A guest program, ready to load. Clones share their contents.
#[derive(Clone)]
pub struct Program {
    pub(crate) name: String,
    /// The physical address of the first instruction.
    pub(crate) entry: u32,
    pub(crate) segments: Arc<[Segment]>,
    /// The board whose runtime it was linked with, if it says.
    pub(crate) built_for: Option<Board>,
    pub(crate) symbols: Symbols,
    pub(crate) arguments: Option<Arc<arguments::Arguments>>,
    /// The run that goes on, in place of loading the segments.
    pub(crate) snapshot: Option<Arc<Snapshot>>,
    debug: Arc<DebugInfo>,
    /// The files that its names came from, if any, for a snapshot to keep.
    elf: Arc<Vec<u8>>,
    debug_file: Arc<Vec<u8>>,
    /// The start-up code, if the file's entry point wrongly passes it by.
    start_up: Option<u32>,
    /// Whether its bytes lie where the `.mmap.remapped` file beside it says.
    is_remapped: bool,
}

/// How to start a program, beyond what its file says.
#[derive(Clone, Debug, Default)]
pub(crate) struct Boot {
    /// An address or a symbol.
    pub(crate) entry: Option<String>,
    /// The program is a raw image, to be loaded and started here.
    pub(crate) load_address: Option<u32>,
    pub(crate) initrd: Option<PathBuf>,
    pub(crate) append: Option<String>,
    pub(crate) arguments: Vec<Vec<u8>>,
}

impl Program {
    /// Opens an ELF executable, S-records, Intel hex, an AJIT `.mmap` image, a snapshot, or the
    /// built-in program `demo:NAME`.
    pub fn open(spec: impl AsRef<Path>, config: &Config) -> Result<Self, Error> {
        Source::read(spec.as_ref(), &Boot::default())?.load(config)
    }

    /// Reads a 32-bit SPARC ELF executable. `name` stands for it in reports.
    /// A Linux kernel needs [`open`](Self::open), which adds the boot PROM.
    pub fn from_elf(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        let program = elf::load(name, bytes, None).and_then(|program| program.start_at(None));
        let program = program.map_err(|error| error.at(name))?;
        let elf = Arc::new(bytes.into());
        Ok(Self { elf, ..program })
    }

    /// A program of bare instruction words, which starts at the first.
    /// `address` is rounded down to a multiple of 4.
    pub fn from_words(address: u32, words: &[u32]) -> Self {
        let address = address & !3;
        let bytes = words.iter().flat_map(|word| word.to_be_bytes()).collect();
        Self::bare("words", address, vec![Segment::new(address.into(), bytes)])
    }

    fn bare(name: &str, entry: u32, segments: Vec<Segment>) -> Self {
        Self {
            name: name.into(),
            entry,
            segments: segments.into(),
            built_for: None,
            arguments: None,
            symbols: Symbols::default(),
            snapshot: None,
            debug: Arc::default(),
            elf: Arc::default(),
            debug_file: Arc::default(),
            start_up: None,
            is_remapped: false,
        }
    }

    /// The address of a function or variable.
    pub fn symbol(&self, name: &str) -> Option<u32> {
        self.symbols.address_of(name)
    }

    /// The source file and line of the instruction at a virtual address.
    pub(crate) fn line_at(&self, address: u32) -> Option<(&str, u32)> {
        self.debug.parsed().line_at(address)
    }

    /// Whether the compiler marks this instruction as a place for a debugger to stop.
    pub(crate) fn starts_statement(&self, address: u32) -> bool {
        self.debug.parsed().statements.starts_at(address)
    }

    /// The whole path of the source file whose path ends with `file`.
    pub(crate) fn path_of(&self, file: &str) -> Option<&str> {
        self.debug.parsed().statements.path_of(file)
    }

    /// Where the code of a line begins, in ascending order; `file` may be any tail of the path.
    /// A line without code stands for the next that has some.
    pub(crate) fn addresses_of(&self, file: &str, line: u32) -> Vec<u32> {
        self.debug.parsed().statements.addresses_of(file, line)
    }

    /// Whether a line that has no addresses was compiled, and then dropped by the linker.
    pub(crate) fn was_dropped(&self, file: &str, line: u32) -> bool {
        self.debug.parsed().statements.was_dropped(file, line)
    }

    /// What to do about code that has no source lines.
    pub(crate) fn cure_for_lines(&self) -> &str {
        self.debug.cure()
    }

    /// What the user should know about how it was loaded.
    pub(crate) fn notes(&self) -> impl Iterator<Item = &'static str> {
        let start = "its entry point is main, but it starts at _start, as on AJIT; \
                     --entry main overrides";
        let place = "it is loaded where the .mmap.remapped file beside it says";
        let notes = [
            self.start_up.map(|_| start),
            self.is_remapped.then_some(place),
        ];
        notes.into_iter().flatten()
    }

    /// The program that a debugger has loaded over this one. It has names only if the file, which
    /// may have been built again, holds those bytes.
    pub(crate) fn replaced(&self, segments: Vec<Segment>, entry: u32, config: &Config) -> Self {
        let file = Path::new(&self.name)
            .is_file()
            .then(|| Self::open(&self.name, config));
        let holds_them = |program: &Self| {
            let is_held = |part| program.segments.iter().any(|s| s.contains(part));
            segments.iter().all(is_held)
        };
        let mut program = (file.and_then(Result::ok).filter(holds_them))
            .unwrap_or_else(|| Self::bare(&self.name, entry, segments.clone()));
        if program.snapshot.take().is_some() || program.start_up.is_none() {
            program.entry = entry;
        }
        let arguments = self
            .arguments
            .as_ref()
            .map_or(&[][..], |given| &given.texts);
        program.clone().with_arguments(arguments).unwrap_or(program)
    }

    /// Where the code that was linked for `address` lies while the MMU is off.
    fn loaded_at(&self, address: u32) -> u32 {
        let loaded = self.segments.iter().find_map(|segment| {
            let offset = u64::from(address).checked_sub(segment.linked_at)?;
            (offset < segment.bytes.len() as u64).then(|| (segment.address + offset) as u32)
        });
        loaded.unwrap_or(address)
    }

    /// Moves the entry point to `--entry`, if given, and checks it.
    fn start_at(mut self, entry: Option<&str>) -> Result<Self, Error> {
        if let Some(text) = entry {
            let address = parse_number(text).and_then(|number| number.try_into().ok());
            let symbol = self.symbols.meant_by(text).map_err(|e| e.at("--entry"))?;
            let symbol = symbol.map(|symbol| self.loaded_at(symbol.address));
            self.start_up = None;
            self.entry = address.or(symbol).ok_or_else(|| {
                Error::new(format!(
                    "--entry {} is no symbol and no address; use 0 to 0xfffffffc",
                    excerpt(text)
                ))
            })?;
        } else if let Some(start) = self.start_up {
            self.entry = self.loaded_at(start);
        }
        let entry = u64::from(self.entry);
        if !entry.is_multiple_of(4) {
            Err(Error::new(format!(
                "the entry point {entry:#x} is not a multiple of 4; give another with --entry"
            )))
        } else if !self.segments.iter().any(|segment| segment.holds(entry)) {
            let first = self.segments.first().map_or(0, |segment| segment.address);
            Err(Error::new(format!(
                "nothing is loaded at the entry point {entry:#x}; \
                 give another with --entry (the program begins at {first:#x})"
            )))
        } else {
            Ok(self)
        }
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program")
            .field("name", &self.name)
            .field("entry", &self.entry)
            .finish_non_exhaustive()
    }
}

/// What `PROGRAM` names, read once, before the machine is known: a sweep loads it for many.
pub(crate) struct Source {
    name: String,
    path: PathBuf,
    contents: Contents,
    boot: Boot,
    initrd: Option<Vec<u8>>,
}

enum Contents {
    Demo(&'static sparcache_firmware::Demo),
    File(Arc<Vec<u8>>),
    /// Its bytes, and what they hold.
    Snapshot(Vec<u8>, Program),
}

impl Source {
    pub(crate) fn read(spec: &Path, boot: &Boot) -> Result<Self, Error> {
        let name = spec.to_string_lossy().into_owned();
        let contents = match name.strip_prefix(DEMO_PREFIX) {
            Some(demo) => Contents::Demo(find_demo(demo)?),
            None => match files::read(spec, MAX_SIZE)? {
                bytes if crate::snapshot::recognises(&bytes) => {
                    let program = snapshot::load(&name, &bytes, boot);
                    Contents::Snapshot(bytes, program.map_err(|error| error.at(&name))?)
                }
                bytes => Contents::File(bytes.into()),
            },
        };
        let read_initrd = |path| files::read(path, linux::LOW_MEMORY);
        Ok(Self {
            name,
            path: spec.into(),
            contents,
            boot: boot.clone(),
            initrd: boot.initrd.as_deref().map(read_initrd).transpose()?,
        })
    }

    /// The machine that `settings` describe. A demo has the cores that it is written for, and a
    /// snapshot the options that it was saved with.
    pub(crate) fn configure(&self, settings: &Settings) -> Config {
        match &self.contents {
            Contents::Demo(demo) => settings.apply(Some(demo.cores)),
            Contents::Snapshot(_, program) if let Some(saved) = program.saved_config() => {
                settings.apply_to(saved)
            }
            _ => settings.apply(None),
        }
    }

    fn bytes(&self, board: Board) -> &[u8] {
        match &self.contents {
            Contents::Demo(demo) => demo.image(board.firmware()),
            Contents::File(bytes) => bytes,
            Contents::Snapshot(bytes, _) => bytes,
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Changes when the program or its start does. It is stored, so it is FNV-1a and stays so.
    pub(crate) fn digest(&self) -> String {
        let text = |option: &Option<String>| option.clone().unwrap_or_default().into_bytes();
        let (entry, append) = (text(&self.boot.entry), text(&self.boot.append));
        let initrd = self.initrd.as_deref().unwrap_or_default();
        let mut hasher = FnvHasher::default();
        for part in [self.bytes(Board::default()), &entry, &append, initrd] {
            hasher.write(part);
            hasher.write_u8(0);
        }
        if let Some(address) = self.boot.load_address {
            hasher.write(&address.to_be_bytes());
        }
        for argument in &self.boot.arguments {
            hasher.write(argument);
            hasher.write_u8(0);
        }
        format!("{:016x}", hasher.finish())
    }

    pub(crate) fn load(&self, config: &Config) -> Result<Program, Error> {
        if let Contents::Snapshot(_, program) = &self.contents {
            return Ok(program.clone());
        }
        self.load_bytes(self.bytes(config.board), config)
            .map_err(|error| error.at(&self.name))?
            .with_arguments(&self.boot.arguments)
    }

    fn load_bytes(&self, bytes: &[u8], config: &Config) -> Result<Program, Error> {
        let mut program = match self.image(bytes)? {
            Some(image) => Program::bare(&self.name, image.entry, image.segments),
            None => Program {
                elf: match &self.contents {
                    Contents::File(shared) => Arc::clone(shared),
                    _ => Arc::new(bytes.into()),
                },
                ..elf::load(&self.name, bytes, Some(&self.path))?
            },
        };
        program.start_up.take_if(|_| config.board != Board::Ajit);
        if linux::is_kernel(&program) {
            return linux::boot(program, config, &self.boot, self.initrd.as_deref());
        }
        if self.boot.initrd.is_some() || self.boot.append.is_some() {
            return Err(Error::new(
                "is not a Linux kernel; leave out --initrd and --append",
            ));
        }
        let mut program = program.start_at(self.boot.entry.as_deref())?;
        if config.board == Board::Ajit
            && let Some(image) = mmap::remapped(&self.path, &program.segments, program.entry)
        {
            (program.segments, program.entry) = (image.segments.into(), image.entry);
            program.is_remapped = true;
        }
        Ok(program)
    }

    /// The contents of a file in any format but ELF.
    fn image(&self, bytes: &[u8]) -> Result<Option<Image>, Error> {
        let is_mmap = mmap::recognises(&self.name, bytes);
        let records = records::Format::of(&self.name, bytes);
        let image = match (self.boot.load_address, records) {
            (Some(_), _) if is_mmap || records.is_some() || elf::recognises(bytes) => {
                Err(Error::new(
                    "has addresses of its own, so is no raw image; leave out --load-address",
                ))
            }
            (Some(address), _) => {
                Image::new(vec![Segment::new(address.into(), bytes.into())], None)
            }
            (None, _) if is_mmap => Image::new(mmap::parse(&files::decode(bytes)?)?, None),
            (None, Some(format)) => format.parse(&files::decode(bytes)?),
            (None, None) => return Ok(None),
        };
        image.map(Some)
    }
}

pub(crate) fn find_demo(name: &str) -> Result<&'static sparcache_firmware::Demo, Error> {
    let demos = sparcache_firmware::demos();
    let found = demos.iter().find(|d| d.name.eq_ignore_ascii_case(name));
    found.ok_or_else(|| {
        let cure = suggestion(name, demos.iter().map(|demo| demo.name));
        Error::new(format!("there is no demo {}; {cure}", excerpt(name)))
    })
}
