//! C's expressions over numbers, registers and symbols. As in assembly, a symbol is its address.

use super::view::View;
use super::{Result, refuse};
use crate::config::parse_number;
use crate::cpu::Registers;
use crate::files::{excerpt, suggestion};
use crate::load::{Symbols, is_in_name};
use crate::machine::Register;

const MAX_DEPTH: usize = 64;

/// With their precedence. A longer one comes before its own beginning.
#[rustfmt::skip]
const OPERATORS: [(&str, u8); 18] = [
    ("||", 1), ("&&", 2), ("|", 3), ("^", 4), ("&", 5), ("==", 6), ("!=", 6),
    ("<<", 8), (">>", 8), ("<=", 7), (">=", 7), ("<", 7), (">", 7),
    ("+", 9), ("-", 9), ("*", 10), ("/", 10), ("%", 10),
];

/// The words of a cast, and the size that each settles.
#[rustfmt::skip]
const TYPES: [(&str, Option<u32>); 17] = [
    ("float", None), ("double", Some(8)),
    ("char", Some(1)), ("short", Some(2)), ("int", None), ("long", None),
    ("unsigned", None), ("signed", None), ("volatile", None),
    ("uint8_t", Some(1)), ("uint16_t", Some(2)), ("uint32_t", None), ("uint64_t", Some(8)),
    ("int8_t", Some(1)), ("int16_t", Some(2)), ("int32_t", None), ("int64_t", Some(8)),
];

#[derive(Clone, Debug)]
pub(super) enum Expression {
    Number(i64),
    Register(Register),
    Symbol {
        address: u32,
        size: u32,
    },
    /// `*address` or `{type}address`.
    Load {
        address: Box<Self>,
        size: u32,
        is_float: bool,
    },
    /// `phys(address)`.
    Physical(Box<Self>),
    Binary(Box<Self>, &'static str, Box<Self>),
}

/// What an expression is evaluated in.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub view: View<'a>,
    pub registers: &'a Registers,
    /// Whether a symbol stands for its physical address.
    pub physical: bool,
}

impl Expression {
    /// Reads as much of `text` as makes an expression, and leaves the rest.
    pub fn parse(text: &mut &str, symbols: &Symbols) -> Result<Self> {
        let mut parser = Parser {
            rest: text,
            symbols,
            depth: 0,
        };
        let expression = parser.binary(0)?;
        *text = parser.rest.trim_start();
        Ok(expression)
    }

    pub fn value(&self, scope: Scope<'_>) -> Result<i64> {
        let view = scope.view;
        Ok(match self {
            Self::Number(number) => *number,
            Self::Register(register) => {
                register.read(scope.registers, view.machine, view.thread) as i64
            }
            Self::Symbol { address, .. } if scope.physical => view.physical(*address)? as i64,
            Self::Symbol { address, .. } => (*address).into(),
            Self::Load { address, size, .. } if address.is_physical() => {
                view.load_physical(address.physical_address(scope)?, *size)? as i64
            }
            Self::Load { address, size, .. } => view.load(address.address(scope)?, *size)? as i64,
            Self::Physical(address) => view.physical(address.address(scope)?)? as i64,
            Self::Binary(left, operator, right) => match (left.value(scope)?, *operator) {
                (0, "&&") => 0,
                (left, "||") if left != 0 => 1,
                (left, _) => apply(left, operator, right.value(scope)?)?,
            },
        })
    }

    /// The value as a virtual address.
    pub fn address(&self, scope: Scope<'_>) -> Result<u32> {
        let value = self.value(Scope {
            physical: false,
            ..scope
        })?;
        match u32::try_from(value).or(i32::try_from(value).map(i32::cast_unsigned)) {
            Ok(address) => Ok(address),
            Err(_) => refuse(format!(
                "{value:#x} is no virtual address; use 0 to 0xffffffff"
            )),
        }
    }

    /// The value as a physical address.
    pub fn physical_address(&self, scope: Scope<'_>) -> Result<u64> {
        match self.value(Scope {
            physical: true,
            ..scope
        })? {
            value @ 0..=0xf_ffff_ffff => Ok(value as u64),
            value => refuse(format!(
                "{value:#x} is no physical address; use 0 to 0xfffffffff"
            )),
        }
    }

    pub fn is_physical(&self) -> bool {
        matches!(self.base(), Self::Physical(_))
    }

    pub fn starts_with_symbol(&self) -> bool {
        matches!(self.base(), Self::Symbol { .. })
    }

    /// What is left without the offsets.
    fn base(&self) -> &Self {
        match self {
            Self::Binary(left, "+", _) => left.base(),
            Self::Binary(left, "-", right) if matches!(**right, Self::Number(_)) => left.base(),
            _ => self,
        }
    }

    /// Whether it is a symbol that is small enough to be a number.
    fn is_variable(&self) -> bool {
        matches!(
            self,
            Self::Symbol {
                size: 1 | 2 | 4 | 8,
                ..
            }
        )
    }

    /// Whether it is known to hold a floating-point number.
    pub fn is_float(&self) -> bool {
        matches!(
            self,
            Self::Register(Register::Single(_) | Register::Double(_))
                | Self::Load { is_float: true, .. }
        )
    }

    /// The address and size of the memory that this names: `*p`, a variable, or else a word.
    pub fn object(&self) -> (&Self, u32) {
        match self {
            Self::Load { address, size, .. } => (address, *size),
            Self::Symbol { size, .. } if *size > 0 => (self, *size),
            _ => (self, 4),
        }
    }
}

fn apply(left: i64, operator: &str, right: i64) -> Result<i64> {
    // Registers and memory read as unsigned, yet `%o0 == -1` and `%o0 < 0` must work.
    let signed = |value: i64| u32::try_from(value).map_or(value, |word| word.cast_signed().into());
    let order = match left <= 0 || right <= 0 {
        true => signed(left).cmp(&signed(right)),
        false => left.cmp(&right),
    };
    let shift = u32::try_from(right).unwrap_or(u32::MAX);
    Ok(match operator {
        "/" | "%" if right == 0 => return refuse("division by zero"),
        "/" => left.wrapping_div(right),
        "%" => left.wrapping_rem(right),
        "*" => left.wrapping_mul(right),
        "+" => left.wrapping_add(right),
        "-" => left.wrapping_sub(right),
        "<<" => left.unbounded_shl(shift),
        ">>" => left.unbounded_shr(shift),
        "&" => left & right,
        "^" => left ^ right,
        "|" => left | right,
        "==" => order.is_eq().into(),
        "!=" => order.is_ne().into(),
        "<" => order.is_lt().into(),
        "<=" => order.is_le().into(),
        ">" => order.is_gt().into(),
        ">=" => order.is_ge().into(),
        // `&&` and `||`, which the left side did not settle.
        _ => (right != 0).into(),
    })
}

/// A type's size, and whether it is floating-point.
type Type = (u32, bool);

fn type_named(name: &str) -> Option<Type> {
    let words = name.split_whitespace();
    let mut size = words.clone().next().map(|_| 4)?;
    for word in words.clone() {
        let (_, settled) = TYPES.iter().find(|t| t.0.eq_ignore_ascii_case(word))?;
        size = settled.unwrap_or(size);
    }
    let count = |name| {
        words
            .clone()
            .filter(|word| word.eq_ignore_ascii_case(name))
            .count()
    };
    let size = if count("long") == 2 { 8 } else { size };
    Some((size, count("float") + count("double") > 0))
}

fn load(address: Expression, (size, is_float): Type) -> Expression {
    Expression::Load {
        address: address.into(),
        size,
        is_float,
    }
}

struct Parser<'a, 'b> {
    rest: &'a str,
    symbols: &'b Symbols,
    depth: usize,
}

impl<'a> Parser<'a, '_> {
    fn take(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(token);
        rest.inspect(|rest| self.rest = rest).is_some()
    }

    /// The name, number or register that comes next.
    fn word(&self) -> &'a str {
        let rest = self.rest.trim_start();
        let sigil = usize::from(rest.starts_with('%'));
        let length = rest[sigil..].find(|c| !is_in_name(c) && (c != ':' || !rest.contains("::")));
        &rest[..length.map_or(rest.len(), |length| sigil + length)]
    }

    fn binary(&mut self, above: u8) -> Result<Expression> {
        let mut left = self.unary()?;
        loop {
            let rest = self.rest.trim_start();
            let is_register = rest.starts_with('%') && Register::named(self.word()).is_ok();
            match OPERATORS.iter().find(|(text, _)| rest.starts_with(text)) {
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
                    left = Expression::Binary(left.into(), operator, right.into());
                }
                _ => return Ok(left),
            }
        }
    }

    fn unary(&mut self) -> Result<Expression> {
        if self.depth > MAX_DEPTH {
            return refuse(format!(
                "the expression nests more than {MAX_DEPTH} deep; simplify it"
            ));
        }
        self.depth += 1;
        let prefixes = [("-", 0, "-"), ("~", -1, "^"), ("!", 0, "=="), ("+", 0, "+")];
        let expression = match prefixes.into_iter().find(|(text, ..)| self.take(text)) {
            Some((_, left, operator)) => {
                let left = Expression::Number(left);
                Expression::Binary(left.into(), operator, self.unary()?.into())
            }
            None if self.take("*") => {
                let (cast, address) = (self.cast(), self.unary()?);
                let own = if address.is_variable() {
                    address.object().1
                } else {
                    4
                };
                load(address, cast.unwrap_or((own, false)))
            }
            None if self.take("{") => {
                let (name, rest) = self.rest.split_once('}').unwrap_or_default();
                let Some(kind) = type_named(name) else {
                    return refuse("expected a type in braces, as in {int}0x1000 or {char}buf");
                };
                self.rest = rest;
                load(self.unary()?, kind)
            }
            None if self.take("&") => match self.unary()?.object().0 {
                &Expression::Symbol { address, .. } => Expression::Symbol { address, size: 0 },
                address => address.clone(),
            },
            None => self.primary()?,
        };
        self.depth -= 1;
        Ok(expression)
    }

    /// Reads `(char *)` or the like, and gives what it points to.
    fn cast(&mut self) -> Option<Type> {
        let (inside, rest) = self.rest.trim_start().strip_prefix('(')?.split_once(')')?;
        type_named(inside.trim_end().strip_suffix('*')?).inspect(|_| self.rest = rest)
    }

    fn closed(&mut self) -> Result<Expression> {
        let inside = self.binary(0)?;
        match self.take(")") {
            true => Ok(inside),
            false => refuse("a `)` is missing"),
        }
    }

    fn primary(&mut self) -> Result<Expression> {
        let rest = self.rest.trim_start();
        let name = self.symbols.leading(rest);
        if name.is_none() && self.take("(") {
            return self.closed();
        }
        if let [b'\'', byte @ b' '..=b'~', b'\'', ..] = *self.rest.trim_start().as_bytes() {
            self.rest = &self.rest.trim_start()[3..];
            return Ok(Expression::Number(byte.into()));
        }
        let word = name.unwrap_or_else(|| self.word());
        self.take(word);
        match word.chars().next() {
            None if self.rest.is_empty() => refuse("a number, symbol or register is missing"),
            None => refuse(format!(
                "expected a number, symbol or register at {}",
                excerpt(self.rest)
            )),
            Some('$') if word.chars().all(|c| matches!(c, '$' | '_' | '0'..='9')) => {
                refuse("the console keeps no earlier values; repeat the expression")
            }
            Some('%' | '$') => Register::named(word).map(Expression::Register),
            Some('0'..='9') => match parse_number(word) {
                Some(number) => Ok(Expression::Number(number as i64)),
                None => refuse(format!(
                    "{} is not a number; write 4096, 0x1000 or 0b101",
                    excerpt(word)
                )),
            },
            _ if word.eq_ignore_ascii_case("phys") && self.take("(") => {
                Ok(Expression::Physical(self.closed()?.into()))
            }
            _ if self.rest.starts_with('[') => refuse(format!(
                "the console knows no types; write the offset in bytes, as in *({word}+8)"
            )),
            _ => self.symbol(word),
        }
    }

    fn symbol(&self, word: &str) -> Result<Expression> {
        let symbols = self.symbols;
        let in_any_case = || {
            let mut like = symbols.names().filter(|s| s.eq_ignore_ascii_case(word));
            like.next().filter(|_| like.next().is_none())
        };
        let symbol = match symbols.meant_by(word)? {
            None => symbols.meant_by(in_any_case().unwrap_or(word))?,
            found => found,
        };
        if let Some(symbol) = symbol {
            let (address, size) = (symbol.address, symbol.size);
            return Ok(Expression::Symbol { address, size });
        }
        if let Ok(register) = Register::named(word) {
            return Ok(Expression::Register(register));
        }
        let cure = match symbols.names().next() {
            None => "; the program has no symbols, so give an address".into(),
            Some(_) => format!(
                " (for an inlined function give FILE:LINE, for a local variable its register); {}",
                suggestion(word, symbols.names())
            ),
        };
        refuse(format!("there is no symbol {}{cure}", excerpt(word)))
    }
}
