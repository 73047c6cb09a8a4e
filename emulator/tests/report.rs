//! `sparcache report`, on files whose sums can be done by hand and on files of format 1.

mod common;

use common::scratch::Scratch;
use common::{Finished, root, succeed};
use serde_json::{Value, json};

/// Two cores: 3,000 instructions, and 30 + 10 misses in 400 D-cache accesses.
fn stats(program: &str, synonyms: u32, cycles: u64) -> Value {
    json!({
        "format": 1, "program": program, "config": {"cores": 2, "synonyms": synonyms},
        "stop": {"reason": "halt"},
        "cores": [
            {"instructions": 1000, "cycles": 10,
             "dcache": {"read_hits": 270, "read_misses": 30, "synonym_invalidations": 5,
                        "causes": {"compulsory": 24, "synonym": 6}, "set_misses": [30, 0]},
             "icache": {"read_hits": 999, "read_misses": 1, "synonym_invalidations": 2}},
            {"instructions": 2000, "cycles": cycles, "counter_of_a_later_release": 7,
             "dcache": {"write_hits": 90, "write_misses": 10,
                        "causes": {"compulsory": 10}, "set_misses": [1, 9]}}
        ],
        "timeline": [{"instructions": 3000, "dcache_misses": 40, "icache_misses": 1}]
    })
}

fn report(contents: impl AsRef<[u8]>, options: &str) -> Finished {
    let scratch = Scratch::new();
    scratch.write("in", contents);
    scratch.run(&format!("report in {options}"))
}

fn two_runs(program: &str) -> String {
    format!("{}\n{}\n", stats(program, 2, 4000), stats(program, 1, 5000))
}

fn words(line: &str) -> String {
    line.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn column(csv: &str, name: &str) -> Vec<String> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let index = reader
        .headers()
        .unwrap()
        .iter()
        .position(|h| h == name)
        .unwrap();
    reader
        .records()
        .map(|row| row.unwrap()[index].into())
        .collect()
}

#[test]
fn the_table_sums_cores_and_names_the_best() {
    let table = report(two_runs("a"), "").stdout;
    let lines: Vec<String> = table.lines().map(words).collect();
    let expected = [
        "a 1 halt 3,000 5,000 0.10% 10.00% 7 0",
        "a 2 halt 3,000 4,000 0.10% 10.00% 7 0",
        "",
        "a: fewest cycles with synonyms=2 (4,000); the slowest takes 25.0% more",
    ];
    assert_eq!(lines[1..], expected);
    let causes = words(&report(two_runs("a"), "--causes").stdout);
    assert!(
        causes.contains("a 1 halt D-cache 40 34 0 0 6 0 0"),
        "{causes}"
    );
}

#[test]
fn a_run_that_failed_early_is_not_the_best() {
    let mut failed = stats("a", 3, 20);
    failed["stop"] = json!({"reason": "exit", "status": 1});
    let table = report(format!("{}{failed}", two_runs("a")), "").stdout;
    assert!(
        table.contains("exit 1") && table.contains("with synonyms=2"),
        "{table}"
    );
}

/// The verdict on runs of (no RLUT, cores, cycles, status, output), each with an S of its own.
fn verdict(runs: &[(bool, u32, u64, u8, &str)]) -> String {
    let mut rows = String::new();
    for (&(no_rlut, cores, cycles, status, output), synonyms) in runs.iter().zip(1..) {
        let mut run = stats("a", synonyms, cycles);
        run["config"]["no_rlut"] = no_rlut.into();
        run["config"]["cores"] = cores.into();
        run["stop"] = json!({"reason": "exit", "status": status});
        run["sweep"] = json!({"output": (!output.is_empty()).then_some(output)});
        rows += &run.to_string();
    }
    report(rows, "").stdout.lines().last().unwrap().into()
}

#[test]
fn a_run_without_an_rlut_must_give_the_coherent_answer() {
    let (left_out, doubted) = ("another answer", "could not be checked");
    let (slow, fast) = ((false, 1, 90, 0, "x"), (false, 1, 80, 0, "x"));
    let stale = |status, output| (true, 1, 70, status, output);
    for (runs, best, remark) in [
        ([slow, fast, stale(0, "x")], "(70)", None),
        ([slow, fast, stale(0, "y")], "(80)", Some(left_out)),
        // A guest that prints its cycles, and a row with no digest.
        (
            [slow, (false, 1, 80, 0, "z"), stale(0, "y")],
            "(70)",
            Some(doubted),
        ),
        ([slow, fast, stale(0, "")], "(70)", Some(doubted)),
        // A guest that prints how many cores it has.
        (
            [slow, (false, 2, 80, 0, "z"), stale(0, "y")],
            "(80)",
            Some(left_out),
        ),
        // A guest whose status is its answer.
        (
            [
                (false, 1, 90, 7, "x"),
                (false, 1, 80, 7, "x"),
                stale(6, "x"),
            ],
            "(80)",
            Some(left_out),
        ),
        (
            [
                (false, 1, 90, 7, "x"),
                (false, 1, 80, 7, "x"),
                stale(0, "x"),
            ],
            "(80)",
            None,
        ),
    ] {
        let verdict = verdict(&runs);
        let found = [left_out, doubted]
            .into_iter()
            .find(|r| verdict.contains(r));
        assert!(
            verdict.contains(best) && found == remark,
            "{runs:?}: {verdict}"
        );
    }
}

#[test]
fn a_rare_miss_is_not_shown_as_none() {
    let mut run = stats("a", 1, 50);
    run["cores"][0]["icache"]["read_hits"] = 9_999_999.into();
    assert!(report(run.to_string(), "").stdout.contains("<0.01%"));
}

/// The page of a 5 x 3 x 2 sweep, in which only the D-cache's size changes a miss rate.
fn page_of_a_grid() -> String {
    let mut rows = String::new();
    for (size, misses) in [(4, 90), (8, 70), (16, 50), (32, 40), (64, 30)] {
        for penalty in [10, 20, 100] {
            for contexts in ["flush", "tag"] {
                let mut run = stats("a", 1, 1000 + misses * penalty);
                run["config"] =
                    json!({"dcache": size << 10, "miss_penalty": penalty, "contexts": contexts});
                run["cores"][0]["dcache"]["read_misses"] = misses.into();
                rows += &run.to_string();
            }
        }
    }
    report(rows, "--html -").stdout
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let rest = text.split_once(start).unwrap().1;
    rest.split_once(end).unwrap().0
}

#[test]
fn a_grid_is_drawn_whole_and_a_colour_means_one_setting() {
    let page = page_of_a_grid();
    let mut meanings = std::collections::HashMap::new();
    let points = page.lines().filter(|line| line.contains(")</title>"));
    for point in points.clone() {
        let attribute = if point.starts_with("<rect") {
            "fill=\""
        } else {
            "stroke=\""
        };
        let setting = between(point, "<title>", " (");
        let meaning = meanings.entry(between(point, attribute, "\""));
        assert_eq!(*meaning.or_insert(setting), setting);
    }
    // Cycles against each of three options, and one miss rate against one.
    assert_eq!(points.count(), 4 * 30);
    // 100 misses in 460 accesses.
    assert!(page.contains("miss-penalty=10 (4K, 21.7)"));
    assert!(page.contains("The I-cache miss rate hardly changes"));
    assert!(!page.contains("RLUT storage"));
}

#[test]
fn numbers_are_spaced_by_value_and_names_are_not_joined() {
    let page = page_of_a_grid();
    assert!(!between(&page, "<h2>Against contexts", "<h2>").contains("<polyline"));
    let section = between(&page, "<h2>Against miss-penalty", "<h2>");
    let points = between(section, "<polyline points=\"", "\"").split(' ');
    let across = points.map(|point| point.split(',').next().unwrap().parse().unwrap());
    let across: Vec<f64> = across.collect();
    let ratio = (across[2] - across[1]) / (across[1] - across[0]);
    assert!((7.9..8.1).contains(&ratio), "{across:?}");
}

#[test]
fn other_counts_under_one_name_are_both_kept() {
    let table = report(format!("{}{}", stats("a", 1, 50), stats("a", 1, 60)), "").stdout;
    assert!(words(&table).contains("a (in) halt 3,000 60"), "{table}");
    assert_eq!(table.lines().count(), 3);
}

#[test]
fn the_csv_has_every_option_and_counter() {
    let csv = report(two_runs("a"), "--csv -").stdout;
    assert_eq!(column(&csv, "dcache"), ["32768", "32768"]);
    assert_eq!(column(&csv, "cycles"), ["5000", "4000"]);
    assert_eq!(column(&csv, "dcache_causes_compulsory"), ["34", "34"]);
    assert_eq!(column(&csv, "dcache_miss_rate"), ["0.1", "0.1"]);
    assert_eq!(column(&csv, "counter_of_a_later_release"), ["7", "7"]);
    // Two caches of 512 lines, with 24 bits of tag and 3 + 1 bits for each copy.
    assert_eq!(column(&csv, "rlut_bytes"), ["3584", "4096"]);
}

#[test]
fn the_pages_chart_the_right_values() {
    let sweep = report(two_runs("a"), "--html -").stdout;
    for point in [
        "(1, 5000)",
        "(2, 4000)",
        "compulsory: 11.3",
        "synonym: 2.00",
        "(4096, 20.0)",
    ] {
        assert!(
            sweep.contains(&format!("<title>{point}</title>")),
            "{point}"
        );
    }
    let single = report(stats("a", 1, 5000).to_string(), "--html -").stdout;
    for part in ["Misses over time", "set 0: 31 misses", "set 1: 9 misses"] {
        assert!(single.contains(part), "{part}");
    }
    for page in [sweep, single] {
        assert!(!page.contains("<script") && !page.contains("src=") && !page.contains("<link"));
        assert_eq!(
            page.matches("href=").count(),
            page.matches("href=\"data:").count()
        );
    }
}

#[test]
fn many_sets_and_a_short_last_interval_do_not_mislead() {
    let mut run = stats("a", 1, 5000);
    run["cores"][0]["dcache"]["set_misses"] = json!(vec![3; 8192]);
    run["timeline"] = json!([{"instructions": 1500}, {"instructions": 2999}, {"instructions": 3000, "dcache_misses": 40}]);
    let page = report(run.to_string(), "--html -").stdout;
    for part in [
        "sets 0 to 1: up to 12 misses",
        "sets 2 to 3: up to 3 misses",
        "in 2 intervals",
    ] {
        assert!(page.contains(part), "{part}");
    }
}

#[test]
fn names_stay_text() {
    let name = "=cmd|\"a,b\"\n<script>&\x1b[2J";
    let rows = two_runs(name) + &two_runs("other");
    let html = report(&rows, "--html -").stdout;
    assert!(!html.contains("<script") && html.contains("&lt;script&gt;&amp;"));
    assert_eq!(
        column(&report(&rows, "--csv -").stdout, "program")[0],
        format!("'{name}")
    );
    assert!(!report(&rows, "").stdout.contains('\x1b'));
}

#[test]
fn encodings_and_an_unfinished_row_change_nothing() {
    let plain = report(two_runs("a"), "").stdout;
    let windows = format!("\u{feff}\r\n{}", two_runs("a").replace('\n', " \r\n\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(report(utf16, "").stdout, plain);
    let torn = report(two_runs("a") + "{\"format\":1,\"pro", "");
    assert!(
        torn.stdout == plain && torn.stderr.contains("unfinished"),
        "{torn:?}"
    );
}

#[test]
fn wrong_files_are_refused_with_their_line() {
    let row = stats("a", 1, 50).to_string();
    let after_a_row = |from, to| format!("{row}\n\n{}\n{row}", row.replace(from, to));
    for (contents, options, expected) in [
        (String::new(), "", "holds no runs"),
        (format!("[{row}]"), "", "is a JSON array"),
        ("hello".into(), "", "line 1: not statistics"),
        (
            after_a_row("\"format\":1", "\"format\":2"),
            "",
            "line 3: not statistics (format 2",
        ),
        (
            after_a_row(":50", ":-5"),
            "",
            "line 3: not statistics (`cycles`",
        ),
        (
            after_a_row("\"config\"", "\"x\""),
            "",
            "line 3: not statistics (missing",
        ),
        (row.clone(), "--html in", "overwrite the input"),
        (row.clone(), "--html x --csv x", "two outputs"),
    ] {
        let refusal = report(contents, options);
        assert!(
            refusal.status == 2 && refusal.stderr.contains(expected),
            "{refusal:?}"
        );
        assert_eq!(refusal.stdout, "");
    }
}

#[test]
fn the_pages_of_real_runs_have_every_chart() {
    let scratch = Scratch::new();
    let page = |args: &str| {
        succeed(&mut scratch.command(args));
        succeed(&mut scratch.command("report out --html -"))
    };
    // Two aliases read in turn 1,000 times each: all 2,000 reads miss if S = 1, and else 2.
    let sweep = page("sweep demo:ping-pong --vary synonyms=1,2 --out out");
    for part in ["Against synonyms", "<title>synonym: ", "RLUT storage"] {
        assert!(sweep.contains(part), "{part}");
    }
    let csv = scratch.run("report out --csv -").stdout;
    assert_eq!(column(&csv, "dcache_causes_synonym"), ["1999", "1"]);

    // One of its runs again, with the charts but not the causes, is no new run.
    succeed(&mut scratch.command("run demo:ping-pong --stats again"));
    for files in ["again out", "out again"] {
        let both = scratch.run(&format!("report {files} --html -")).stdout;
        assert!(both.contains("2 runs of demo:ping-pong") && both.contains("Misses by set"));
        let csv = scratch.run(&format!("report {files} --csv -")).stdout;
        assert_eq!(column(&csv, "dcache_causes_synonym"), ["1999", "1"]);
    }

    let single = page("run demo:ping-pong --causes --stats out");
    assert!(single.contains("D-cache misses through the run"));
    assert!(single.contains("<title>synonym: "));
    assert_eq!(single.matches(": 1000 misses</title>").count(), 2);
}

/// Asserts that `new` has everything that `old` has.
fn assert_keeps(old: &Value, new: &Value) {
    match old {
        Value::Object(old) => old
            .iter()
            .for_each(|(key, old)| assert_keeps(old, &new[key])),
        Value::Array(old) => {
            (old.iter().enumerate()).for_each(|(n, old)| assert_keeps(old, &new[n]))
        }
        _ => assert_eq!(old, new),
    }
}

/// The fixtures were written by the first release, and must never be changed.
#[test]
fn files_of_format_1_open_whole() {
    let scratch = Scratch::new();
    for name in ["machine.toml", "stats.json", "sweep.jsonl"] {
        let fixture = root().join("emulator/tests/format-1").join(name);
        std::fs::copy(fixture, scratch.path(name)).unwrap();
    }
    let run = |args: &str| succeed(&mut scratch.command(args));
    let rows = |name| -> Vec<Value> {
        let text = scratch.text(name);
        let rows = serde_json::Deserializer::from_str(&text).into_iter();
        rows.map(Result::unwrap).collect()
    };
    for (name, runs, chart) in [
        ("stats.json", 1, "Misses by set"),
        ("sweep.jsonl", 4, "Against synonyms"),
    ] {
        assert_eq!(rows(name).len(), runs);
        for mut row in rows(name) {
            row.as_object_mut().unwrap().remove("sweep");
            let stats: sparcache::Stats = serde_json::from_value(row.clone()).unwrap();
            assert_keeps(&row, &serde_json::to_value(stats).unwrap());
        }
        let page = run(&format!("report {name} --html -"));
        assert!(page.contains(chart) && page.contains("Misses by cause"));
        let csv = run(&format!("report {name} --csv -"));
        assert_eq!(column(&csv, "dcache_read_misses")[0], "2000");
    }

    // An old sweep can be added to, and an old configuration gives the machine that it did.
    let old = scratch.text("sweep.jsonl");
    run("sweep demo:ring --config machine.toml --out sweep.jsonl");
    assert!(scratch.text("sweep.jsonl").starts_with(&old));
    let machine = json!({
        "board": "leon3", "cores": 2, "threads": 1, "quantum": 500, "ram": 64 << 20,
        "dcache": 16384, "dcache_ways": 2, "icache": 16384, "icache_ways": 4, "line": 32,
        "replacement": "lru", "synonyms": 2, "no_rlut": false, "contexts": "flush",
        "tagging": "vivt", "cold_boot": true, "miss_penalty": 60, "seed": 7,
        "timing": {"divide": 35, "window": 1, "atomic": 5, "trap": 15, "float": 4,
                   "float_divide_single": 17, "float_divide_double": 25}
    });
    assert_keeps(&machine, &rows("sweep.jsonl")[4]["config"]);
}

#[test]
fn symbols_and_source_stay_text_on_the_page() {
    let (mut run, name) = (stats("a", 1, 4000), "<b>&x");
    run["hotspots"] = json!({
        "data": [{"name": name, "causes": {"conflict": 30}}],
        "conflicts": [{"names": [name, "b"], "misses": 10, "distance": 32768}],
        "lines": [{"file": name, "line": 7, "function": name, "text": name, "cycles": 1000, "instructions": 300}],
        "calls": [{"name": "all", "cycles": 4000}, {"depth": 1, "name": name, "cycles": 1000}],
    });
    let page = report(run.to_string(), "--html -").stdout;
    assert!(!page.contains(name));
    for text in [
        "`&lt;b&gt;&amp;x` and `b`, 25.00% of D misses: they lie 32K apart",
        "<title>&lt;b&gt;&amp;x: 1,000 cycles, 25.00%</title>",
        "<td>25.00%</td><td>300</td><td>700</td>",
    ] {
        assert!(page.contains(text), "{text}");
    }
}

#[test]
fn the_charts_are_those_of_the_page() {
    let scratch = Scratch::new();
    scratch.write("in", stats("a", 1, 4000).to_string());
    assert_eq!(scratch.run("report in --html page --charts a/b").status, 0);
    let read = |name: &str| std::fs::read_to_string(scratch.path(name)).unwrap();
    let files = std::fs::read_dir(scratch.path("a/b")).unwrap();
    assert_eq!(files.count(), read("page").matches("<figure>").count());
    assert!(read("page").contains(&read("a/b/01-misses-by-cause.svg")));
    assert_eq!(scratch.run("report in --charts in").status, 2);
}
