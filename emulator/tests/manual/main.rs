//! The manual is true, whole and short.

#[path = "../common/mod.rs"]
mod common;
mod experiments;
mod options;
mod transcripts;
mod tutorials;

use std::fs;
use std::path::Path;

use common::manual::page;
use common::root;

/// Every page, as named from docs/.
fn pages() -> Vec<String> {
    let mut names = vec!["../README.md".to_owned()];
    for folder in ["", "tutorials/"] {
        for file in fs::read_dir(root().join("docs").join(folder)).unwrap() {
            names.push(format!("{folder}{}", file.unwrap().file_name().display()));
        }
    }
    names.retain(|name| name.ends_with(".md"));
    names
}

fn prose(text: &str) -> impl Iterator<Item = &str> {
    text.split("```").step_by(2)
}

/// What a page's links and pictures point at, each with its title if it has one.
fn links(text: &str) -> impl Iterator<Item = (&str, Option<&str>)> {
    let links = prose(text).flat_map(|part| part.split("](").skip(1));
    links.map(|link| {
        let mut parts = link.split(')').next().unwrap().split('"');
        (parts.next().unwrap().trim(), parts.next())
    })
}

/// What a link on a page points at, as named from docs/.
fn beside(name: &str, link: &str) -> String {
    Path::new(name).with_file_name(link).display().to_string()
}

/// Whether GitHub gives this name to a heading.
fn has_anchor(text: &str, anchor: &str) -> bool {
    let lines = prose(text).flat_map(str::lines);
    let mut titles = lines.filter_map(|line| Some(line.strip_prefix('#')?.split_once(' ')?.1));
    let is_dropped = |c: char| !c.is_alphanumeric() && !" -_".contains(c);
    titles.any(|title| {
        title
            .replace(is_dropped, "")
            .replace(' ', "-")
            .to_lowercase()
            == anchor
    })
}

#[test]
fn every_link_leads_somewhere() {
    let mut broken = Vec::new();
    for name in pages() {
        for (link, _) in links(&page(&name)).filter(|(link, _)| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let file = match file {
                "" => name.clone(),
                _ => beside(&name, file),
            };
            let exists = root().join("docs").join(&file).exists();
            if !exists || !anchor.is_empty() && !has_anchor(&page(&file), anchor) {
                broken.push(format!("{name}: {link}"));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_readme_leads_to_every_page() {
    let (mut pages, readme) = (pages(), page("../README.md"));
    pages.retain(|name| !name.starts_with("../") && !readme.contains(&format!("(docs/{name})")));
    assert!(pages.is_empty(), "{pages:?}");
}

/// Words are counted as `wc -w` counts them.
#[test]
fn the_pages_under_docs_have_at_most_28_000_words() {
    let names = pages().into_iter().filter(|name| !name.starts_with("../"));
    let words: usize = names
        .map(|name| page(&name).split_whitespace().count())
        .sum();
    assert!(words <= 28_000, "{words} words");
}
