//! Keeps the pages on files, experiments and the paper's claims true.

use std::fs;
use std::process::Command;
use std::sync::Mutex;

use crate::common::manual::{assert_page, blocks, page, shell};
use crate::common::{root, succeed};

#[test]
#[ignore = "needs GNU parallel; tests/run runs it"]
fn the_scripts_for_shards_do_every_run() {
    let [parallel, slurm] = &blocks(&page("experiments.md"), "sh")[..] else {
        panic!("the page has two scripts");
    };
    let runs = |table: &str| table.matches("exit 0").count();
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(runs(&shell(folder.path(), parallel)), 4);

    let folder = tempfile::tempdir().unwrap();
    for task in 1..=4 {
        let script = format!("SLURM_ARRAY_TASK_ID={task} SLURM_CPUS_PER_TASK=2\n{slurm}");
        shell(folder.path(), &script);
    }
    assert_eq!(
        runs(&shell(folder.path(), "sparcache report part*")),
        2 * 4 * 3
    );
}

#[test]
fn the_sample_files_are_read_as_described() {
    let folder = tempfile::tempdir().unwrap();
    let text = page("files.md");
    let samples = [blocks(&text, "text"), blocks(&text, "toml")].concat();
    for (name, sample) in ["a.mmap", "a.results", "a.toml"].iter().zip(samples) {
        fs::write(folder.path().join(name), sample).unwrap();
    }
    // The image is `ta 0`, so of the three checks none holds.
    let script = "sparcache run a.mmap -q --expect a.results || echo status $?";
    let output = shell(folder.path(), script);
    assert!(
        output.contains("m[0x10000] is 0x00000000, expected 0x0000002a"),
        "{output}"
    );
    assert!(
        output.contains("3 of 3") && output.ends_with("status 121\n"),
        "{output}"
    );

    let config = |options: &str| {
        let stats = shell(
            folder.path(),
            &format!("sparcache run demo:ring -q {options} --stats s"),
        );
        assert!(!stats.contains("sparcache:"), "{stats}");
        let stats = fs::read(folder.path().join("s")).unwrap();
        serde_json::from_slice::<serde_json::Value>(&stats).unwrap()["config"].take()
    };
    let flags = "--board leon3 --cores 4 --dcache 16K --timing.divide 35";
    assert_eq!(config("--config a.toml"), config(flags));
}

/// The text that claims.md has between the comments `NAME begins` and `NAME ends`, and its charts,
/// must be those that `script` gives.
fn assert_claims(name: &str, script: &str) {
    let folder = tempfile::tempdir().unwrap();
    let output = shell(folder.path(), script);

    // Two tests may be renewing the page.
    static PAGE: Mutex<()> = Mutex::new(());
    let _turn = PAGE.lock();
    let text = page("claims.md");
    let [begins, ends] = ["begins", "ends"].map(|edge| format!("<!-- {name} {edge} -->\n"));
    let (before, after) = (
        text.split_once(&begins).unwrap().0,
        text.split_once(&ends).unwrap().1,
    );
    assert_page(
        "claims.md",
        &format!("{before}{begins}{output}{ends}{after}"),
    );

    let charts: Vec<_> = fs::read_dir(folder.path().join("claims"))
        .unwrap()
        .flatten()
        .collect();
    assert_eq!(charts.len(), output.matches("](claims/").count());
    for chart in charts {
        let name = format!("claims/{}", chart.file_name().display());
        assert_page(&name, &fs::read_to_string(chart.path()).unwrap());
    }
}

#[test]
fn the_page_of_claims_is_what_the_command_prints() {
    assert_claims("output", &blocks(&page("claims.md"), "sh")[0]);
}

/// Debian replaces its kernel every few weeks, so only the finding must hold, not each figure.
#[test]
#[ignore = "needs Linux's sources, and minutes; tests/run --linux runs it"]
fn synonyms_cause_under_a_hundredth_of_the_misses_of_debian_linux() {
    let paths = succeed(Command::new(root().join("tests/linux/run")).arg("--build"));
    let script = &blocks(&page("claims.md"), "sh")[1];
    let measure = script.strip_prefix("eval \"$(tests/linux/run --build)\"\n");
    let script = paths + measure.unwrap();
    let measured = if std::env::var_os("SPARCACHE_UPDATE_DOCS").is_some() {
        assert_claims("linux", &script);
        page("claims.md")
    } else {
        shell(tempfile::tempdir().unwrap().path(), &script)
    };
    for text in [measured, page("claims.md")] {
        let (_, rest) = text.split_once("synonyms cause at most ").unwrap();
        let percent: f64 = rest.split_once('%').unwrap().0.parse().unwrap();
        assert!(0.0 < percent && percent < 1.0, "{text}");
    }
}
