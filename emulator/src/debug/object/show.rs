//! Values as GDB prints them.

use sparcache_memsys::Side;

use super::{Home, Number, Object, type_name};
use crate::debug::Result;
use crate::debug::view::View;
use crate::files::printable;
use crate::load::dwarf::{Encoding, Tagged, Type};

/// Of one array or string.
const MAX_ELEMENTS: usize = 200;
/// A longer run of equal elements is shown once, and counts as this many.
const REPEATS: usize = 10;
const MAX_NESTING: usize = 20;
/// The values that one answer may hold, and the bytes that it may compare to find runs.
const MAX_VALUES: usize = 10_000;
const MAX_COMPARED: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::debug) enum Style {
    /// The answer to `print`, in which a pointer has its type. With a format's letter, if any.
    Alone(Option<char>),
    /// In a list of variables.
    Listed,
    /// In a backtrace, which leaves out structures.
    Brief,
}

/// It fails only if no part can be read. What the D-cache has wrong is marked with `!`.
pub(in crate::debug) fn show(view: View<'_>, object: &Object, style: Style) -> Result<String> {
    let mut printer = Printer {
        view,
        letter: None,
        values: MAX_VALUES,
        compared: MAX_COMPARED,
    };
    let is_function = matches!(object.kind.bare(), Type::Function { .. });
    if let Some(home @ (Home::Memory(_) | Home::Physical(_))) = object.home()
        && !is_function
        && object.length() > 0
    {
        home.byte(view, 0)?;
    }
    let mut prefix = String::new();
    match style {
        Style::Brief if !object.is_scalar() && absence(object).is_none() => return Ok("...".into()),
        Style::Alone(Some(letter)) if letter != 's' => printer.letter = Some(letter),
        Style::Alone(_) if absence(object).is_none() && shows_type(&object.kind) => {
            prefix = format!("({}) ", type_name(&object.kind));
        }
        _ => {}
    }
    Ok(prefix + &printer.value(object, 0))
}

/// A pointer does, unless it is a plain string.
fn shows_type(kind: &Type) -> bool {
    fn unqualified(kind: &Type) -> &Type {
        match kind {
            Type::Qualified(_, inner) => unqualified(inner),
            _ => kind,
        }
    }
    match unqualified(kind) {
        Type::Pointer(target) => {
            !matches!(unqualified(target), Type::Base(name, ..) if &**name == "char")
        }
        _ => matches!(kind.bare(), Type::Pointer(_) | Type::Reference(_)),
    }
}

/// Why there is no value to show. Of a structure, any part will do.
fn absence(object: &Object) -> Option<&'static str> {
    let reasons = object.stretches().into_iter().map(|part| match part.home {
        Home::Gone(reason) => Some(reason),
        Home::Pointer(..) if object.is_scalar() => Some("synthetic pointer"),
        _ => None,
    });
    match object.is_scalar() {
        true => reasons.flatten().next(),
        false => reasons.collect::<Option<Vec<_>>>()?.pop(),
    }
}

fn is_character(kind: &Type) -> bool {
    matches!(
        kind.bare(),
        Type::Base(_, Encoding::Signed | Encoding::Unsigned, 1)
    )
}

struct Printer<'a> {
    view: View<'a>,
    letter: Option<char>,
    values: usize,
    compared: usize,
}

impl Printer<'_> {
    fn value(&mut self, object: &Object, depth: usize) -> String {
        self.values = self.values.saturating_sub(1);
        if let Some(reason) = absence(object) {
            return format!("<{reason}>");
        }
        let shown = match object.kind.bare() {
            Type::Record(_) | Type::Array(..) | Type::Reference(_) if depth >= MAX_NESTING => {
                Ok("{...}".into())
            }
            Type::Record(Tagged { size: None, .. }) => Ok("<incomplete type>".into()),
            Type::Record(_) => Ok(self.record(object, depth)),
            Type::Array(element, Some(count @ 1..)) => self.array(object, element, *count, depth),
            Type::Array(element, _) => object
                .address(self.view)
                .map(|at| self.pointer(at, element)),
            Type::Function { .. } => object
                .address(self.view)
                .map(|at| format!("{{{}}} {}", type_name(&object.kind), self.address(at))),
            Type::Reference(target) => object.bits(self.view).map(|at| {
                let target = Object::at(Type::clone(target), Home::Memory(at as u32));
                format!("@{at:#x}: {}", self.value(&target, depth + 1))
            }),
            &Type::Base(_, Encoding::Complex, size) => {
                let half = Type::base("", Encoding::Float, size / 2);
                let [real, imaginary] =
                    [0, 1].map(|n| self.value(&object.element(&half, n), depth));
                Ok(format!("{real} + {imaginary}i"))
            }
            Type::Void => Ok("void".into()),
            _ => self.scalar(object).map(|text| text + self.mark(object)),
        };
        shown.unwrap_or_else(|error| format!("<{error}>"))
    }

    fn mark(&self, object: &Object) -> &'static str {
        let Some(Home::Memory(va)) = object.home() else {
            return "";
        };
        let mut bytes = (0..object.span().min(MAX_ELEMENTS as u32)).map(|n| va.wrapping_add(n));
        match bytes.any(|va| self.view.is_stale_at(Side::Data, va)) {
            true => "!",
            false => "",
        }
    }

    fn scalar(&mut self, object: &Object) -> Result<String> {
        let (number, bits) = (object.number(self.view)?, object.bits(self.view)?);
        let (value, size) = (number.integer(), object.kind.size().max(1));
        let character = |value: i128| format!("{value} '{}'", escaped(value as u8, b'\''));
        let unused = 128 - 8 * size;
        let bits = match number {
            Number::Integer(value) => value.cast_unsigned() << unused >> unused,
            Number::Float(_) => bits,
        };
        Ok(match (self.letter, number, object.kind.bare()) {
            (Some('x'), ..) => format!("{bits:#x}"),
            (Some('o'), ..) if bits == 0 => "0".into(),
            (Some('o'), ..) => format!("0{bits:o}"),
            (Some('t'), ..) => format!("{bits:b}"),
            (Some('u'), ..) => bits.to_string(),
            (Some('d'), ..) => ((bits << unused).cast_signed() >> unused).to_string(),
            (Some('c'), ..) if object.kind.encoding() == Some(Encoding::Unsigned) => {
                character((value as u8).into())
            }
            (Some('c'), ..) => character((value as i8).into()),
            (Some('a'), ..) => self.address(bits as u32),
            (_, Number::Float(float), _) => general(float, if size == 4 { 9 } else { 17 }),
            (Some(_), ..) => value.to_string(),
            (.., Type::Pointer(target)) => self.pointer(bits as u32, target),
            (.., Type::Enum(tagged, _)) => self.enumerator(tagged, value),
            (.., Type::Base(_, Encoding::Boolean, _)) if bits < 2 => (bits == 1).to_string(),
            (.., kind) if is_character(kind) => character(value),
            _ => value.to_string(),
        })
    }

    fn address(&self, address: u32) -> String {
        // Address 0 has code on AJIT, but a null pointer does not mean that.
        let symbol = self.view.machine.program().symbols.locate(address);
        match symbol.filter(|_| address != 0) {
            Some((name, 0)) => format!("{address:#x} <{}>", printable(name)),
            Some((name, offset)) => format!("{address:#x} <{}+{offset}>", printable(name)),
            None => format!("{address:#x}"),
        }
    }

    fn pointer(&mut self, address: u32, target: &Type) -> String {
        let text = self.address(address);
        if address == 0 || !is_character(target) {
            return text;
        }
        let bytes = (0..=MAX_ELEMENTS as u32).map(|n| self.view.byte(address.wrapping_add(n)));
        let mut bytes: Vec<u8> = bytes.map_while(Result::ok).collect();
        let end = bytes.iter().position(|&byte| byte == 0);
        if bytes.is_empty() {
            return text + " <cannot be read>";
        }
        bytes.truncate(end.unwrap_or(MAX_ELEMENTS));
        format!("{text} {}", quoted(&bytes, end.is_none()))
    }

    fn enumerator(&mut self, tagged: &Tagged, value: i128) -> String {
        let all = self.view.machine.program().enumerators(tagged);
        self.values = self.values.saturating_sub(all.len() / MAX_ELEMENTS);
        if let Some((name, _)) = all.iter().find(|(_, own)| i128::from(*own) == value) {
            return name.clone();
        }
        if value <= 0 || all.iter().any(|(_, own)| *own < 0 || own.count_ones() > 1) {
            return value.to_string();
        }
        let (mut rest, mut names) = (value, Vec::new());
        for (name, flag) in all {
            if rest & i128::from(flag) != 0 {
                rest ^= i128::from(flag);
                names.push(name);
            }
        }
        names.extend((rest != 0).then(|| format!("unknown: {rest:#x}")));
        format!("({})", names.join(" | "))
    }

    fn record(&mut self, object: &Object, depth: usize) -> String {
        let mut shown = Vec::new();
        for (member, part) in object.members(self.view.machine.program()) {
            if self.values == 0 {
                shown.push("...".into());
                break;
            }
            let value = self.value(&part, depth + 1);
            shown.push(match (member.name, member.kind.bare()) {
                (Some(name), _) => format!("{name} = {value}"),
                (_, Type::Record(base)) if member.is_base_class => {
                    format!("<{}> = {value}", base.name.as_deref().unwrap_or_default())
                }
                _ => value,
            });
        }
        match shown.is_empty() {
            true => "{<No data fields>}".into(),
            false => format!("{{{}}}", shown.join(", ")),
        }
    }

    /// `None` for each that is gone. They are cut short if there are too many to compare.
    fn bytes(&mut self, object: &Object) -> Vec<Option<u8>> {
        let count = (object.kind.size() as usize).min(self.compared);
        self.compared -= count;
        let home = object.home();
        let byte = |n: usize| match &home {
            Some(home @ Home::Memory(_)) => home.byte(self.view, n as u64).ok(),
            _ => object.byte(n as u32).bits(self.view).ok().map(|b| b as u8),
        };
        (0..count).map(byte).collect()
    }

    fn array(
        &mut self,
        object: &Object,
        element: &Type,
        count: u32,
        depth: usize,
    ) -> Result<String> {
        let (bytes, count) = (self.bytes(object), count as usize);
        if self.letter.is_none()
            && is_character(element)
            && let Some(mut text) = bytes.iter().copied().collect::<Option<Vec<u8>>>()
        {
            let is_cut = text.len() < count;
            text.pop_if(|last| *last == 0 && !is_cut);
            return Ok(quoted(&text, is_cut) + self.mark(object));
        }
        let elements: Vec<_> = bytes.chunks_exact(element.size().max(1) as usize).collect();
        let (mut shown, mut index, mut counted) = (Vec::new(), 0, 0);
        while index < count && counted < MAX_ELEMENTS && self.values > 0 {
            let rest = elements.get(index..).unwrap_or_default();
            let run = rest.iter().take_while(|other| **other == rest[0]).count();
            let value = self.value(&object.element(element, index as i64), depth + 1);
            let (text, run, weight) = match run > REPEATS {
                true => (format!("{value} <repeats {run} times>"), run, REPEATS),
                false => (value, 1, 1),
            };
            shown.push(text);
            (index, counted) = (index + run, counted + weight);
        }
        let more = if index < count { "..." } else { "" };
        Ok(format!("{{{}{more}}}", shown.join(", ")))
    }
}

fn escaped(byte: u8, quote: u8) -> String {
    match byte {
        7..=13 => format!("\\{}", char::from(b"abtnvfr"[usize::from(byte - 7)])),
        _ if byte == quote || byte == b'\\' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).into(),
        _ => format!("\\{byte:03o}"),
    }
}

/// `"ab", '\000' <repeats 13 times>`.
fn quoted(bytes: &[u8], is_cut: bool) -> String {
    let (mut pieces, mut open, mut taken) = (Vec::new(), String::new(), 0);
    let close =
        |open: &mut String| (!open.is_empty()).then(|| format!("\"{}\"", std::mem::take(open)));
    for run in bytes.chunk_by(|a, b| a == b) {
        if taken >= MAX_ELEMENTS {
            break;
        }
        taken += run.len();
        if run.len() > REPEATS {
            pieces.extend(close(&mut open));
            pieces.push(format!(
                "'{}' <repeats {} times>",
                escaped(run[0], b'\''),
                run.len()
            ));
        } else {
            open += &escaped(run[0], b'"').repeat(run.len());
        }
    }
    pieces.extend(close(&mut open));
    let more = if is_cut || taken < bytes.len() {
        "..."
    } else {
        ""
    };
    match pieces.is_empty() {
        true => format!("\"\"{more}"),
        false => pieces.join(", ") + more,
    }
}

/// C's `%.*g`.
fn general(value: f64, digits: usize) -> String {
    let text = format!("{value:.*e}", digits - 1);
    let Some((mantissa, Ok(exponent))) = text.split_once('e').map(|(m, e)| (m, e.parse::<i32>()))
    else {
        return text.to_lowercase();
    };
    let trimmed = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    match (-4..digits as i32).contains(&exponent) {
        true => trimmed(&format!(
            "{value:.*}",
            (digits as i32 - 1 - exponent) as usize
        )),
        false => format!("{}e{exponent:+03}", trimmed(mantissa)),
    }
}
