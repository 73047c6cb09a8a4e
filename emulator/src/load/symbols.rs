//! Names for virtual addresses, and addresses for names.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use super::names::{self, Fit, MAX_SHOWN, Name, is_in_name};
use crate::files::{Error, excerpt};

#[derive(Debug, Default)]
pub(crate) struct Symbol {
    pub(super) name: Name,
    pub(crate) address: u32,
    /// 0 for a label in assembly, which reaches to the next symbol.
    pub(crate) size: u32,
    /// 0 for a constant, which names no place.
    pub(super) section_end: u64,
    pub(super) global: bool,
    pub(crate) is_function: bool,
    /// The source file of a local symbol, without its folders.
    pub(crate) file: Option<Arc<str>>,
}

/// A program's symbol table.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols(Arc<Table>);

#[derive(Debug, Default)]
struct Table {
    /// In order of linkage name, globals first.
    symbols: Vec<Symbol>,
    /// In order of address. A span also ends where the next begins.
    spans: Vec<Span>,
    /// The spans whose names others have too, each with what tells it from them.
    namesakes: OnceLock<HashMap<u32, String>>,
}

#[derive(Debug)]
struct Span {
    start: u32,
    end: u64,
    symbol: usize,
}

impl Symbols {
    pub(super) fn new(mut symbols: Vec<Symbol>) -> Self {
        symbols.sort_by(|a, b| (&a.name.linkage, !a.global).cmp(&(&b.name.linkage, !b.global)));
        let mut places: Vec<_> = symbols.iter().enumerate().collect();
        places.retain(|(_, s)| u64::from(s.address) < s.section_end);
        // The best name for an address has a size, is global and is not the linker's `__start`.
        places.sort_by_key(|(_, s)| {
            let reserved = s.name.linkage.starts_with("__");
            (s.address, Reverse(s.size), !s.global, reserved)
        });
        places.dedup_by_key(|(_, s)| s.address);

        let mut spans = Vec::new();
        let mut covered = 0;
        for (symbol, place) in places {
            let start = u64::from(place.address);
            let end = start + u64::from(place.size);
            // A label inside a function does not rename the rest of it.
            if start >= covered || end > covered {
                covered = end;
                spans.push(Span {
                    start: place.address,
                    end: if end == start { place.section_end } else { end },
                    symbol,
                });
            }
        }
        Self(Arc::new(Table {
            symbols,
            spans,
            namesakes: OnceLock::new(),
        }))
    }

    fn holding(&self, address: u32) -> Option<&Symbol> {
        let Table { symbols, spans, .. } = &*self.0;
        let span = spans[..spans.partition_point(|span| span.start <= address)].last()?;
        (u64::from(address) < span.end).then_some(&symbols[span.symbol])
    }

    /// The addresses around this one that have its symbol or, with `false`, that have none.
    pub(crate) fn span(&self, address: u32) -> (std::ops::Range<u64>, bool) {
        let spans = &self.0.spans;
        let next = spans.partition_point(|span| span.start <= address);
        let limit = spans.get(next).map_or(1 << 32, |span| span.start.into());
        match spans[..next].last() {
            Some(span) if u64::from(address) < span.end => {
                (span.start.into()..span.end.min(limit), true)
            }
            before => (before.map_or(0, |span| span.end)..limit, false),
        }
    }

    /// The symbol that holds `address`, and the offset into it.
    pub(crate) fn locate(&self, address: u32) -> Option<(&str, u32)> {
        let symbol = self.holding(address)?;
        Some((symbol.name.shown(), address - symbol.address))
    }

    /// The start and size of the symbol that holds `address`, if it has a size.
    pub(crate) fn extent(&self, address: u32) -> Option<(u32, u32)> {
        let symbol = self.holding(address).filter(|symbol| symbol.size > 0)?;
        Some((symbol.address, symbol.size))
    }

    /// The name of the symbol that holds `address`, and what tells it from others of that name:
    /// its file or, failing that, its address.
    pub(crate) fn identify(&self, address: u32) -> Option<(&str, Option<&str>)> {
        let symbol = self.holding(address)?;
        let mark = self.0.namesakes.get_or_init(|| self.namesakes());
        Some((
            symbol.name.shown(),
            mark.get(&symbol.address).map(String::as_str),
        ))
    }

    fn namesakes(&self) -> HashMap<u32, String> {
        let spans = self.0.spans.iter();
        let mut symbols: Vec<_> = spans.map(|span| &self.0.symbols[span.symbol]).collect();
        symbols.sort_by_key(|symbol| (symbol.name.shown(), &symbol.file));
        let groups = symbols.chunk_by(|a, b| a.name.shown() == b.name.shown());
        let groups = groups.filter(|group| group.len() > 1);
        let mut marks = HashMap::new();
        for group in groups.flat_map(|group| group.chunk_by(|a, b| a.file == b.file)) {
            marks.extend(
                group
                    .iter()
                    .map(|symbol| match (&symbol.file, group.len()) {
                        (Some(file), 1) => (symbol.address, file.to_string()),
                        _ => (symbol.address, format!("{:#x}", symbol.address)),
                    }),
            );
        }
        marks
    }

    /// `main`, `main+0x1c` or, where no symbol is, `0x00001234`.
    pub(crate) fn describe(&self, address: u32) -> String {
        match self.locate(address) {
            Some((name, 0)) => name.into(),
            Some((name, offset)) => format!("{name}+{offset:#x}"),
            None => format!("{address:#010x}"),
        }
    }

    /// By the name that the linker knows. A global wins.
    pub(crate) fn address_of(&self, name: &str) -> Option<u32> {
        let symbols = &self.0.symbols;
        let first = symbols.get(symbols.partition_point(|s| *s.name.linkage < *name))?;
        (first.name.linkage == name).then_some(first.address)
    }

    /// Every name once.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let namesakes = self
            .0
            .symbols
            .chunk_by(|a, b| a.name.shown() == b.name.shown());
        namesakes.map(|symbols| symbols[0].name.shown())
    }

    /// Each name of a place, in order, with its address and the end of its section.
    pub(crate) fn places(&self) -> impl Iterator<Item = (&str, u32, u64)> {
        let places = self.0.symbols.iter();
        let places = places.filter(|s| u64::from(s.address) < s.section_end);
        places.map(|s| (s.name.shown(), s.address, s.section_end))
    }

    fn fitting(&self, typed: &str) -> Vec<(Fit, &Symbol)> {
        let key = names::key(&typed.replace(['\'', '"'], ""));
        let whole = key.strip_prefix("::");
        let in_file = key.split_once("::");
        let fits = self.0.symbols.iter().filter_map(|symbol| {
            let fit = match (whole, in_file) {
                (Some(name), _) => symbol.name.fit(name).filter(|&fit| fit > Fit::Tail),
                (_, Some((file, name))) if symbol.file.as_deref() == Some(file) => {
                    symbol.name.fit(name)
                }
                _ => symbol.name.fit(&key),
            };
            Some((fit?, symbol))
        });
        let mut fits: Vec<_> = fits.collect();
        fits.sort_by_key(|&(fit, symbol)| (symbol.address, Reverse((fit, symbol.global))));
        fits.dedup_by_key(|(_, symbol)| symbol.address);
        fits
    }

    /// All that a user may mean by `typed`, in order of address. It may leave out outer scopes,
    /// template arguments and parameters, and may begin with a file, as in `left.c::total`.
    pub(crate) fn matching(&self, typed: &str) -> Vec<&Symbol> {
        let fits = self.fitting(typed).into_iter();
        fits.map(|(_, symbol)| symbol).collect()
    }

    /// The best of those, if there is any; it is an error if several are as good.
    pub(crate) fn meant_by(&self, typed: &str) -> Result<Option<&Symbol>, Error> {
        let mut fits = self.fitting(typed);
        let rank = |&(fit, symbol): &(Fit, &Symbol)| (fit, symbol.global);
        let best = fits.iter().map(rank).max();
        fits.retain(|fit| Some(rank(fit)) == best);
        if fits.len() < 2 {
            return Ok(fits.pop().map(|(_, symbol)| symbol));
        }
        let choices = fits.iter().take(8).map(|(_, symbol)| {
            let file = symbol.file.as_ref().map(|file| format!("{file}::"));
            let (file, name) = (file.unwrap_or_default(), symbol.name.shown());
            format!("{file}{name} at {:#x}", symbol.address)
        });
        Err(Error::new(format!(
            "{} has {} meanings; choose by name or address: {}",
            excerpt(typed),
            fits.len(),
            choices.collect::<Vec<_>>().join(", ")
        )))
    }

    /// The longest start of `text` that names a symbol, since a name can hold what are otherwise
    /// operators.
    pub(crate) fn leading<'a>(&self, text: &'a str) -> Option<&'a str> {
        let after_word = text.trim_start_matches(is_in_name);
        let goes_on = after_word.starts_with([':', '<', '(', '{', '~', '\'', '"'])
            || text.starts_with("operator")
            || text.split_whitespace().next()?.contains("::");
        let longest = match goes_on {
            true => text.len().min(MAX_SHOWN),
            false => text.len() - after_word.len(),
        };
        let mut starts = (1..=longest).rev().filter_map(|end| {
            let (start, rest) = text.split_at_checked(end)?;
            let splits_word = start.ends_with(is_in_name) && rest.starts_with(is_in_name);
            let is_cut = splits_word || start.ends_with(' ') || rest.starts_with("::");
            (!is_cut).then_some(start)
        });
        starts.find(|start| !self.fitting(start).is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn functions_end_at_their_size_and_labels_at_the_next_symbol() {
        let table = [
            ("start", 0x100, 0, 0x200, true),
            ("__text", 0x100, 0, 0x200, true),
            ("main", 0x120, 0x20, 0x200, true),
            ("loop", 0x128, 0, 0x200, false),
            ("main", 0x180, 0, 0x200, false),
            ("SIZE", 0x110, 0, 0, true),
        ];
        let symbol = |(name, address, size, section_end, global): (&str, _, _, _, _)| Symbol {
            name: Name::new(name.into()),
            address,
            size,
            section_end,
            global,
            ..Symbol::default()
        };
        let symbols = Symbols::new(table.map(symbol).into());
        for (address, expected) in [
            (0x0fc, "0x000000fc"),
            (0x100, "start"),
            (0x11c, "start+0x1c"),
            (0x12c, "main+0xc"),
            (0x140, "0x00000140"),
            (0x1fc, "main+0x7c"),
            (0x200, "0x00000200"),
        ] {
            assert_eq!(symbols.describe(address), expected);
        }
        assert_eq!(symbols.address_of("main"), Some(0x120));
        assert_eq!(symbols.extent(0x124), Some((0x120, 0x20)));
        assert_eq!(symbols.address_of("loop"), Some(0x128));
        assert_eq!(symbols.address_of("mai"), None);
        assert_eq!(symbols.names().count(), 5);
    }
}
