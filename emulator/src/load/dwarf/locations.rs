//! Where a variable is at one instruction: DWARF's expressions, run in a frame.

use std::cell::Cell;

use gimli::{AttributeValue, DwAt, EvaluationResult, Expression, Location, Operation};
use gimli::{UnitOffset, Value, ValueType, constants as dw};

use super::entries::{Entries, Entry, EntryId};
use super::scopes::Scopes;
use crate::load::statements::Reader;

/// As GDB spells it.
pub(crate) const OPTIMIZED_OUT: &str = "optimized out";
const THREAD_LOCAL: &str = "thread-local";
const MAX_OPERATIONS: u32 = 1000;
/// Expressions call on others: a frame's base, or an argument as the caller gave it.
const MAX_EXPRESSIONS: u32 = 64;
const MAX_LIST: usize = 100_000;
const WORD: u64 = 0xffff_ffff;

/// A call in progress.
pub(crate) trait Activation: Copy {
    /// The next instruction or, in a caller, the call.
    fn pc(self) -> u32;
    /// Where that call will return, if it has made one.
    fn return_address(self) -> Option<u32>;
    /// 0 to 31 are the integer registers, and 32 to 63 the floating-point ones.
    fn register(self, number: u16) -> Option<u32>;
    fn memory(self, address: u32, size: u32) -> Option<u64>;
    /// %sp at the call that made it.
    fn frame_address(self) -> u32;
    fn caller(self) -> Option<Self>;
}

/// A part of a variable.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    /// `None` for the whole.
    pub(crate) bits: Option<u64>,
    pub(crate) source: Source,
}

#[derive(Clone, Debug)]
pub(crate) enum Source {
    /// With the reason.
    Gone(&'static str),
    Memory(u32),
    Register(u16),
    /// Its low end is meant.
    Number(u64),
    Bytes(Vec<u8>),
    /// It would point so many bytes into a variable that has no address.
    Pointer(EntryId, i64),
}

impl Source {
    pub(super) fn whole(self) -> Vec<Piece> {
        let (bits, source) = (None, self);
        vec![Piece { bits, source }]
    }
}

type Outcome<T> = Result<T, &'static str>;

fn known<T>(value: Option<T>) -> Outcome<T> {
    value.ok_or(OPTIMIZED_OUT)
}

pub(super) struct Locator<'a> {
    entries: &'a Entries,
    scopes: &'a Scopes,
    expressions: Cell<u32>,
}

impl<'a> Locator<'a> {
    pub fn new(entries: &'a Entries, scopes: &'a Scopes) -> Self {
        Self {
            entries,
            scopes,
            expressions: MAX_EXPRESSIONS.into(),
        }
    }

    pub fn locate(&self, variable: &Entry<'_>, frame: impl Activation) -> Vec<Piece> {
        let pieces = match variable.holder(dw::DW_AT_location) {
            Some(holder) => self.attribute(&holder, dw::DW_AT_location, frame),
            None => known(constant(variable)).map(Source::whole),
        };
        pieces.unwrap_or_else(|reason| Source::Gone(reason).whole())
    }

    /// An array's bound, which is an expression or another variable.
    pub fn bound(&self, range: &Entry<'_>, name: DwAt, frame: impl Activation) -> Option<u64> {
        let Some(variable) = range.follow(name) else {
            return self.number(range, name, frame).ok().map(|n| n & WORD);
        };
        match self.locate(&variable, frame).first()?.source {
            Source::Memory(address) => frame.memory(address, 4),
            Source::Register(number) => frame.register(number).map(u64::from),
            Source::Number(number) => Some(number & WORD),
            _ => None,
        }
    }

    fn attribute(
        &self,
        entry: &Entry<'_>,
        name: DwAt,
        frame: impl Activation,
    ) -> Outcome<Vec<Piece>> {
        let expression = known(expression(entry, name, frame))?;
        let (pieces, _) = self.run(entry, expression, frame)?;
        let piece = |piece: gimli::Piece<Reader>| Piece {
            bits: piece.size_in_bits,
            source: match piece.bit_offset {
                None | Some(0) => self.source(piece.location),
                Some(_) => Source::Gone(OPTIMIZED_OUT),
            },
        };
        Ok(pieces.into_iter().map(piece).collect())
    }

    /// The number that an expression works out, or that its register holds.
    fn number(&self, entry: &Entry<'_>, name: DwAt, frame: impl Activation) -> Outcome<u64> {
        let (pieces, value) = self.run(entry, known(expression(entry, name, frame))?, frame)?;
        known(match known(pieces.first())?.location {
            Location::Register { register } => frame.register(register.0).map(u64::from),
            Location::Value { value } => Some(bits(value)),
            _ => value.map(bits),
        })
    }

    fn source(&self, location: Location<Reader>) -> Source {
        match location {
            Location::Empty => Source::Gone(OPTIMIZED_OUT),
            Location::Register { register } => Source::Register(register.0),
            Location::Address { address } => Source::Memory(address as u32),
            Location::Value { value } => Source::Number(bits(value)),
            Location::Bytes { value } => Source::Bytes(value.to_vec()),
            Location::ImplicitPointer { value, byte_offset } => {
                let target = self.entries.in_any_unit(value);
                target.map_or(Source::Gone(OPTIMIZED_OUT), |target| {
                    Source::Pointer(target.id(), byte_offset)
                })
            }
        }
    }

    fn run(
        &self,
        entry: &Entry<'_>,
        expression: Expression<Reader>,
        frame: impl Activation,
    ) -> Outcome<(Vec<gimli::Piece<Reader>>, Option<Value>)> {
        let left = known(self.expressions.get().checked_sub(1))?;
        self.expressions.set(left);
        let encoding = entry.unit().encoding();
        known((encoding.address_size == 4 && !expression.0.is_empty()).then_some(()))?;
        let mut machine = expression.evaluation(encoding);
        machine.set_max_iterations(MAX_OPERATIONS);
        let mut state = machine.evaluate();
        loop {
            state = match known(state.ok())? {
                EvaluationResult::Complete => {
                    let value = machine.value_result();
                    return Ok((machine.result(), value));
                }
                EvaluationResult::RequiresMemory {
                    address,
                    size,
                    base_type,
                    ..
                } => {
                    let bits = known(frame.memory(address as u32, size.min(8).into()))?;
                    machine.resume_with_memory(typed(value_type(entry, base_type)?, bits)?)
                }
                EvaluationResult::RequiresRegister {
                    register,
                    base_type,
                } => {
                    let kind = value_type(entry, base_type)?;
                    let word = |n| known(frame.register(register.0.saturating_add(n)));
                    let bits = match kind.bit_size(WORD) {
                        64 => u64::from(word(0)?) << 32 | u64::from(word(1)?),
                        _ => word(0)?.into(),
                    };
                    machine.resume_with_register(typed(kind, bits)?)
                }
                EvaluationResult::RequiresFrameBase => {
                    let function = known(self.function(frame.pc()))?;
                    let base = self.number(&function, dw::DW_AT_frame_base, frame)?;
                    machine.resume_with_frame_base(base)
                }
                EvaluationResult::RequiresCallFrameCfa => {
                    machine.resume_with_call_frame_cfa(frame.frame_address().into())
                }
                EvaluationResult::RequiresEntryValue(inner) => {
                    let (register, kind) = known(named_register(entry, inner))?;
                    // The callee's ins were the caller's outs.
                    let register = register - if (24..32).contains(&register) { 16 } else { 0 };
                    let is_it = |argument: &Entry<'_>| {
                        let location = argument.own(dw::DW_AT_location);
                        let location = location.and_then(|location| location.exprloc_value());
                        let own = location.and_then(|location| named_register(argument, location));
                        own.is_some_and(|(own, _)| own == register)
                    };
                    let bits = self.argument(frame, &is_it)?;
                    machine.resume_with_entry_value(typed(value_type(entry, kind)?, bits)?)
                }
                EvaluationResult::RequiresParameterRef(offset) => {
                    let wanted = known(entry.in_unit(offset))?.id();
                    let is_it = |argument: &Entry<'_>| {
                        let own = argument.follow(dw::DW_AT_call_parameter);
                        let own = own.or_else(|| argument.follow(dw::DW_AT_abstract_origin));
                        own.is_some_and(|own| own.id() == wanted)
                    };
                    machine.resume_with_parameter_ref(self.argument(frame, &is_it)?)
                }
                // The linker has dropped the variable.
                EvaluationResult::RequiresRelocatedAddress(0) => return Err(OPTIMIZED_OUT),
                EvaluationResult::RequiresRelocatedAddress(address) => {
                    machine.resume_with_relocated_address(address)
                }
                EvaluationResult::RequiresIndexedAddress { index, .. } => {
                    machine.resume_with_indexed_address(known(entry.unit().address(index).ok())?)
                }
                EvaluationResult::RequiresBaseType(offset) => {
                    machine.resume_with_base_type(value_type(entry, offset)?)
                }
                EvaluationResult::RequiresTls(_) => return Err(THREAD_LOCAL),
                _ => return Err(OPTIMIZED_OUT),
            };
        }
    }

    fn function(&self, pc: u32) -> Option<Entry<'a>> {
        self.entries
            .get(self.scopes.at(self.entries, pc).first()?.id)
    }

    /// What the caller passed, if it says so and still knows.
    fn argument(&self, frame: impl Activation, is_it: &dyn Fn(&Entry<'_>) -> bool) -> Outcome<u64> {
        let caller = known(frame.caller())?;
        let site = known(self.call_site(caller.pc(), known(caller.return_address())?))?;
        // After a tail call, the site is that of a call to another function.
        let function = known(self.scopes.at(self.entries, frame.pc()).first().copied())?;
        let origin = site.follow(dw::DW_AT_call_origin);
        let is_callee = match origin.or_else(|| site.follow(dw::DW_AT_abstract_origin)) {
            Some(origin) => origin.name() == known(self.entries.get(function.id))?.name(),
            None => [dw::DW_AT_call_target, dw::DW_AT_GNU_call_site_target]
                .iter()
                .any(|&name| {
                    self.number(&site, name, caller) == Ok(function.ranges[0].start.into())
                }),
        };
        let argument = known(site.children().find(is_it).filter(|_| is_callee))?;
        let name = match argument.has(dw::DW_AT_call_value) {
            true => dw::DW_AT_call_value,
            false => dw::DW_AT_GNU_call_site_value,
        };
        self.number(&argument, name, caller)
    }

    fn call_site(&self, call: u32, returns_to: u32) -> Option<Entry<'a>> {
        let scopes = self.scopes.at(self.entries, call).into_iter().rev();
        let scopes = scopes.filter_map(|scope| self.entries.get(scope.id));
        scopes.flat_map(|scope| scope.children()).find(|child| {
            let back = match child.tag() {
                dw::DW_TAG_call_site => child.own(dw::DW_AT_call_return_pc),
                dw::DW_TAG_GNU_call_site => child.own(dw::DW_AT_low_pc),
                _ => None,
            };
            let back = back.and_then(|back| child.unit().attr_address(back).ok()?);
            back == Some(returns_to.into())
        })
    }
}

/// An attribute's expression or, from a list, the one that holds in `frame`.
fn expression(entry: &Entry<'_>, name: DwAt, frame: impl Activation) -> Option<Expression<Reader>> {
    let value = entry.own(name)?;
    if let Some(expression) = value.exprloc_value() {
        return Some(expression);
    }
    // What a call destroys is said to last until the byte before its return address.
    let pc = u64::from((frame.return_address()).map_or(frame.pc(), |back| back.wrapping_sub(1)));
    let mut list = entry.unit().attr_locations(value).ok()??;
    let mut list = std::iter::from_fn(|| list.next().ok()?).take(MAX_LIST);
    let found = list.find(|item| (item.range.begin..item.range.end).contains(&pc));
    found.map(|item| item.data)
}

fn constant(variable: &Entry<'_>) -> Option<Source> {
    let holder = variable.holder(dw::DW_AT_const_value)?;
    Some(match holder.own(dw::DW_AT_const_value)? {
        AttributeValue::Block(bytes) => Source::Bytes(bytes.to_vec()),
        other => match holder.signed(dw::DW_AT_const_value) {
            Some(number) => Source::Number(number.cast_unsigned()),
            None => Source::Bytes([&*holder.unit().attr_string(other).ok()?, &[0]].concat()),
        },
    })
}

/// The register that is all of an expression, and the type that it is read as.
fn named_register(entry: &Entry<'_>, expression: Expression<Reader>) -> Option<(u16, UnitOffset)> {
    let mut operations = expression.operations(entry.unit().encoding());
    let found = match operations.next().ok()?? {
        Operation::Register { register } => (register.0, UnitOffset(0)),
        Operation::RegisterOffset {
            register,
            offset: 0,
            base_type,
        } => (register.0, base_type),
        _ => return None,
    };
    matches!(operations.next(), Ok(None)).then_some(found)
}

fn value_type(entry: &Entry<'_>, offset: UnitOffset) -> Outcome<ValueType> {
    if offset.0 == 0 {
        return Ok(ValueType::Generic);
    }
    let base = known(entry.in_unit(offset))?;
    known(
        match (
            base.own(dw::DW_AT_encoding),
            base.number(dw::DW_AT_byte_size),
        ) {
            (Some(AttributeValue::Encoding(dw::DW_ATE_signed_char)), _) => Some(ValueType::I8),
            (Some(AttributeValue::Encoding(dw::DW_ATE_unsigned_char)), _) => Some(ValueType::U8),
            (Some(AttributeValue::Encoding(own)), Some(size)) => {
                ValueType::from_encoding(own, size)
            }
            _ => None,
        },
    )
}

fn typed(kind: ValueType, bits: u64) -> Outcome<Value> {
    match kind {
        ValueType::F32 => Ok(Value::F32(f32::from_bits(bits as u32))),
        ValueType::F64 => Ok(Value::F64(f64::from_bits(bits))),
        _ => known(Value::from_u64(kind, bits).ok()),
    }
}

fn bits(value: Value) -> u64 {
    match value {
        Value::F32(single) => single.to_bits().into(),
        Value::F64(double) => double.to_bits(),
        _ => value.to_u64(WORD).unwrap_or(0),
    }
}
