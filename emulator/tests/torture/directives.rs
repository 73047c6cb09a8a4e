//! The options that a test asks DejaGnu for, in its comments or in its `.x` file.

use std::fs;
use std::path::Path;

/// The `{ target ... }` selectors in the suite that hold for us. The rest name other machines.
/// On a bare machine a trap raises no signal.
const OUR_TARGETS: [&str; 2] = ["fpic", "! signal"];

pub fn options(test: &Path) -> Vec<String> {
    let source = fs::read(test).unwrap();
    let source = String::from_utf8_lossy(&source);
    let mut options: Vec<&str> = source.lines().filter_map(directive).collect();

    // ieee.exp gives this to its whole folder.
    if test.parent().unwrap().ends_with("ieee") {
        options.push("-fno-inline");
    }
    // Indented lines are under conditions, none of which holds for us.
    let script = fs::read_to_string(test.with_extension("x")).unwrap_or_default();
    let additions = script
        .lines()
        .filter_map(|line| line.strip_prefix("lappend additional_flags"));
    options.extend(additions);

    let words = options.iter().flat_map(|text| text.split_whitespace());
    words.map(|word| word.trim_matches('"').into()).collect()
}

fn directive(line: &str) -> Option<&str> {
    let names = ["dg-options", "dg-additional-options"];
    let (_, arguments) = names.iter().find_map(|name| line.split_once(name))?;
    let (options, rest) = arguments.split_once('"')?.1.split_once('"')?;
    let applies = rest.split_once("target").is_none_or(|(_, selector)| {
        OUR_TARGETS.contains(&selector.trim_matches(|c| " {}*/".contains(c)))
    });
    applies.then_some(options)
}

#[test]
fn only_our_target_s_options_count() {
    let ours = [
        r#"/* { dg-options "-fwrapv" } */"#,
        r#"/* { dg-options { "-fwrapv" } } */"#,
        r#"/* { dg-additional-options "-fwrapv" { target fpic } } */"#,
    ];
    assert_eq!(ours.map(directive), [Some("-fwrapv"); 3]);
    let theirs = r#"/* { dg-options "-mpc64" { target { i?86-*-* x86_64-*-* } } } */"#;
    assert_eq!(directive(theirs), None);
}
