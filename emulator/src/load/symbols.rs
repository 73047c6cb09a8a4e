//! Names for virtual addresses, and addresses for names.

use std::cmp::Reverse;
use std::sync::Arc;

#[derive(Debug)]
pub(super) struct Symbol {
    pub(super) name: String,
    pub(super) address: u32,
    /// 0 for a label in assembly, which reaches to the next symbol.
    pub(super) size: u32,
    /// 0 for a constant, which names no place.
    pub(super) section_end: u64,
    pub(super) global: bool,
}

/// A program's symbol table.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols(Arc<Table>);

#[derive(Debug, Default)]
struct Table {
    /// In order of name, globals first.
    symbols: Vec<Symbol>,
    /// In order of address. A span also ends where the next begins.
    spans: Vec<Span>,
}

#[derive(Debug)]
struct Span {
    start: u32,
    end: u64,
    symbol: usize,
}

impl Symbols {
    pub(super) fn new(mut symbols: Vec<Symbol>) -> Self {
        symbols.sort_by(|a, b| (&a.name, !a.global).cmp(&(&b.name, !b.global)));
        let mut places: Vec<_> = symbols.iter().enumerate().collect();
        places.retain(|(_, s)| u64::from(s.address) < s.section_end);
        // The best name for an address has a size, is global and is not the linker's `__start`.
        places.sort_by_key(|(_, s)| {
            let reserved = s.name.starts_with("__");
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
        Self(Arc::new(Table { symbols, spans }))
    }

    /// The symbol that holds `address`, and the offset into it.
    pub(crate) fn locate(&self, address: u32) -> Option<(&str, u32)> {
        let Table { symbols, spans } = &*self.0;
        let span = spans[..spans.partition_point(|span| span.start <= address)].last()?;
        let name = symbols[span.symbol].name.as_str();
        (u64::from(address) < span.end).then_some((name, address - span.start))
    }

    /// `main`, `main+0x1c` or, where no symbol is, `0x00001234`.
    pub(crate) fn describe(&self, address: u32) -> String {
        match self.locate(address) {
            Some((name, 0)) => name.into(),
            Some((name, offset)) => format!("{name}+{offset:#x}"),
            None => format!("{address:#010x}"),
        }
    }

    pub(crate) fn address_of(&self, name: &str) -> Option<u32> {
        self.named(name).map(|symbol| symbol.address)
    }

    /// 0 if the symbol does not say.
    pub(crate) fn size_of(&self, name: &str) -> Option<u32> {
        self.named(name).map(|symbol| symbol.size)
    }

    /// Every name once, in order.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let namesakes = self.0.symbols.chunk_by(|a, b| a.name == b.name);
        namesakes.map(|symbols| symbols[0].name.as_str())
    }

    /// Each name of a place, in order, with its address and the end of its section.
    pub(crate) fn places(&self) -> impl Iterator<Item = (&str, u32, u64)> {
        let places = self.0.symbols.iter();
        let places = places.filter(|s| u64::from(s.address) < s.section_end);
        places.map(|s| (s.name.as_str(), s.address, s.section_end))
    }

    fn named(&self, name: &str) -> Option<&Symbol> {
        let symbols = &self.0.symbols;
        let first = symbols.get(symbols.partition_point(|s| s.name.as_str() < name))?;
        (first.name == name).then_some(first)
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
            name: name.into(),
            address,
            size,
            section_end,
            global,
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
        assert_eq!(symbols.size_of("main"), Some(0x20));
        assert_eq!(symbols.address_of("loop"), Some(0x128));
        assert_eq!(symbols.address_of("mai"), None);
        assert_eq!(symbols.names().count(), 5);
    }
}
