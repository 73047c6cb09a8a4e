//! Says what a file is, when it is not a program, and what to do with it.

use std::path::Path;

use crate::files::{Error, decode};

const SOURCE: &str = "is source code, not a program; \
                      compile it first with `sparcache cc SOURCE -o OUT.elf`";

pub(super) fn diagnose(name: &str, bytes: &[u8]) -> Error {
    let extension = Path::new(name).extension().unwrap_or_default();
    let extension = extension.to_string_lossy().to_lowercase();
    let text = decode(&bytes[..bytes.len().min(4096)]).unwrap_or_default();
    let message = match (bytes, extension.as_str()) {
        ([], _) => "is empty; build or copy it again",
        _ if goblin::elf::header::ELFMAG.starts_with(bytes) => {
            "is cut short (truncated); copy or build it again"
        }
        (_, "c" | "h" | "s" | "asm" | "cc" | "cpp") => SOURCE,
        (_, "vprj" | "results") => {
            "holds expected results; name the program, and give this file to --expect"
        }
        (_, "toml") => "is a configuration; name a program, and give this file to --config",
        (_, "json" | "jsonl") => "holds statistics; read it with `sparcache report`",
        ([b'!', b'<', b'a', b'r', ..], _) => {
            "is a library archive; link it into a program with `sparcache cc`"
        }
        ([0x1f, 0x8b, ..] | [0xfd, b'7', b'z', ..] | [b'P', b'K', 3, 4, ..], _) => {
            "is compressed; unpack it first"
        }
        (_, "bin" | "img" | "raw" | "rom") => {
            "is a raw image, which has no addresses; say where it belongs with --load-address, \
             usually 0 on ajit and 0x40000000 on leon3"
        }
        _ if ["#include", "main(", ".global"]
            .iter()
            .any(|w| text.contains(w)) =>
        {
            SOURCE
        }
        _ => {
            "is not an ELF executable, S-records, Intel hex or an AJIT .mmap image; \
              build a program with `sparcache cc`, or give a raw image its --load-address"
        }
    };
    Error::new(message)
}
