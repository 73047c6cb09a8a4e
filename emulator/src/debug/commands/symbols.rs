//! Commands that look in the symbol table.

use std::collections::HashSet;

use super::{Arguments, MAX_SHOWN, columns};
use crate::debug::expression::Expression;
use crate::debug::source::file_name;
use crate::debug::{Result, Session, refuse};
use crate::files::excerpt;

pub(super) fn symbol(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let expression = arguments.in_assembly(session)?;
    let address = session.evaluate(|scope| expression.address(scope))?;
    arguments.end()?;
    Ok(match session.machine.program().symbols.locate(address) {
        Some(_) => session.machine.describe_address(address),
        None => format!("No symbol holds {address:#010x}."),
    })
}

pub(super) fn address(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let expression = arguments.in_assembly(session)?;
    arguments.end()?;
    let Expression::Symbol { address, size } = expression else {
        if !expression.is_typed() {
            return refuse("give the name of a function or variable");
        }
        return session.evaluate(|scope| {
            let object = expression.object(scope)?;
            let place = object.whereabouts(scope.view);
            Ok(format!("It is {place}, and of size {}", object.kind.size()))
        });
    };
    let place = session.machine.describe_address(address);
    Ok(match size {
        0 => place,
        _ => format!("{place}, of size {size}"),
    })
}

/// The symbols of the sections that are known to hold code.
pub(super) fn functions(session: &mut Session<'_>, arguments: Arguments<'_>) -> Result<String> {
    let part = arguments.rest();
    if part.contains(['^', '*', '?', '|', '\\', '[']) && !part.contains("operator")
        || part.ends_with('$')
    {
        return refuse("give a part of a name, not a pattern");
    }
    let program = session.machine.program();
    let code = program.symbols.places().filter(|&(name, address, _)| {
        name == "main" || address == program.entry || program.line_at(address).is_some()
    });
    let sections: HashSet<u64> = code.map(|(.., section)| section).collect();
    let rows = program.symbols.places();
    let rows = rows.filter(|(name, _, section)| name.contains(part) && sections.contains(section));
    let mut rows = rows
        .map(|(name, address, _)| {
            let line = program
                .line_at(address)
                .map(|(file, line)| format!("{}:{line}", file_name(file)));
            vec![
                format!("{address:#010x}"),
                name.into(),
                line.unwrap_or_default(),
            ]
        })
        .peekable();
    Ok(match rows.peek() {
        Some(_) => columns("", rows, MAX_SHOWN as usize),
        None => format!("No function has {} in its name.", excerpt(part)),
    })
}
