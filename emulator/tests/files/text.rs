//! Text reads the same however an editor saved it.

use crate::common::succeed;
use crate::scratch;

const RESULTS: &str = "g1 = 0xab\nm[0x100] = 0xab 0xff\nasi = 0x20\n";

/// The same text in every encoding, layout and case.
fn forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        text.into(),
        text.trim_end().into(),
        text.to_uppercase().into(),
        text.replace('\n', "\r").into(),
        format!("\n \n{text}").replace('\n', " \t\n\n  ").into(),
        text.replace(' ', "\u{a0}").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
    ]
}

#[test]
fn configurations() {
    let scratch = scratch();
    for form in
        forms("dcache = \"16K\"\nreplacement = \"lru\"\nno-rlut = true\n[timing]\ntrap = 0x10\n")
    {
        scratch.write("m.toml", form);
        let stats = succeed(&mut scratch.command("run a.mmap --config m.toml --stats -"));
        let config = serde_json::from_str::<sparcache::Stats>(&stats)
            .unwrap()
            .config;
        assert_eq!(
            (
                config.dcache,
                config.replacement,
                config.no_rlut,
                config.timing.trap
            ),
            (16384, sparcache::Replacement::Lru, true, 16)
        );
    }
}

#[test]
fn memory_images() {
    let scratch = scratch();
    scratch.write("a.results", RESULTS);
    for form in forms(&scratch.text("a.mmap")) {
        for name in ["b.mmap", "nameless"] {
            scratch.write(name, &form);
            succeed(&mut scratch.command(&format!("run {name} --expect a.results")));
        }
    }
}

#[test]
fn results_and_projects() {
    let scratch = scratch();
    let checks = format!("{RESULTS}o1 = 0xcd // wrong\n");
    for form in [
        forms(&checks),
        forms(&format!("SOURCES = a.s\nRESULTS =\n{checks}")),
    ]
    .concat()
    {
        scratch.write("checks", form);
        let run = scratch.run("run a.mmap -q --expect checks");
        let failure = "o1 is 0x00000000, expected 0x000000cd";
        assert!(
            run.status == 121 && run.stderr.contains(failure) && run.stderr.contains("1 of 3"),
            "{run:?}"
        );
    }
}

#[test]
fn errors_give_the_file_the_line_and_the_nearest_name() {
    let scratch = scratch();
    for (args, text, cure) in [
        (
            "a.mmap --config",
            "cores = 1\n\ndcahce = 1",
            "did you mean `dcache`?",
        ),
        (
            "a.mmap --config",
            "[timing]\n\ndivid = 1",
            "did you mean `timing.divide`?",
        ),
        ("a.mmap --config", "cores = 1\n\nsynonyms = 9", "use 1 to 8"),
        (
            "a.mmap --config",
            "cores = 1\n\nboard: ajit",
            "option = value",
        ),
        (
            "a.mmap --expect",
            "g1 = 1\n\npsrr = 1",
            "did you mean `psr`?",
        ),
        ("", "0 1\n\n4 100", "hexadecimal"),
    ] {
        scratch.write("bad", format!("\u{feff}{}", text.replace('\n', "\r\n")));
        scratch.assert_refuses(&format!("run {args} bad"), &["bad: line 3: ", cure]);
    }
}
