//! `run --check`: what each kind of report says, and that correct programs get none.

mod common;

use std::collections::HashMap;
use std::fs::{self, File};

use common::{Finished, finish, root, run_with_stats, sparcache, succeed};
use tempfile::TempDir;

const FOUND: i32 = 121;
/// Where guest/stale.c writes and reads its word.
const WRITTEN_AT: u32 = 0xa000_1800;
const READ_AT: u32 = 0xa000_2800;

/// guest/stale.c, built for a board.
struct Guest {
    folder: TempDir,
    board: &'static str,
}

fn on_both_boards(test: impl Fn(&Guest)) {
    for board in ["ajit", "leon3"] {
        let folder = TempDir::new().unwrap();
        let source = root().join("emulator/tests/guest/stale.c");
        let mut cc = sparcache();
        cc.current_dir(&folder).arg("cc").arg(source);
        succeed(cc.args(["-o", "stale.elf", "--board", board]));
        test(&Guest { folder, board });
    }
}

impl Guest {
    fn run(&self, input: &str, options: &str) -> Finished {
        let path = self.folder.path().join("input");
        fs::write(&path, input).unwrap();
        let mut run = sparcache();
        run.current_dir(&self.folder)
            .stdin(File::open(path).unwrap());
        run.args([
            "run",
            "stale.elf",
            "--check",
            "--quiet",
            "--board",
            self.board,
        ]);
        finish(run.args(options.split_whitespace()))
    }

    /// Asserts that the report has these phrases, in this order. `{name}` and `{name+8}` stand
    /// for addresses that the guest printed.
    fn reports(&self, input: &str, options: &str, phrases: &[&str]) {
        let Finished {
            status,
            stdout,
            stderr,
        } = self.run(input, options);
        assert_eq!(status, FOUND, "{}: {stdout}{stderr}", self.board);
        let printed = stdout
            .lines()
            .filter_map(|line| line.trim().split_once(" 0x"));
        let mut addresses: HashMap<_, _> = printed
            .map(|(name, hex)| (name, u32::from_str_radix(hex, 16).unwrap()))
            .collect();
        addresses.extend([("written", WRITTEN_AT), ("read", READ_AT)]);
        let mut rest = stderr.as_str();
        for &phrase in phrases {
            let phrase = addresses
                .iter()
                .fold(phrase.to_owned(), |text, (name, at)| {
                    text.replace(&format!("{{{name}}}"), &format!("{at:#010x}"))
                        .replace(&format!("{{{name}+8}}"), &format!("{:#010x}", at + 8))
                });
            let Some((_, after)) = rest.split_once(&phrase) else {
                panic!("{}: no {phrase:?} in its place in\n{stderr}", self.board);
            };
            rest = after;
        }
    }
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn a_stale_load_names_the_reader_both_values_and_the_store() {
    on_both_boards(|guest| {
        let through_alias = "through virtual {written}, physical {word}";
        for (input, store, route, why) in [
            (
                "s",
                "core 0 stored to it at {writer} <writer>",
                through_alias,
                "other addresses",
            ),
            (
                "c",
                "core 1 stored to it at {writer} <writer>",
                through_alias,
                "snoop",
            ),
            (
                "b",
                "core 0 stored to it at {bypasser} <bypasser>",
                "bypassing the MMU, at physical {word}",
                "other addresses",
            ),
        ] {
            let phrases = [
                "stale load by core 0 at {reader} <reader>",
                "read 4 bytes at virtual {read}, physical {word}, context 0",
                "saw 0x00000011, but memory holds 0x00000033",
                store,
                route,
                why,
            ];
            guest.reports(input, "--no-rlut --cores 2", &phrases);
        }
    });
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn a_stale_instruction_names_the_missing_flush() {
    on_both_boards(|guest| {
        let phrases = [
            "stale instruction by core 0 at {read+8}",
            "fetched 4 bytes at virtual {read+8}, physical {word+8}",
            "saw 0x90102001, but memory holds 0x90102002",
            "core 0 stored to it at {writer} <writer>",
            "through virtual {written+8}, physical {word+8}",
            "FLUSH",
        ];
        guest.reports("i", "", &phrases);
    });
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn a_stale_mapping_names_its_holder_both_frames_and_the_store_to_the_table() {
    on_both_boards(|guest| {
        let vipt = "--tagging vipt --dcache-ways 8 --icache-ways 8";
        for (input, options, holder) in [
            ("l", "--dcache-ways 8", "a cached line"),
            ("t", "", "a TLB entry"),
            ("l", vipt, "a TLB entry"),
        ] {
            let phrases = [
                "stale mapping used by core 0 at {reader} <reader>",
                "read 4 bytes at virtual {read}, physical {word}",
                holder,
                "now map it to physical {moved}",
                "saw 0x00000011, but memory there holds 0x00000022",
                "core 0 stored to the page table at {bypasser} <bypasser>",
                "physical {entry}",
                "flush every core's TLB and caches",
            ];
            guest.reports(input, options, &phrases);
        }
    });
}

#[test]
#[ignore = "needs gcc-sparc64-linux-gnu; tests/run runs it"]
fn the_same_programs_pass_with_the_rlut_or_a_flush() {
    on_both_boards(|guest| {
        for (input, value) in [
            ("s", 0x33),
            ("c", 0x33),
            ("b", 0x33),
            ("i+", 2),
            ("l+", 0x22),
            ("t+", 0x22),
        ] {
            for options in [
                "--cores 2",
                "--cores 2 --synonyms 2 --dcache-ways 2 --quantum 1",
            ] {
                let finished = guest.run(input, options);
                assert_eq!(finished.status, value, "{input} {options}: {finished:?}");
                assert!(!finished.stderr.contains("stale "), "{finished:?}");
            }
        }
    });
}

#[test]
fn going_on_explains_each_place_once_counts_all_and_changes_no_figure() {
    let plain = ["demo:write-read", "--no-rlut", "--quiet"];
    let (unchecked, expected) = run_with_stats(&plain);
    let (checked, stats) = run_with_stats(&[&plain[..], &["--check", "--keep-going"]].concat());
    assert_eq!((unchecked.status, checked.status), (1, FOUND));
    assert_eq!(checked.stdout, unchecked.stdout);
    assert!(stats["cores"].is_array());
    assert_eq!(stats["cores"], expected["cores"]);
    // Every one of its 1,000 loads but the first is stale.
    assert_eq!(checked.stderr.matches("stale load").count(), 1);
    assert!(
        checked.stderr.contains("999 stale accesses in all"),
        "{checked:?}"
    );
}
