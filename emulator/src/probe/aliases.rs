//! Which physical pages the synonyms are in, and through which addresses they were reached.

use std::cmp::Reverse;

use foldhash::HashMap;
use sparcache_memsys::PAGE_SIZE;

use crate::load::Program;
use crate::table::{Table, count, name_cell};

const PAGES_SHOWN: usize = 5;
const ALIASES_SHOWN: usize = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Alias {
    pub context: u32,
    pub va: u32,
}

/// By the physical address of the page.
#[derive(Default)]
pub(crate) struct Aliases(HashMap<u64, Page>);

#[derive(Default)]
struct Page {
    misses: u64,
    invalidations: u64,
    /// The first few virtual pages, and one more to show that there were others.
    aliases: Vec<Alias>,
    /// Where in the page the first trouble was, which tells what lives there.
    offset: u32,
}

impl Aliases {
    pub fn miss(&mut self, pa: u64, between: [Alias; 2]) {
        self.page(pa, between).misses += 1;
    }

    pub fn invalidation(&mut self, pa: u64, between: [Alias; 2]) {
        self.page(pa, between).invalidations += 1;
    }

    fn page(&mut self, pa: u64, between: [Alias; 2]) -> &mut Page {
        let offset = pa as u32 % PAGE_SIZE;
        let page = self.0.entry(pa - u64::from(offset)).or_insert(Page {
            offset,
            ..Page::default()
        });
        for mut alias in between {
            alias.va -= alias.va % PAGE_SIZE;
            if page.aliases.len() <= ALIASES_SHOWN && !page.aliases.contains(&alias) {
                page.aliases.push(alias);
            }
        }
        page
    }

    /// A table of the pages with the most synonym misses, or nothing if there are none.
    pub fn worst(&self, program: &Program) -> String {
        if self.0.is_empty() {
            return String::new();
        }
        let mut pages: Vec<_> = self.0.iter().collect();
        pages.sort_by_key(|&(pa, page)| (Reverse((page.misses, page.invalidations)), pa));
        let title: String = match pages.len() {
            ..=PAGES_SHOWN => "aliased page".into(),
            all => format!("worst of {} aliased pages", count(all as u64)),
        };
        let heading = [&title, "synonym misses", "synonym inv.", "reached through"];
        let rows = pages.iter().take(PAGES_SHOWN).map(|&(&pa, page)| {
            vec![
                page.name(pa, program),
                count(page.misses),
                count(page.invalidations),
                page.addresses(),
            ]
        });
        Table::new(heading, rows).text()
    }
}

impl Page {
    fn name(&self, pa: u64, program: &Program) -> String {
        let starts = self.aliases.iter().map(|alias| alias.va);
        let mut starts = starts.chain(u32::try_from(pa).ok());
        match starts.find_map(|start| program.symbols.locate(start + self.offset)) {
            Some((symbol, _)) => format!("{pa:#010x} <{}>", name_cell(symbol)),
            None => format!("{pa:#010x}"),
        }
    }

    fn addresses(&self) -> String {
        let mut aliases = self.aliases.clone();
        aliases.sort();
        let one_context = aliases
            .windows(2)
            .all(|two| two[0].context == two[1].context);
        let text = |(index, &Alias { context, va }): (usize, &Alias)| match index {
            ALIASES_SHOWN.. => "...".into(),
            _ if one_context => format!("{va:#010x}"),
            _ => format!("{context}:{va:#010x}"),
        };
        let texts: Vec<String> = aliases.iter().enumerate().map(text).collect();
        texts.join(" ")
    }
}
