//! The pages on the command line, the counters and profiling are whole and true.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::common::manual::{assert_transcripts, page};
use crate::common::{sparcache, succeed};
use crate::guest::Guest;

/// From a heading that begins with `title` to the next.
fn section<'a>(page: &'a str, title: &str) -> &'a str {
    let found = page
        .split("\n## ")
        .find(|section| section.starts_with(title));
    found.unwrap_or_else(|| panic!("no section on {title}"))
}

/// The cells of each row of the tables whose first cell is code.
fn rows(text: &str) -> impl Iterator<Item = Vec<&str>> {
    let rows = text.lines().filter(|line| line.starts_with("| `"));
    rows.map(|row| row.trim_matches(['|', ' ']).split(" | ").collect())
}

/// What the first cells of a page's tables name.
fn names(text: &str) -> BTreeSet<&str> {
    rows(text)
        .flat_map(|row| row[0].split('`').skip(1).step_by(2))
        .collect()
}

/// Each option of a help text, as `--name VALUE`, and its description.
fn options(help: &str) -> Vec<(String, String)> {
    let mut options: Vec<(String, String)> = Vec::new();
    for line in help.lines() {
        // An option is indented by 2 or 6, and its description by more.
        let flag = line.strip_prefix("  -").and_then(|rest| rest.get(3..));
        match flag
            .or(line.strip_prefix("      "))
            .filter(|flag| flag.starts_with("--"))
        {
            Some(flag) => {
                let (usage, description) = flag.split_once("  ").unwrap_or((flag, ""));
                let usage = usage.replace(['<', '>'], "").replace("[=BOOL]", "");
                options.push((usage, description.into()));
            }
            None => options
                .last_mut()
                .into_iter()
                .for_each(|(_, text)| *text += line),
        }
    }
    options.retain(|(usage, _)| usage != "--help");
    options
}

fn help(command: &str) -> String {
    succeed(
        sparcache()
            .arg("help")
            .args(command.split_whitespace())
            .env("COLUMNS", "1000"),
    )
}

#[test]
fn every_command_is_listed_with_its_options_and_no_others() {
    let (page, overview) = (page("command-line.md"), help(""));
    let listed = overview.split_once("Commands:\n").unwrap().1.lines();
    let listed = listed.take_while(|line| !line.is_empty());
    let commands: BTreeSet<&str> = listed
        .filter_map(|line| line.split(' ').nth(2))
        .filter(|name| !matches!(*name, "" | "help"))
        .collect();
    assert_eq!(names(section(&page, "Commands")), commands);

    for command in commands {
        let text = section(&page, &format!("`{command}`"));
        let mut documented = names(text);
        for (link, title) in [
            ("(#machine-options)", "Machine options"),
            ("(#start-options)", "Start options"),
        ] {
            documented.extend(
                names(section(&page, title))
                    .into_iter()
                    .filter(|_| text.contains(link)),
            );
        }
        documented.retain(|name| name.starts_with("--"));
        let defined = options(&help(command));
        let defined: BTreeSet<&str> = defined.iter().map(|(usage, _)| &**usage).collect();
        assert_eq!(documented, defined, "{command}");
    }
}

#[test]
fn the_machine_options_have_their_ranges_and_defaults() {
    let page = page("command-line.md");
    let defined = options(&help("cost"));
    for row in rows(section(&page, "Machine options")) {
        let [name, values, default, _] = row[..] else {
            panic!("{row:?}");
        };
        let (_, description) = defined
            .iter()
            .find(|(usage, _)| usage == name.trim_matches('`'))
            .unwrap();
        let description = description.split_whitespace().collect::<Vec<_>>().join(" ");
        let expected = format!(": {values} [default: {default}]").replace('`', "");
        assert!(
            description.contains(&expected) || values == "-" && !description.contains("[default"),
            "{name}: {description}"
        );
    }
}

fn add_fields<'a>(value: &'a Value, fields: &mut BTreeSet<&'a str>) {
    for (name, inner) in value.as_object().into_iter().flatten() {
        fields.insert(name);
        if name != "config" {
            add_fields(inner, fields);
        }
    }
    (value.as_array().into_iter().flatten()).for_each(|item| add_fields(item, fields));
}

#[test]
fn every_field_of_the_statistics_is_defined_and_no_others() {
    let stats = Guest::named("demo:ring").run("--causes").stats;
    let mut fields = BTreeSet::new();
    add_fields(&stats, &mut fields);
    assert_eq!(names(&page("counters.md")), fields);
}

#[test]
fn every_event_of_a_profile_is_defined() {
    let guest = Guest::named("demo:ring");
    guest.run("--profile profile");
    let (profile, page) = (guest.read("profile"), page("profiling.md"));
    let events = profile
        .lines()
        .find_map(|line| line.strip_prefix("events: "));
    assert_eq!(
        names(section(&page, "By function")),
        events.unwrap().split(' ').collect()
    );
}

#[test]
fn the_transcripts_are_true() {
    for name in [
        "../README.md",
        "command-line.md",
        "counters.md",
        "profiling.md",
    ] {
        assert_transcripts(name, tempfile::tempdir().unwrap().path());
    }
}

#[test]
fn cost_gives_the_papers_table() {
    let cost = |options: &str| {
        let text = succeed(sparcache().arg("cost").args(options.split_whitespace()));
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    let text = cost("");
    for row in [
        "4K 1 0 ",
        "8K 1 432 ",
        "16K 1 864 ",
        "32K 1 1728 5.3%",
        "8K 2 480 ",
        "16K 2 960 ",
        "32K 2 1920 ",
    ] {
        assert!(text.contains(row), "{row}: {text}");
    }
    // 512 entries of a 24-bit tag and, for each of 2 copies, a valid bit, 20 of address and 8 of
    // context.
    assert!(
        cost("--dcache-ways 8 --synonyms 2 --contexts tag").contains("D-cache 2 1920 5.9% 5248")
    );
    // A valid bit, 36 - 6 - 2 of address in 4 sets, and 3 to name one of 8 slots.
    assert!(cost("--scheme ucache").contains("D-cache U-cache 32 8 32 128 0.4%"));
    assert!(cost("--no-rlut").contains("has no RLUT"));
}
