//! `sparcache machines`.

use crate::config::DESIGNS;

pub(super) fn run() -> anyhow::Result<u8> {
    let mut text = String::new();
    for design in DESIGNS {
        text += &format!("{}: {}\n", design.name, design.about);
        for (name, value) in design.options {
            text += &format!("  --{name} {value}\n");
        }
    }
    super::print(&text).map(|()| 0)
}
