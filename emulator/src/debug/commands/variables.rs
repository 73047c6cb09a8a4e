//! Commands for C's variables and types.

use super::{Arguments, choose};
use crate::debug::expression::{Expression, Language};
use crate::debug::object::{Change, Home, Object, Style, definition, show, type_name};
use crate::debug::scope::Scope;
use crate::debug::view::View;
use crate::debug::{Result, Session};
use crate::load::dwarf::{Encoding, Type};

pub(super) const STALE: &str = "! is stale: the D-cache differs from memory, which `xp` shows";

/// Explains the marks in some values.
pub(super) fn with_legend(text: String) -> String {
    let mut outside_strings = text.split('"').step_by(2);
    match outside_strings.any(|part| part.replace("'!'", "").contains('!')) {
        true => format!("{}\n{STALE}", text.trim_end()),
        false => text,
    }
}

/// The arguments or the locals of a scope, each with its value.
pub(super) fn values(scope: Scope<'_>, arguments: bool, style: Style) -> Vec<(String, String)> {
    let variables = scope.program().locals(scope.site()).into_iter();
    let variables = variables.filter(|variable| variable.is_argument == arguments);
    let values = variables.map(|variable| {
        let value = show(scope.view, &scope.variable(variable.id), style);
        (
            variable.name,
            value.unwrap_or_else(|error| format!("<{error}>")),
        )
    });
    values.collect()
}

pub(super) fn list(
    session: &mut Session<'_>,
    rest: Arguments<'_>,
    arguments: bool,
) -> Result<String> {
    rest.end()?;
    let values = session.evaluate(|scope| values(scope, arguments, Style::Listed));
    let program = session.machine.program();
    Ok(
        match (values.is_empty(), program.line_at(session.registers().pc)) {
            (true, None) => format!(
                "Nothing is known of this function; {}.",
                program.cure_for_lines()
            ),
            (true, _) if arguments => "No arguments.".into(),
            (true, _) => "No locals.".into(),
            _ => with_legend(
                values
                    .iter()
                    .map(|(name, value)| format!("{name} = {value}\n"))
                    .collect(),
            ),
        },
    )
}

/// `ptype`, which `unwraps` typedefs and shows members, or `whatis`.
pub(super) fn tell_type(
    session: &mut Session<'_>,
    mut arguments: Arguments<'_>,
    unwraps: bool,
) -> Result<String> {
    let (kind, is_named) = arguments.type_name(session)?;
    arguments.end()?;
    let text = match &kind {
        _ if unwraps => definition(session.machine.program(), &kind),
        Type::Typedef(_, meaning) if is_named => type_name(meaning),
        _ => type_name(&kind),
    };
    Ok(format!("type = {text}"))
}

pub(super) fn set_language(
    session: &mut Session<'_>,
    mut arguments: Arguments<'_>,
) -> Result<String> {
    let languages = [
        ("c", Language::C),
        ("c++", Language::C),
        ("asm", Language::Assembly),
        ("auto", session.natural_language()),
    ];
    let language = choose("language", arguments.word(), &languages)?;
    arguments.end()?;
    (session.memo.language, session.memo.inlined) = (language, 0);
    session.memo.has_chosen_language = true;
    Ok(String::new())
}

/// `target = value`, converted as in C.
pub(super) fn assign(
    session: &mut Session<'_>,
    target: &Expression,
    value: &Expression,
    physical: bool,
) -> Result<()> {
    let changes = session.evaluate(|mut scope| {
        let value = value.operand(scope)?;
        scope.physical = physical;
        let target = if physical {
            target.object(scope)
        } else {
            target.operand(scope)
        }?;
        target.changes(scope.view, &value.fitted(scope.view, &target)?)
    })?;
    let (mut addresses, mut bytes, mut registers) = (Vec::new(), Vec::new(), None);
    for change in changes {
        match change {
            Change::Memory(pa, byte) => {
                addresses.push(pa);
                bytes.push(byte);
            }
            Change::Register {
                number,
                window,
                value,
            } => {
                let all = registers.get_or_insert_with(|| session.view().registers());
                let current = all.cwp();
                all.set_cwp(window);
                match number.checked_sub(32) {
                    Some(single) => all.set_single(single, value),
                    None => all.set(number, value),
                }
                all.set_cwp(current);
            }
        }
    }
    session.write_physical(&addresses, &bytes)?;
    registers.map_or(Ok(()), |all| session.set_registers(session.focus, all))
}

/// What the function that holds `pc` has just returned, if its type is known.
pub(super) fn tell_result(view: View<'_>, pc: u32) -> Option<String> {
    let (program, registers) = (view.machine.program(), view.registers());
    let Type::Function { result, .. } = program.type_at(pc)? else {
        return None;
    };
    let (o0, o1, size) = (registers.get(8), registers.get(9), result.size() as usize);
    let home = match result.encoding() {
        _ if *result.bare() == Type::Void => return Some(String::new()),
        Some(Encoding::Complex) => return None,
        Some(Encoding::Float) if size <= 8 => Home::Bytes(registers.double(0).to_be_bytes().into()),
        Some(_) if size <= 4 => Home::Bytes(o0.to_be_bytes()[4 - size..].into()),
        Some(_) if size == 8 => Home::Bytes([o0, o1].map(u32::to_be_bytes).concat()),
        _ => Home::Memory(o0),
    };
    let value = show(
        view,
        &Object::at(Type::clone(&result), home),
        Style::Alone(None),
    );
    Some(format!("Returned {}\n", value.ok()?))
}

impl Session<'_> {
    fn natural_language(&self) -> Language {
        match self.machine.program().has_types() {
            true => Language::C,
            false => Language::Assembly,
        }
    }

    /// For a person at a terminal, unless a script has chosen.
    pub(crate) fn speak_natural_language(&mut self) {
        if !self.memo.has_chosen_language {
            self.memo.language = self.natural_language();
        }
    }
}
