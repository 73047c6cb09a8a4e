//! The console, on a program whose debug information is damaged.

use goblin::elf::Elf;

use super::Session;
use crate::config::{Board, Config};
use crate::files::fuzz;
use crate::load::{Program, find_demo};
use crate::machine::Machine;
use crate::observe::{Recorder, Wanted};

#[rustfmt::skip]
const COMMANDS: [&str; 14] = [
    "backtrace full", "print *a", "print seen", "print *tally", "print frame", "print sizeof(i)",
    "ptype struct tally", "ptype main", "whatis uint32_t", "set i = 1", "watch i", "break check",
    "up", "info locals",
];

#[test]
fn damaged_types_and_locations_never_panic_or_hang() {
    let image = find_demo("synonyms").unwrap().image(Board::Ajit.firmware());
    let (elf, config) = (Elf::parse(image).unwrap(), Config::new(Board::Ajit));
    let sound = Program::from_elf("sound", image).unwrap();
    let stops = [("synonyms.c", 17), ("demo.h", 22)].map(|(f, n)| sound.addresses_of(f, n)[0]);
    let names = [
        ".debug_abbrev",
        ".debug_info",
        ".debug_rnglists",
        ".debug_loclists",
    ];
    let ranges = names.map(|name| {
        let mut sections = elf.section_headers.iter();
        let section = sections.find(|s| elf.shdr_strtab.get_at(s.sh_name) == Some(name));
        section.unwrap().file_range().unwrap()
    });
    let places: Vec<usize> = ranges.into_iter().flatten().collect();
    let sample: Vec<u8> = places.iter().map(|&place| image[place]).collect();
    fuzz::mutate(&sample, |bytes| {
        let mut image = image.to_vec();
        for (&place, &byte) in places.iter().zip(bytes) {
            image[place] = byte;
        }
        let program = Program::from_elf("damaged", &image).unwrap();
        let mut machine = Machine::new(&config, &program).unwrap();
        let mut recorder = Recorder::new(&mut machine, Wanted::default());
        let mut session = Session::new(&mut machine, None, &mut recorder);
        session.speak_natural_language();
        let mut text = String::new();
        for pc in stops {
            session.execute("frame 0").unwrap();
            session.execute(&format!("set %pc = {pc}")).unwrap();
            text.extend(COMMANDS.iter().flat_map(|command| session.execute(command)));
        }
        text.contains("show (a=0x0, b=0x0)") && text.contains("first_seen = 0")
    });
}
