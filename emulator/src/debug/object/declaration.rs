//! Types as C declares them.

use crate::load::Program;
use crate::load::dwarf::{Tagged, Type};

/// Of unnamed structures within one another, which have no other way to be shown.
const MAX_NESTING: usize = 8;
const MAX_MEMBERS: usize = 10_000;

/// As in a cast.
pub(in crate::debug) fn type_name(kind: &Type) -> String {
    declare(kind, String::new(), false, &mut |kind| specifier(kind))
}

/// Without typedefs, and with the members of the structure or enumeration that it comes to.
pub(in crate::debug) fn definition(program: &Program, kind: &Type) -> String {
    let mut room = MAX_MEMBERS;
    let mut whole = |kind: &Type| body(program, &program.completed(kind), 0, &mut room);
    declare(kind, String::new(), true, &mut whole)
}

/// Builds a declarator from the inside out, until `base` can name what is left.
fn declare(
    kind: &Type,
    name: String,
    unwraps: bool,
    base: &mut dyn FnMut(&Type) -> String,
) -> String {
    let grouped = |name: String| match name.starts_with(['*', '&']) {
        true => format!("({name})"),
        false => name,
    };
    let (inner, name) = match kind {
        Type::Pointer(inner) => (inner, format!("*{name}")),
        Type::Reference(inner) => (inner, format!("&{name}")),
        Type::Array(inner, count) => {
            let count = count.map_or(String::new(), |count| count.to_string());
            (inner, format!("{}[{count}]", grouped(name)))
        }
        Type::Function {
            result,
            parameters,
            is_variadic,
        } => {
            let mut list: Vec<_> = parameters.iter().map(type_name).collect();
            match (list.is_empty(), is_variadic) {
                (false, true) => list.push("...".into()),
                (true, false) => list.push("void".into()),
                _ => {}
            }
            (result, format!("{}({})", grouped(name), list.join(", ")))
        }
        Type::Typedef(_, inner) if unwraps => (inner, name),
        Type::Qualified(word, inner) => match if unwraps { inner.bare() } else { inner } {
            Type::Pointer(_) if name.is_empty() || name.starts_with('[') => {
                (inner, format!(" {word}{name}"))
            }
            Type::Pointer(_) => (inner, format!(" {word} {name}")),
            _ => return format!("{word} {}", declare(inner, name, unwraps, base)),
        },
        _ => return format!("{} {name}", base(kind)).trim_end().into(),
    };
    declare(inner, name, unwraps, base)
}

fn specifier(kind: &Type) -> String {
    match kind {
        Type::Base(name, ..) => shortest(name).into(),
        Type::Typedef(name, _) => name.to_string(),
        Type::Enum(tagged, _) | Type::Record(tagged) => {
            format!(
                "{} {}",
                tagged.keyword,
                tagged.name.as_deref().unwrap_or("{...}")
            )
        }
        _ => "void".into(),
    }
}

/// GCC's spellings, as people write them.
fn shortest(name: &str) -> &str {
    match name {
        "short int" => "short",
        "long int" => "long",
        "long long int" => "long long",
        "short unsigned int" => "unsigned short",
        "long unsigned int" => "unsigned long",
        "long long unsigned int" => "unsigned long long",
        _ => name,
    }
}

fn body(program: &Program, kind: &Type, depth: usize, room: &mut usize) -> String {
    let head = |tagged: &Tagged| match &tagged.name {
        Some(name) => format!("{} {name} {{", tagged.keyword),
        None => format!("{} {{", tagged.keyword),
    };
    match kind {
        Type::Enum(tagged, _) if depth == 0 || tagged.name.is_none() => {
            let mut next = 0;
            let values = program.enumerators(tagged).into_iter().take(*room);
            let values = values.map(|(name, value)| {
                match std::mem::replace(&mut next, value.wrapping_add(1)) == value {
                    true => name,
                    false => format!("{name} = {value}"),
                }
            });
            let values: Vec<_> = values.collect();
            *room -= values.len();
            format!("{}{}}}", head(tagged), values.join(", "))
        }
        Type::Record(tagged) if depth == 0 || tagged.name.is_none() && depth < MAX_NESTING => {
            let (mut text, margin) = (head(tagged) + "\n", "    ".repeat(depth));
            if tagged.size.is_none() {
                text += &format!("{margin}    <incomplete type>\n");
            }
            let members = if *room > 0 {
                program.members(tagged)
            } else {
                Vec::new()
            };
            *room = room.saturating_sub(members.len());
            for member in members {
                let mut inner = |kind: &Type| body(program, kind, depth + 1, room);
                let line = declare(
                    &member.kind,
                    member.name.unwrap_or_default(),
                    false,
                    &mut inner,
                );
                let width = member.width.map_or(String::new(), |w| format!(" : {w}"));
                text += &format!("{margin}    {line}{width};\n");
            }
            text + &margin + "}"
        }
        _ => specifier(kind),
    }
}
