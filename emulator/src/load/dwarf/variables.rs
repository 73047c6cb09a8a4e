//! What a name means at an instruction: a variable, an enumerator or a type.

use std::collections::{HashMap, HashSet};

use gimli::{AttributeValue, DwAt, constants as dw};

use super::Described;
use super::entries::{Entry, EntryId};
use super::index::{self, Index, is_tag};
use super::locations::{Activation, Locator, Piece, Source};
use super::scopes::{Kind, Scope};
use super::types::{Member, Tagged, Type, TypeReader, enumerators};
use crate::load::{Program, names};

const MAX_LOCALS: usize = 10_000;
const O0: u16 = 8;
const I0: u16 = 24;
/// Where a caller's frame has room for the arguments. The first six come in registers.
const ARGUMENTS: u32 = 68;

/// An instruction, in one of the functions that were inlined there: 0 is the innermost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Site {
    pub(crate) pc: u32,
    pub(crate) inlined: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) is_argument: bool,
    pub(crate) is_static: bool,
    pub(crate) id: EntryId,
}

pub(crate) enum Meaning {
    Variable(EntryId),
    /// `extern`, for a symbol that is defined elsewhere.
    Declaration(Type),
    Enumerator(Type, i64),
    Type(Type),
}

impl Described {
    fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::read(&self.entries))
    }

    /// The blocks of a site's function from the innermost, and then the function.
    fn blocks(&self, site: Site) -> Vec<&Scope> {
        let mut scopes = self.scopes.at(&self.entries, site.pc);
        scopes.reverse();
        let mut functions = scopes.split_inclusive(|scope| scope.kind != Kind::Block);
        functions.nth(site.inlined).unwrap_or_default().into()
    }
}

/// What a scope declares. A copy of a function leaves out what has gone, and has its own order.
fn declarations<'a>(scope: &Entry<'a>) -> Vec<Entry<'a>> {
    // A block without code only groups its variables.
    let children = |parent: &Entry<'a>| -> Vec<_> {
        let all = parent.children().flat_map(|child| {
            let has_code = child.has(dw::DW_AT_low_pc) || child.has(dw::DW_AT_ranges);
            let is_group = child.tag() == dw::DW_TAG_lexical_block && !has_code;
            let inner = (is_group && parent.id() == scope.id()).then(|| child.children());
            inner.into_iter().flatten().chain([child])
        });
        all.take(MAX_LOCALS).collect()
    };
    let mut own = children(scope);
    let Some(origin) = scope.follow(dw::DW_AT_abstract_origin) else {
        return own;
    };
    let original = |entry: &Entry<'_>| Some(entry.follow(dw::DW_AT_abstract_origin)?.id());
    let copied: HashSet<_> = own.iter().filter_map(original).collect();
    let all = children(&origin);
    let order: HashMap<_, _> = all.iter().map(Entry::id).zip(0..).collect();
    own.extend(all.into_iter().filter(|e| !copied.contains(&e.id())));
    own.sort_by_cached_key(|entry| order.get(&original(entry).unwrap_or(entry.id())).copied());
    own
}

fn meaning(entry: &Entry<'_>, name: &str, wants_tag: bool) -> Option<Meaning> {
    let types = TypeReader::without_frame();
    if entry.tag() == dw::DW_TAG_enumeration_type && !wants_tag {
        let (_, value) = enumerators(entry).find(|(own, _)| own == name)?;
        return Some(Meaning::Enumerator(types.declared(entry), value));
    }
    (is_tag(entry)? == wants_tag && entry.name()? == name).then(|| match entry.tag() {
        dw::DW_TAG_variable if entry.has(dw::DW_AT_declaration) => {
            Meaning::Declaration(types.of(entry))
        }
        dw::DW_TAG_variable => Meaning::Variable(entry.id()),
        _ => Meaning::Type(types.declared(entry)),
    })
}

impl Program {
    /// Whether any of it was compiled with `-g`, from more than assembly.
    pub(crate) fn has_types(&self) -> bool {
        let entries = &self.debug.described().entries;
        let roots = (0..entries.unit_count()).filter_map(|unit| entries.root(unit));
        let mut declared = roots.flat_map(|root| root.children());
        declared.any(|entry| entry.tag() == dw::DW_TAG_base_type)
    }

    /// The variables of a site's function, those of inner blocks first.
    pub(crate) fn locals(&self, site: Site) -> Vec<Variable> {
        let described = self.debug.described();
        let blocks = described.blocks(site).into_iter();
        let blocks = blocks.filter_map(|block| described.entries.get(block.id));
        let variables = blocks
            .flat_map(|block| declarations(&block))
            .filter_map(|entry| {
                let is_argument = entry.tag() == dw::DW_TAG_formal_parameter;
                let is_local =
                    entry.tag() == dw::DW_TAG_variable && !entry.has(dw::DW_AT_declaration);
                Some(Variable {
                    name: (is_argument || is_local).then(|| entry.name())??,
                    is_argument,
                    is_static: entry
                        .holder(dw::DW_AT_location)
                        .is_some_and(|e| index::address(&e).is_some()),
                    id: entry.id(),
                })
            });
        variables.take(MAX_LOCALS).collect()
    }

    /// What the function or the file of an instruction declares by this name.
    pub(crate) fn declared_near(&self, pc: u32, name: &str, is_tag: bool) -> Option<Meaning> {
        let Described {
            entries, scopes, ..
        } = self.debug.described();
        let scopes = scopes.at(entries, pc).into_iter().rev();
        let scopes: Vec<_> = scopes.filter_map(|scope| entries.get(scope.id)).collect();
        let inner = scopes.iter().flat_map(declarations);
        let inner = inner.filter(|entry| entry.tag() != dw::DW_TAG_variable);
        let file = entries.root(scopes.last()?.origins().last()?.id().unit)?;
        let mut declaration = None;
        for entry in inner.chain(file.children()) {
            match meaning(&entry, name, is_tag) {
                found @ Some(Meaning::Declaration(_)) => declaration = found,
                found @ Some(_) => return found,
                None => {}
            }
        }
        declaration
    }

    pub(crate) fn declared_anywhere(&self, name: &str, is_tag: bool) -> Option<Meaning> {
        let described = self.debug.described();
        let id = described.index().names.get(&(name.into(), is_tag))?;
        meaning(&described.entries.get(*id)?, name, is_tag)
    }

    /// The type of the variable or function that starts at an address.
    pub(crate) fn type_at(&self, address: u32) -> Option<Type> {
        let (described, types) = (self.debug.described(), TypeReader::without_frame());
        if let Some(function) = self.function_at(address) {
            return Some(types.declared(&function));
        }
        let id = described.index().variables.get(&address)?;
        Some(types.of(&described.entries.get(*id)?))
    }

    /// The function that holds `pc`, unless it is in assembly.
    fn function_at(&self, pc: u32) -> Option<Entry<'_>> {
        let Described {
            entries, scopes, ..
        } = self.debug.described();
        let function = entries.get(scopes.at(entries, pc).first()?.id)?;
        let language = entries.root(function.id().unit)?.own(dw::DW_AT_language);
        (language != Some(AttributeValue::Language(dw::DW_LANG_Mips_Assembler))).then_some(function)
    }

    /// The same address or, in the prologue of a function that is not optimised, its end.
    pub(crate) fn past_prologue(&self, pc: u32) -> u32 {
        let end = || {
            let (start, size) = self.symbols.extent(pc)?;
            let has_list = |entry: Entry<'_>| {
                let location = entry.own(dw::DW_AT_location);
                location.is_some_and(|location| location.exprloc_value().is_none())
            };
            let function = self.function_at(pc)?;
            let options = function
                .all
                .root(function.id().unit)?
                .text(dw::DW_AT_producer);
            let level = options.as_ref().and_then(|text| text.rsplit_once(" -O"));
            let is_plain = level.is_none_or(|(_, level)| level.starts_with('0'))
                && !function.children().any(has_list);
            let end = self.debug.parsed().statements.second_from(start)?;
            (is_plain && pc < end && end - start < size).then_some(end)
        };
        end().unwrap_or(pc)
    }

    /// Where each inlined copy of a function begins.
    pub(crate) fn inlined_copies(&self, name: &str) -> Vec<u32> {
        let Described {
            entries, scopes, ..
        } = self.debug.described();
        let key = names::key(name);
        let calls = (0..entries.unit_count()).flat_map(|unit| scopes.inlined(entries, unit));
        let calls = calls.filter(|call| call.name.as_ref().is_some_and(|n| n.fit(&key).is_some()));
        let starts = calls.map(|call| {
            let entry = entries.get(call.id).and_then(|c| c.own(dw::DW_AT_entry_pc));
            match entry {
                Some(AttributeValue::Addr(pc))
                    if call.ranges.iter().any(|code| code.contains(&(pc as u32))) =>
                {
                    pc as u32
                }
                _ => call.ranges[0].start,
            }
        });
        starts.collect()
    }

    /// Whether an instruction lies in the call of a site's function.
    pub(crate) fn is_within(&self, site: Site, pc: u32) -> bool {
        let function = self.debug.described().blocks(site).pop();
        function.is_some_and(|function| function.ranges.iter().any(|code| code.contains(&pc)))
    }

    /// A variable's type, and its pieces.
    pub(crate) fn locate(&self, id: EntryId, frame: impl Activation) -> (Type, Vec<Piece>) {
        let Described {
            entries, scopes, ..
        } = self.debug.described();
        let Some(variable) = entries.get(id) else {
            return (Type::Void, Vec::new());
        };
        let locator = Locator::new(entries, scopes);
        let bound = |range: &Entry<'_>, name: DwAt| locator.bound(range, name, frame);
        let pieces =
            (self.as_passed(&variable, frame)).unwrap_or_else(|| locator.locate(&variable, frame));
        (TypeReader::new(&bound).of(&variable), pieces)
    }

    /// Without optimisation an argument is said to be where the prologue will put it. Until then
    /// it is where the calling convention has it.
    fn as_passed(&self, variable: &Entry<'_>, frame: impl Activation) -> Option<Vec<Piece>> {
        let (pc, base) = (frame.pc(), frame.frame_address());
        if variable.tag() != dw::DW_TAG_formal_parameter || self.past_prologue(pc) == pc {
            return None;
        }
        let has_saved =
            frame.register(O0 + 6) != Some(base) && frame.register(I0 + 6) == Some(base);
        let source = |word: u16| match word {
            0..6 => Source::Register(word + if has_saved { I0 } else { O0 }),
            _ => Source::Memory(base.wrapping_add(ARGUMENTS + 4 * u32::from(word))),
        };
        let (children, mut word) = (self.function_at(pc)?.children(), 0);
        let arguments = children.filter(|child| child.tag() == dw::DW_TAG_formal_parameter);
        for argument in arguments.take(MAX_LOCALS) {
            let kind = TypeReader::without_frame().of(&argument);
            let size = kind.size();
            let by_reference = kind.encoding().is_none() || size > 8;
            let words = if size == 8 && !by_reference { 2 } else { 1 };
            if argument.id() != variable.id() {
                word += words;
                continue;
            }
            let piece = |word| Piece {
                bits: Some(32),
                source: source(word),
            };
            return Some(match source(word) {
                _ if words == 2 => vec![piece(word), piece(word + 1)],
                Source::Register(n) if by_reference => Source::Memory(frame.register(n)?).whole(),
                Source::Memory(at) if by_reference => {
                    Source::Memory(frame.memory(at, 4)? as u32).whole()
                }
                Source::Memory(at) => Source::Memory(at.wrapping_add(4 - size.min(4))).whole(),
                register => register.whole(),
            });
        }
        None
    }

    /// The same type, with the definition in place of a structure that is only declared.
    pub(crate) fn completed(&self, kind: &Type) -> Type {
        let whole = |inner| self.completed(inner).into();
        match kind {
            Type::Typedef(name, inner) => Type::Typedef(name.clone(), whole(inner)),
            Type::Qualified(word, inner) => Type::Qualified(word, whole(inner)),
            Type::Record(Tagged {
                name: Some(name),
                size: None,
                ..
            }) => match self.declared_anywhere(name, true) {
                Some(Meaning::Type(defined)) => defined,
                _ => kind.clone(),
            },
            _ => kind.clone(),
        }
    }

    pub(crate) fn members(&self, record: &Tagged) -> Vec<Member> {
        let entry = self.debug.described().entries.get(record.entry);
        entry.map_or(Vec::new(), |e| TypeReader::without_frame().members(&e))
    }

    pub(crate) fn enumerators(&self, enumeration: &Tagged) -> Vec<(String, i64)> {
        let entry = self.debug.described().entries.get(enumeration.entry);
        entry.map_or(Vec::new(), |entry| enumerators(&entry).collect())
    }
}
