//! From text to an [`Expression`].

use super::tokens::{self, identifier};
use super::{Context, Expression, Language};
use crate::debug::object::{Number, Object};
use crate::debug::{Result, refuse};
use crate::files::excerpt;
use crate::load::dwarf::{Encoding, Type};
use crate::load::is_in_name;
use crate::machine::Register;

const MAX_DEPTH: usize = 64;

/// With their precedence. A longer one comes before its own beginning.
#[rustfmt::skip]
const OPERATORS: [(&str, u8); 19] = [
    ("||", 1), ("&&", 2), ("|", 3), ("^", 4), ("&", 5), ("==", 6), ("!=", 6),
    ("<<", 8), (">>", 8), ("<=", 7), (">=", 7), ("<", 7), (">", 7), ("@", 9),
    ("+", 10), ("-", 10), ("*", 11), ("/", 11), ("%", 11),
];

pub(super) struct Parser<'a, 'b> {
    rest: &'a str,
    context: Context<'b>,
    depth: usize,
}

impl<'a, 'b> Parser<'a, 'b> {
    pub fn read<T>(
        text: &mut &'a str,
        context: Context<'b>,
        part: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut parser = Self {
            rest: text.trim_start(),
            context,
            depth: 0,
        };
        let found = part(&mut parser)?;
        *text = parser.rest;
        Ok(found)
    }

    fn is_c(&self) -> bool {
        self.context.language == Language::C
    }

    fn take(&mut self, token: &str) -> bool {
        let rest = self.rest.strip_prefix(token);
        rest.inspect(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        match self.take(token) {
            true => Ok(()),
            false => refuse(format!("a `{token}` is missing")),
        }
    }

    /// The name, number or register that comes next.
    fn word(&self) -> &'a str {
        let rest = self.rest;
        let sigil = usize::from(rest.starts_with('%'));
        let length = rest[sigil..].find(|c| !is_in_name(c) && (c != ':' || !rest.contains("::")));
        &rest[..length.map_or(rest.len(), |length| sigil + length)]
    }

    fn nested<T>(&mut self, part: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth > MAX_DEPTH {
            return refuse(format!(
                "the expression nests more than {MAX_DEPTH} deep; simplify it"
            ));
        }
        self.depth += 1;
        part(self).inspect(|_| self.depth -= 1)
    }

    pub fn whole(&mut self) -> Result<Expression> {
        let first = self.binary(0)?;
        if !self.take("?") {
            return Ok(first);
        }
        let yes = self.nested(Self::whole)?;
        self.expect(":")?;
        Ok(Expression::Choice(
            [first, yes, self.nested(Self::whole)?].into(),
        ))
    }

    fn binary(&mut self, above: u8) -> Result<Expression> {
        let mut left = self.unary()?;
        loop {
            let is_register = self.rest.starts_with('%')
                && Register::named(self.word()).is_ok()
                && !(self.is_c() && self.context.local(&self.word()[1..]).is_some());
            match OPERATORS
                .iter()
                .find(|(text, _)| self.rest.starts_with(text))
            {
                Some(&(operator, precedence)) if precedence > above && !is_register => {
                    self.take(operator);
                    let right = self.binary(precedence)?;
                    // C would compare the variable; comparing its address would go unnoticed.
                    let is_comparison = matches!(precedence, 6 | 7);
                    if is_comparison
                        && left.is_variable()
                        && !matches!(right, Expression::Register(_))
                    {
                        return refuse(
                            "a symbol is its address; to compare its value, write *NAME",
                        );
                    }
                    left = match operator {
                        "@" => Expression::Repeated(left.into(), right.into()),
                        _ => self.combine(left, operator, right),
                    };
                }
                _ => return Ok(left),
            }
        }
    }

    fn combine(&self, left: Expression, operator: &'static str, right: Expression) -> Expression {
        // In C, a floating-point register is its value and not its bits.
        let operand = |one: Expression| match one.size() {
            Some(size) if self.is_c() && one.is_float() => {
                Box::new(Expression::Cast(Object::float(size, 0.0).kind, one.into()))
            }
            _ => one.into(),
        };
        Expression::Binary(operand(left), operator, operand(right))
    }

    fn unary(&mut self) -> Result<Expression> {
        self.nested(Self::prefixed)
    }

    fn prefixed(&mut self) -> Result<Expression> {
        let prefixes = [("-", 0, "-"), ("~", -1, "^"), ("!", 0, "=="), ("+", 0, "+")];
        if let Some((_, left, operator)) = prefixes.into_iter().find(|(text, ..)| self.take(text)) {
            let right = self.unary()?;
            return Ok(self.combine(Expression::Number(left), operator, right));
        }
        if self.take("*") {
            return Ok(match self.unary()? {
                Expression::Cast(Type::Pointer(kind), address) if *kind != Type::Void => {
                    self.load(Type::clone(&kind), *address)
                }
                // A function has no value, but its first instruction has.
                Expression::Object(function) if matches!(function.kind, Type::Function { .. }) => {
                    let word = tokens::basic_type(&["unsigned"]);
                    Expression::At(word, Expression::Object(function).into())
                }
                pointer if pointer.is_typed() => {
                    Expression::Index(pointer.into(), Expression::Number(0).into())
                }
                address => Expression::Load {
                    size: if address.is_variable() {
                        address.memory().1
                    } else {
                        4
                    },
                    address: address.into(),
                    is_float: false,
                },
            });
        }
        if self.take("{") {
            let Some(kind) = self.type_name()?.filter(|_| self.take("}")) else {
                return refuse("expected a type in braces, as in {int}0x1000 or {char}buf");
            };
            return self.unary().map(|address| self.load(kind, address));
        }
        if self.take("&") {
            return Ok(match self.unary()? {
                object if object.is_typed() => Expression::AddressOf(object.into()),
                other => match other.memory().0 {
                    &Expression::Symbol { address, .. } => Expression::Symbol { address, size: 0 },
                    address => address.clone(),
                },
            });
        }
        if identifier(self.rest) == "sizeof" && self.take("sizeof") {
            return self.size_of();
        }
        match self.cast()? {
            Some(kind) => Ok(Expression::Cast(kind, self.unary()?.into())),
            None => self.postfixed(),
        }
    }

    fn size_of(&mut self) -> Result<Expression> {
        let language = std::mem::replace(&mut self.context.language, Language::C);
        let size = match self.cast()? {
            Some(kind) => kind.size(),
            None => match self.unary()? {
                Expression::Symbol { size, .. } => size,
                other => other.kind(self.context.scope)?.size(),
            },
        };
        self.context.language = language;
        let kind = Type::base("unsigned int", Encoding::Unsigned, 4);
        Ok(Expression::Object(Object::of(
            kind,
            Number::Integer(size.into()),
        )))
    }

    fn load(&self, kind: Type, address: Expression) -> Expression {
        match kind.bare() {
            &Type::Base(_, encoding, size @ (1 | 2 | 4 | 8))
                if !self.is_c() && !address.is_typed() =>
            {
                Expression::Load {
                    address: address.into(),
                    size,
                    is_float: encoding == Encoding::Float,
                }
            }
            _ => Expression::At(kind, address.into()),
        }
    }

    /// Reads `(char *)` or the like, if that comes next.
    fn cast(&mut self) -> Result<Option<Type>> {
        let before = self.rest;
        if self.take("(")
            && let Some(kind) = self.type_name()?
        {
            return self.expect(")").map(|()| Some(kind));
        }
        self.rest = before;
        Ok(None)
    }

    /// Reads the name of a type, if that comes next.
    pub fn type_name(&mut self) -> Result<Option<Type>> {
        let (before, mut words, mut named) = (self.rest, Vec::new(), None);
        let mut qualifiers = Vec::new();
        loop {
            let word = identifier(self.rest);
            let qualifier = ["const", "volatile"]
                .into_iter()
                .find(|q| q.eq_ignore_ascii_case(word));
            let is_first = words.is_empty() && named.is_none();
            if qualifier.is_some() {
                qualifiers.extend(qualifier.filter(|word| !qualifiers.contains(word)));
            } else if tokens::is_type_word(word) && named.is_none() {
                words.push(word);
            } else if is_first && matches!(word, "struct" | "union" | "enum" | "class") {
                self.take(word);
                let tag = identifier(self.rest);
                named = self.context.named_type(tag, true);
                if named.is_none() {
                    return refuse(format!("the program has no {word} {}", excerpt(tag)));
                }
            } else if let Some(kind) = is_first.then(|| self.typedef(word)).flatten() {
                named = Some(kind);
            } else {
                break;
            }
            self.take(identifier(self.rest));
        }
        if words.is_empty() && named.is_none() && qualifiers.is_empty() {
            self.rest = before;
            return Ok(None);
        }
        let base = named.unwrap_or_else(|| tokens::basic_type(&words));
        let qualify = |kind: Type, word| Type::Qualified(word, kind.into());
        let mut kind = qualifiers.into_iter().rev().fold(base, qualify);
        for _ in 0..MAX_DEPTH {
            if self.take("*") {
                kind = kind.pointer();
            }
        }
        if self.take("[") {
            let count = self.nested(Self::whole)?.value(self.context.scope)?;
            self.expect("]")?;
            kind = Type::Array(kind.into(), count.try_into().ok());
        }
        Ok(Some(kind))
    }

    fn typedef(&self, word: &str) -> Option<Type> {
        let is_value = || {
            !word.starts_with(|c: char| c.is_alphabetic() || c == '_')
                || self.rest[word.len()..].starts_with(['(', ':', '.'])
                || !matches!(self.context.in_assembly(word), Ok(None))
                || self.context.local(word).is_some()
        };
        let exact = tokens::exact_type(word);
        match exact.is_some() && !self.is_c() || exact.is_none() && is_value() {
            true => exact,
            false => self.context.named_type(word, false).or(exact),
        }
    }

    fn postfixed(&mut self) -> Result<Expression> {
        let mut left = self.primary()?;
        loop {
            left = if self.take("[") {
                let index = self.nested(Self::whole)?;
                self.expect("]")?;
                if !left.is_typed() {
                    return refuse(
                        "that has no type; write the offset in bytes, as in *(buf+8), or a cast",
                    );
                }
                Expression::Index(left.into(), index.into())
            } else if self.take("->") || self.take(".") {
                let name = identifier(self.rest);
                if name.is_empty() || !left.is_typed() {
                    return refuse(
                        "expected a member of a structure, as in ((struct node *)%o0)->next",
                    );
                }
                self.take(name);
                Expression::Member(left.into(), name.into())
            } else if self.rest.starts_with('(') && left.is_typed() {
                return refuse("the console calls no functions");
            } else {
                return Ok(left);
            };
        }
    }

    fn closed(&mut self) -> Result<Expression> {
        let inside = self.whole()?;
        self.expect(")").map(|()| inside)
    }

    fn primary(&mut self) -> Result<Expression> {
        let character = tokens::character(self.rest);
        let symbol = self.context.scope.program().symbols.leading(self.rest);
        if symbol.is_none() && self.take("(") {
            return self.closed();
        }
        if let Some((byte, length)) = character {
            self.take(&self.rest[..length]);
            let typed = Object::of(tokens::basic_type(&["char"]), Number::Integer(byte.into()));
            return Ok(match self.is_c() {
                true => Expression::Object(typed),
                false => Expression::Number(byte.into()),
            });
        }
        let word = symbol.unwrap_or_else(|| self.word());
        match word.chars().next() {
            None if self.rest.is_empty() => refuse("a number, symbol or register is missing"),
            None => refuse(format!(
                "expected a number, symbol or register at {}",
                excerpt(self.rest)
            )),
            Some('$') if word.chars().all(|c| matches!(c, '$' | '_' | '0'..='9')) => {
                refuse("the console keeps no earlier values; repeat the expression")
            }
            Some('%' | '$') => {
                self.take(word);
                Register::named(word).map(Expression::Register)
            }
            Some('0'..='9') => {
                let word = tokens::numeral(self.rest, word);
                self.take(word);
                tokens::number(word, self.is_c()).map_or_else(
                    || {
                        refuse(format!(
                            "{} is not a number; write 4096, 0x1000 or 0b101",
                            excerpt(word)
                        ))
                    },
                    Ok,
                )
            }
            _ if word.eq_ignore_ascii_case("phys")
                && self.rest[word.len()..].trim_start().starts_with('(') =>
            {
                self.take(word);
                self.take("(");
                Ok(Expression::Physical(self.closed()?.into()))
            }
            _ => self.name(word, symbol.is_some()),
        }
    }

    /// In assembly's language, C is asked only about what would otherwise mean nothing.
    fn name(&mut self, word: &'a str, is_symbol: bool) -> Result<Expression> {
        let after = self.rest[word.len()..].trim_start();
        let is_indexed = after.starts_with('[') || after.starts_with("->");
        // A symbol may hold dots. Otherwise one begins a member.
        let name = match is_symbol {
            true => word,
            false => word
                .split('.')
                .next()
                .filter(|name| !name.is_empty())
                .unwrap_or(word),
        };
        let context = self.context;
        let in_c = || Ok(context.in_c(name)?.map(|found| (found, name)));
        let in_assembly = || Ok(context.in_assembly(word)?.map(|found| (found, word)));
        let mut order: [&dyn Fn() -> Result<_>; 2] = [&in_assembly, &in_c];
        if self.is_c() || is_indexed {
            order.reverse();
        }
        for meaning in order {
            if let Some((found, text)) = meaning()? {
                self.take(text);
                return Ok(found);
            }
        }
        context.unknown(name)
    }
}
