//! The files that lie beside a program, damaged.

use std::fs;

use super::{debug_link, mmap};
use crate::files::fuzz::mutate;

#[test]
fn fuzzed_remapped_images_never_panic() {
    let folder = tempfile::tempdir().unwrap();
    let linked = "0 1\n1 2\nfffffffe 3\nffffffff 4\n";
    let moved = "100 1\n101 2\nfffffffc 3\nfffffffd 4\n";
    let segments = mmap::parse(linked).unwrap();
    let files = [("a.mmap", linked), ("a.mmap.remapped", moved)];
    for (damaged, sample) in files {
        for (name, text) in files {
            fs::write(folder.path().join(name), text).unwrap();
        }
        mutate(sample.as_bytes(), |bytes| {
            fs::write(folder.path().join(damaged), bytes).unwrap();
            mmap::remapped(&folder.path().join("a.elf"), &segments, 0).is_some()
        });
    }
}

#[test]
fn fuzzed_debug_links_never_panic() {
    let folder = tempfile::tempdir().unwrap();
    // CRC-32's published check value is of these nine bytes.
    fs::write(folder.path().join("a.debug"), "123456789").unwrap();
    mutate(b"a.debug\0\xcb\xf4\x39\x26", |link| {
        debug_link::read(link, Some(&folder.path().join("a.elf")), 100).is_ok()
    });
}
