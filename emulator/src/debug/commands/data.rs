//! Commands that show and change values: `print`, `x` and `set`.

use sparcache_memsys::Side;

use super::{Arguments, MAX_SHOWN, code, registers, variables};
use crate::debug::expression::{Expression, Language};
use crate::debug::memo::Examination;
use crate::debug::object::{Object, Style, show};
use crate::debug::source::disassemble;
use crate::debug::view::{View, hex};
use crate::debug::{Result, Session, refuse};
use crate::files::excerpt;
use crate::machine::Register;

const MAX_STRING: u64 = 200;

/// A value of `size` bytes in one of GDB's formats.
fn formatted(view: View<'_>, value: u64, size: u32, letter: char) -> String {
    let unused = 64 - 8 * size;
    let (unsigned, signed) = (
        value << unused >> unused,
        (value << unused).cast_signed() >> unused,
    );
    match letter {
        'd' => signed.to_string(),
        'u' => unsigned.to_string(),
        'o' => format!("0{unsigned:o}"),
        't' => format!("{unsigned:0width$b}", width = 8 * size as usize),
        'c' => format!("{} '{}'", value as u8, (value as u8).escape_ascii()),
        'a' => view.machine.describe_address(value as u32),
        'f' if size == 8 => format!("{:?}", f64::from_bits(value)),
        'f' => format!("{:?}", f32::from_bits(value as u32)),
        _ => hex(unsigned, size),
    }
}

pub(super) fn print(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    let format = arguments.format();
    let text = arguments.rest();
    let expression = arguments.expression(session)?;
    if arguments.rest().starts_with('=') {
        return refuse("`print` changes nothing; use `set`, or compare with ==");
    }
    arguments.end()?;
    let is_c = session.memo.language == Language::C;
    let is_typed = expression.is_typed() || is_c && expression.is_constant();
    let letter = match format.as_bytes() {
        [] => None,
        [b's'] if is_typed => Some('s'),
        [letter] if b"xduotcaf".contains(letter) => Some(char::from(*letter)),
        _ => {
            return refuse(format!(
                "{} is no format; use x, d, u, o, t, c, a or f",
                excerpt(&format)
            ));
        }
    };
    if is_typed {
        return session.evaluate(|scope| {
            let value = show(scope.view, &expression.object(scope)?, Style::Alone(letter))?;
            Ok(variables::with_legend(value))
        });
    }
    let locals = session.evaluate(|scope| scope.program().locals(scope.site()));
    let remark = match locals.iter().any(|local| local.name == text) {
        true => format!("\nThat is not the local `{text}`, which `set language c` prefers."),
        false => String::new(),
    };
    Ok(untyped(session, &expression, letter)? + &remark)
}

fn untyped(session: &Session<'_>, expression: &Expression, letter: Option<char>) -> Result<String> {
    let view = session.view();
    let value = session.evaluate(|scope| expression.value(scope))?;
    let is_word = (i32::MIN.into()..=u32::MAX.into()).contains(&value);
    let size = expression.size().unwrap_or(if is_word { 4 } else { 8 });
    let show = |value, size, letter| formatted(view, value, size, letter);
    let both = |value, size| format!("{} ({})", show(value, size, 'x'), show(value, size, 'd'));
    let value = value.cast_unsigned();
    Ok(match (expression, letter) {
        (&Expression::Symbol { address, size }, _) => {
            let place = view.machine.describe_address(address);
            match matches!(size, 1 | 2 | 4 | 8).then(|| view.load(address, size)) {
                Some(Ok(held)) => {
                    let held = letter.map_or(both(held, size), |letter| show(held, size, letter));
                    format!("{place}, which holds {held}")
                }
                _ => letter.map_or(place, |letter| show(value, 4, letter)),
            }
        }
        (_, Some(letter)) => show(value, size, letter),
        (&Expression::Register(register), _) if !matches!(register, Register::Integer(_)) => {
            let meaning = registers::meaning(view, register, value);
            format!("{} {meaning}", hex(value, size)).trim_end().into()
        }
        _ if expression.is_float() => show(value, size, 'f'),
        _ if expression.starts_with_symbol() && size == 4 => show(value, size, 'a'),
        _ => both(value, size),
    })
}

impl Examination {
    fn read_format(&mut self, format: &str) -> Result<()> {
        let letters = format.trim_start_matches(|c: char| c.is_ascii_digit());
        self.count = Arguments::new(&format[..format.len() - letters.len()]).count(1, MAX_SHOWN)?;
        let mut size = None;
        for letter in letters.chars() {
            match "bhwg".find(letter) {
                Some(power) => size = Some(1 << power),
                None if "xduotcafsi".contains(letter) => self.letter = letter,
                None => {
                    return refuse(format!(
                        "`{letter}` is no format or size; use x, d, u, o, t, c, a, f, s or i, and b, h, w or g"
                    ));
                }
            }
        }
        self.size = match (self.letter, size) {
            ('a' | 'i', _) | ('f', Some(1 | 2)) => 4,
            (_, Some(size)) => size,
            ('f', None) if self.size < 4 => 8,
            _ => self.size,
        };
        Ok(())
    }
}

/// Virtual or physical memory, being shown.
#[derive(Clone, Copy)]
struct Memory<'a> {
    view: View<'a>,
    physical: bool,
}

impl Memory<'_> {
    fn load(self, address: u64, size: u32) -> Result<u64> {
        match self.physical {
            true => self.view.load_physical(address, size),
            false => self.view.load(address as u32, size),
        }
    }

    fn label(self, address: u64) -> String {
        match self.physical {
            true => format!("{address:#010x}:"),
            false => self.view.machine.describe_address(address as u32) + ":",
        }
    }

    fn is_stale(self, address: u64, size: u32) -> bool {
        let differs = |n| {
            self.view
                .is_stale_at(Side::Data, (address + u64::from(n)) as u32)
        };
        !self.physical && (0..size).any(differs)
    }

    /// One value, instruction or string, and the bytes that it takes.
    fn item(self, address: u64, letter: char, size: u32) -> Result<(String, u64)> {
        let (view, pc) = (self.view, address as u32);
        Ok(match letter {
            'i' if self.physical => {
                let word = self.load(address, 4)? as u32;
                (
                    format!(
                        "{} {}",
                        self.label(address),
                        disassemble(view.machine, word, pc)
                    ),
                    4,
                )
            }
            'i' => (code::instruction_line(view, pc)?, 4),
            's' => {
                self.load(address, 1)?;
                let bytes = (address..address + MAX_STRING).map_while(|at| self.load(at, 1).ok());
                let text: Vec<u8> = bytes.map(|b| b as u8).take_while(|&b| b != 0).collect();
                let (length, text) = (text.len() as u64, text.escape_ascii());
                match length {
                    MAX_STRING => (format!("\"{text}\"..."), length),
                    _ => (format!("\"{text}\""), length + 1),
                }
            }
            _ => {
                let size = if letter == 'c' { 1 } else { size };
                let value = formatted(view, self.load(address, size)?, size, letter);
                let mark = if self.is_stale(address, size) {
                    "!"
                } else {
                    ""
                };
                (value + mark, size.into())
            }
        })
    }
}

pub(super) fn examine(
    session: &mut Session<'_>,
    mut arguments: Arguments<'_>,
    physical: bool,
) -> Result<String> {
    let mut last = session.memo.examination;
    if !arguments.is_empty() {
        last.read_format(&arguments.format())?;
    }
    let (mut address, physical) = match last.next {
        Some(next) if arguments.is_empty() => next,
        _ => {
            let start = arguments.expression(session)?;
            match physical || start.is_physical() {
                true => (
                    session.evaluate(|scope| start.physical_address(scope))?,
                    true,
                ),
                false => (
                    session.evaluate(|scope| start.address(scope))?.into(),
                    false,
                ),
            }
        }
    };
    arguments.end()?;
    let memory = Memory {
        view: session.view(),
        physical,
    };
    let per_row = match (last.letter, last.size) {
        ('s' | 'i', _) => 1,
        ('c', _) | (_, 1 | 2) => 8,
        ('t', _) | (_, 8) => 2,
        _ => 4,
    };
    let (mut lines, mut notes) = (Vec::<String>::new(), Vec::new());
    for n in 0..last.count {
        let (item, length) = match memory.item(address, last.letter, last.size) {
            Ok(item) => item,
            Err(error) if n == 0 => return Err(error),
            Err(error) => {
                notes.push(error.to_string());
                break;
            }
        };
        if item.ends_with('!') && notes.is_empty() {
            notes.push(variables::STALE.into());
        }
        match lines.last_mut() {
            Some(line) if n % per_row != 0 => *line += &format!("  {item}"),
            _ if last.letter == 'i' => lines.push(item),
            _ => lines.push(format!("{}  {item}", memory.label(address))),
        }
        address += length;
    }
    last.next = Some((address, physical));
    session.memo.examination = last;
    Ok([lines, notes].concat().join("\n"))
}

pub(super) fn set(session: &mut Session<'_>, mut arguments: Arguments<'_>) -> Result<String> {
    if !arguments.rest().contains('=') && (arguments.take("language") || arguments.take("lang")) {
        return variables::set_language(session, arguments);
    }
    let _ = arguments.take("var") || arguments.take("variable");
    let [physical] = arguments.flags(["physical"]);
    let target = arguments.expression(session)?;
    if !arguments.take_sign('=') {
        return refuse("an `=` is missing; write `set %o0 = 5` or `set *buf = 5`");
    }
    if target.is_typed() {
        let value = arguments.expression(session)?;
        arguments.end()?;
        return variables::assign(session, &target, &value, physical).map(|()| String::new());
    }
    let (address, size) = match target {
        Expression::Register(register) => (&target, register.size()),
        _ => target.memory(),
    };
    if !matches!(size, 1 | 2 | 4 | 8) {
        return refuse(format!(
            "that is {size} bytes long; set one word of it, as in `set *(buf+4) = 5`"
        ));
    }
    let value = new_value(session, arguments, size, target.is_float())?;
    let bytes = &value.to_be_bytes()[8 - size as usize..];
    match target {
        Expression::Register(register) => set_register(session, register, value)?,
        _ if physical || address.is_physical() => {
            let pa = session.evaluate(|scope| address.physical_address(scope))?;
            session.write_physical(&(pa..pa + u64::from(size)).collect::<Vec<_>>(), bytes)?;
        }
        _ => {
            let va = session.evaluate(|scope| address.address(scope))?;
            session.write(session.focus, va, bytes)?;
        }
    }
    Ok(String::new())
}

/// The bits of an expression, or of a decimal number that has a point or is meant for a float.
fn new_value(
    session: &Session<'_>,
    mut arguments: Arguments<'_>,
    size: u32,
    for_float: bool,
) -> Result<u64> {
    let text = arguments.rest();
    let is_float = for_float || text.contains('.');
    match (text.parse::<f32>(), text.parse::<f64>()) {
        (Ok(single), _) if is_float && size == 4 => return Ok(single.to_bits().into()),
        (_, Ok(double)) if is_float && size == 8 => return Ok(double.to_bits()),
        _ => {}
    }
    let expression = arguments.expression(session)?;
    arguments.end()?;
    if for_float && expression.is_typed() {
        return session.evaluate(|scope| {
            let value = expression.operand(scope)?;
            let converted = value.cast(scope.view, &Object::float(size, 0.0).kind)?;
            Ok(converted.bits(scope.view)? as u64)
        });
    }
    let is_bits = match expression {
        Expression::Number(_) => true,
        Expression::Register(register) => expression.is_float() && register.size() == size,
        Expression::Load { size: loaded, .. } => loaded == size,
        _ => false,
    };
    if for_float && !is_bits {
        return refuse(
            "registers' arithmetic has no floating point here; write a number such as 1.5, or its bits as 0x3fc00000",
        );
    }
    let value = session.evaluate(|scope| expression.value(scope))?;
    if size < 8 && !(-1 << (8 * size - 1)..1 << (8 * size)).contains(&value) {
        return refuse(format!("{value:#x} does not fit in {} bits", 8 * size));
    }
    Ok(value.cast_unsigned())
}

fn set_register(session: &mut Session<'_>, register: Register, value: u64) -> Result<()> {
    if session.frame > 0 {
        return refuse("only the innermost frame's registers can be set; use `frame 0`");
    }
    let mut registers = session.registers();
    register.write(&mut registers, value)?;
    if register == Register::Pc {
        registers.jump(registers.pc);
    }
    session.set_registers(session.focus, registers)
}
