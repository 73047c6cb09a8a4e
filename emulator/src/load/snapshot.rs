//! A snapshot as a program: the saved run, with the names of the program that it ran.

use std::sync::Arc;

use super::{Boot, Program, elf};
use crate::config::Config;
use crate::files::Error;
use crate::snapshot::{ProgramFiles, Snapshot, possible};

pub(super) fn load(name: &str, bytes: &[u8], boot: &Boot) -> Result<Program, Error> {
    let starts = [
        (boot.entry.is_some(), "--entry"),
        (boot.load_address.is_some(), "--load-address"),
        (boot.initrd.is_some(), "--initrd"),
        (boot.append.is_some(), "--append"),
        (!boot.arguments.is_empty(), "the arguments"),
    ];
    if let Some((_, option)) = starts.iter().find(|(is_given, _)| *is_given) {
        return Err(Error::new(format!(
            "is a snapshot, whose program has started already; leave out {option}"
        )));
    }
    let (snapshot, ProgramFiles { elf, debug_file }) = Snapshot::unpack(bytes)?;
    let find = |_: &[u8]| {
        let cure = "save the run again, with its debug information beside the program";
        (Some(debug_file).filter(|file| !file.is_empty())).ok_or(cure.into())
    };
    let named = match elf.is_empty() {
        true => Program::bare(name, 0, Vec::new()),
        false => possible(elf::load_linked(name, &elf, find).or(Err("its program")))?,
    };
    let arguments: Vec<_> = (snapshot.state.arguments.iter().map(|text| &text.0)).collect();
    let named = possible(named.with_arguments(&arguments).or(Err("its arguments")))?;
    Ok(Program {
        entry: snapshot.contents.entry & !3,
        built_for: named.built_for.map(|_| snapshot.config().board),
        start_up: None,
        elf: elf.into(),
        snapshot: Some(Arc::new(snapshot)),
        ..named
    })
}

impl Program {
    /// If it is a snapshot, the machine that was saved.
    pub fn saved_config(&self) -> Option<&Config> {
        self.snapshot.as_deref().map(Snapshot::config)
    }

    /// Its ELF file and its separate debug information. Either may be empty.
    pub(crate) fn files(&self) -> [&[u8]; 2] {
        [&self.elf, &self.debug_file]
    }
}
