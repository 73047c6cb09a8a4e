//! Constants, and the names of C's own types.

use super::Expression;
use crate::config::parse_number;
use crate::debug::object::{Number, Object};
use crate::load::dwarf::{Encoding, Type};

#[rustfmt::skip]
const WORDS: [&str; 9] = [
    "void", "char", "short", "int", "long", "unsigned", "signed", "float", "double",
];

pub(super) fn identifier(text: &str) -> &str {
    let rest = text.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_' || c == '$');
    &text[..text.len() - rest.len()]
}

pub(super) fn is_type_word(word: &str) -> bool {
    WORDS.iter().any(|own| own.eq_ignore_ascii_case(word))
}

/// `unsigned long`, say.
pub(super) fn basic_type(words: &[&str]) -> Type {
    let count = |name| {
        words
            .iter()
            .filter(|w| w.eq_ignore_ascii_case(name))
            .count()
    };
    let (name, size) = match count("long") {
        _ if count("void") > 0 => return Type::Void,
        _ if count("float") > 0 => return Type::base("float", Encoding::Float, 4),
        0 if count("double") > 0 => return Type::base("double", Encoding::Float, 8),
        _ if count("double") > 0 => return Type::base("long double", Encoding::Float, 16),
        _ if count("char") > 0 => ("char", 1),
        _ if count("short") > 0 => ("short", 2),
        0 => ("int", 4),
        1 => ("long", 4),
        _ => ("long long", 8),
    };
    match count("unsigned") {
        0 => Type::base(name, Encoding::Signed, size),
        _ => Type::base(&format!("unsigned {name}"), Encoding::Unsigned, size),
    }
}

/// `uint8_t` and its kin, which work even if the program does not have them.
pub(super) fn exact_type(word: &str) -> Option<Type> {
    let name = word.to_ascii_lowercase();
    let (encoding, rest) = match name.strip_prefix('u') {
        Some(rest) => (Encoding::Unsigned, rest),
        None => (Encoding::Signed, &*name),
    };
    let bits = rest.strip_prefix("int")?.strip_suffix("_t")?;
    let power = ["8", "16", "32", "64"]
        .iter()
        .position(|own| *own == bits)?;
    Some(Type::base(&name, encoding, 1 << power))
}

/// A character in quotes, and the length of its text.
pub(super) fn character(text: &str) -> Option<(u8, usize)> {
    if let [b'\'', byte @ b' '..=b'~', b'\'', after @ ..] = text.as_bytes()
        && (*byte != b'\\' || after.first() != Some(&b'\''))
    {
        return Some((*byte, 3));
    }
    let escape = text.strip_prefix("'\\")?;
    let escape = &escape[..1 + escape.get(1..)?.find('\'')?];
    let byte = match (escape.as_bytes(), "abtnvfr".find(escape)) {
        ([_], Some(index)) => 7 + index as u8,
        ([b'0'..=b'7', ..], _) => u8::from_str_radix(escape, 8).ok()?,
        ([b'x', ..], _) => u8::from_str_radix(&escape[1..], 16).ok()?,
        (&[byte], _) => byte,
        _ => return None,
    };
    Some((byte, escape.len() + 3))
}

/// The text of the number that begins `text`: its word, and any exponent.
pub(super) fn numeral<'a>(text: &'a str, word: &'a str) -> &'a str {
    let has_exponent = word.ends_with(['e', 'E']) && word[..word.len() - 1].parse::<f64>().is_ok();
    match text[word.len()..].strip_prefix(['+', '-']) {
        Some(rest) if has_exponent => &text[..word.len() + 1 + identifier(rest).len()],
        _ => word,
    }
}

/// In C a leading 0 means octal.
pub(super) fn number(text: &str, is_c: bool) -> Option<Expression> {
    let digits = text.trim_end_matches(['u', 'U', 'l', 'L']);
    let suffix = text[digits.len()..].to_ascii_lowercase();
    let is_octal = is_c && digits.starts_with('0') && digits.bytes().all(|b| b.is_ascii_digit());
    let integer = match is_octal {
        true => Some(u64::from_str_radix(digits, 8).ok()?),
        false => parse_number(digits),
    };
    let Some(integer) = integer else {
        let single = text.strip_suffix(['f', 'F']);
        let value = single
            .unwrap_or(text)
            .parse()
            .ok()
            .filter(|_| text.contains(['.', 'e', 'E']))?;
        return Some(Expression::Object(Object::float(
            single.map_or(8, |_| 4),
            value,
        )));
    };
    let is_huge = is_c && i64::try_from(integer).is_err();
    if suffix.is_empty() && !is_huge {
        return Some(Expression::Number(integer as i64));
    }
    let mut words = vec!["int"];
    words.extend((suffix.contains('u') || is_huge).then_some("unsigned"));
    if suffix.contains("ll") || u32::try_from(integer).is_err() {
        words.extend(["long"; 2]);
    }
    let object = Object::of(basic_type(&words), Number::Integer(integer.into()));
    Some(Expression::Object(object))
}
