//! `info devices`.

use super::{Arguments, choose, columns};
use crate::board::Description;
use crate::debug::view::hex;
use crate::debug::{Result, Session};

pub(super) fn info(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let all = session.machine.devices();
    let mut chosen: Vec<&Description> = all.iter().collect();
    if !arguments.is_empty() {
        let names: Vec<_> = all.iter().map(|device| (device.name, device)).collect();
        chosen = vec![choose("device", arguments.word(), &names)?];
    }
    arguments.end()?;
    let (view, mut text) = (session.view(), String::new());
    for device in chosen {
        text += &format!("{}: {}\n", device.name, device.about);
        let mut rows = Vec::new();
        for register in &device.registers {
            let value = view.load_physical(register.address, register.size)?;
            rows.push(vec![
                format!("  {}", register.name),
                hex(register.address, 4),
                hex(value, register.size),
                register.decode(value),
            ]);
        }
        if !rows.is_empty() {
            text += &columns("", rows.into_iter(), usize::MAX);
        }
    }
    Ok(text)
}
