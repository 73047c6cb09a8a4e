//! The text after a command's name, read from left to right.

use super::{MAX_SHOWN, USUAL_ROWS};
use crate::config::parse_number;
use crate::debug::expression::{Context, Expression, Language};
use crate::debug::source::file_name;
use crate::debug::{Result, Session, refuse};
use crate::files::excerpt;
use crate::load::dwarf::{Site, Type};
use crate::load::{Program, is_in_name};

#[derive(Clone, Copy)]
pub(super) struct Arguments<'a> {
    rest: &'a str,
}

/// Something in the program's text.
pub(super) enum Location {
    /// With the whole path.
    Line(String, u32),
    /// Several, if functions share a name.
    Addresses(Vec<u32>),
}

impl<'a> Arguments<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text.trim() }
    }

    pub fn rest(self) -> &'a str {
        self.rest
    }

    pub fn is_empty(self) -> bool {
        self.rest.is_empty()
    }

    pub fn end(self) -> Result<()> {
        match self.rest {
            "" => Ok(()),
            rest => refuse(format!(
                "unexpected {}; `help COMMAND` shows what a command takes",
                excerpt(rest)
            )),
        }
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let length = self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len());
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        taken
    }

    /// Everything up to the next space.
    pub fn word(&mut self) -> &'a str {
        self.take_while(|c| !c.is_whitespace())
    }

    /// The same, or up to a comma.
    fn item(&mut self) -> &'a str {
        match self.take_while(|c| !c.is_whitespace() && c != ',') {
            "" => self.word(),
            item => item,
        }
    }

    /// A name, which need not be followed by a space: `x/4`, `b*0x100`.
    pub fn keyword(&mut self) -> &'a str {
        match self.take_while(|c| is_in_name(c) && c != '$' || c == '-') {
            "" => self.word(),
            name => name,
        }
    }

    pub fn take_sign(&mut self, sign: char) -> bool {
        let rest = self.rest.strip_prefix(sign);
        rest.inspect(|rest| self.rest = rest.trim_start()).is_some()
    }

    /// Takes `word` if it comes next.
    pub fn take(&mut self, word: &str) -> bool {
        let mut after = *self;
        let found = after.keyword().eq_ignore_ascii_case(word);
        if found {
            *self = after;
        }
        found
    }

    /// Takes any of these flags, each of which may be cut short, and gives which were there.
    pub fn flags<const N: usize>(&mut self, names: [&str; N]) -> [bool; N] {
        let mut found = [false; N];
        loop {
            let mut after = *self;
            let word = after.word().to_lowercase();
            let flag = word.trim_start_matches('-');
            let is_flag = word.starts_with('-') && !flag.is_empty();
            match names.iter().position(|name| name.starts_with(flag)) {
                Some(index) if is_flag => (found[index], *self) = (true, after),
                _ => return found,
            }
        }
    }

    /// The letters of `/4xw`.
    pub fn format(&mut self) -> String {
        match self.take_sign('/') {
            true => self.take_while(char::is_alphanumeric).to_lowercase(),
            false => String::new(),
        }
    }

    pub fn number(&mut self, what: &str, range: std::ops::RangeInclusive<u64>) -> Result<u64> {
        let word = self.item();
        let cure = format!("use {} to {}", range.start(), range.end());
        match parse_number(word) {
            Some(number) if range.contains(&number) => Ok(number),
            _ if word.is_empty() => refuse(format!("the {what} is missing; {cure}")),
            _ => refuse(format!("{} is no valid {what}; {cure}", excerpt(word))),
        }
    }

    /// The last argument, a count that may be left out.
    pub fn count(mut self, usual: u64, most: u64) -> Result<u64> {
        if self.is_empty() {
            return Ok(usual);
        }
        let count = self.number("count", 1..=most)?;
        self.end().map(|()| count)
    }

    pub fn expression(&mut self, session: &Session<'_>) -> Result<Expression> {
        self.expression_at(session, &[])
    }

    /// One that names the locals at these instructions or, with none, in the chosen frame.
    pub fn expression_at(&mut self, session: &Session<'_>, pcs: &[u32]) -> Result<Expression> {
        let language = session.memo.language;
        in_context(session, language, pcs, |context| {
            Expression::parse(&mut self.rest, context)
        })
    }

    /// One in which a global's name is its address, whatever the language.
    pub fn in_assembly(&mut self, session: &Session<'_>) -> Result<Expression> {
        in_context(session, Language::Assembly, &[], |context| {
            Expression::parse(&mut self.rest, context)
        })
    }

    /// A type, and whether it was named and is not an expression's.
    pub fn type_name(&mut self, session: &Session<'_>) -> Result<(Type, bool)> {
        in_context(session, Language::C, &[], |context| {
            Expression::parse_type(&mut self.rest, context)
        })
    }

    pub fn address(&mut self, session: &Session<'_>) -> Result<u32> {
        let expression = self.expression(session)?;
        session.evaluate(|scope| expression.address(scope))
    }

    /// The memory that an address stands for.
    pub fn physical(&mut self, session: &Session<'_>, is_physical: bool) -> Result<u64> {
        let expression = self.expression(session)?;
        session.evaluate(|scope| match is_physical || expression.is_physical() {
            true => expression.physical_address(scope),
            false => scope.view.physical(expression.address(scope)?),
        })
    }

    /// `FILE:LINE`, `FILE:FUNCTION`, a function, a line of the current file, `+LINES`, `-LINES`,
    /// `*ADDRESS`, or any other expression.
    pub fn location(&mut self, session: &Session<'_>) -> Result<Location> {
        let is_ahead = self.take_sign('+');
        if is_ahead || self.take_sign('-') {
            let Some((file, line)) = session.frame_line() else {
                return refuse(
                    "there is no source line to count from; write *%pc+8 for an address",
                );
            };
            let most = if is_ahead { u32::MAX - line } else { line - 1 };
            let lines = self.number("number of lines", 0..=most.into())? as u32;
            return Ok(Location::Line(
                file,
                if is_ahead { line + lines } else { line - lines },
            ));
        }
        let is_decimal = |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_digit());
        let program = session.machine.program();
        if let Some(addresses) = self.functions(program, None) {
            return Ok(Location::Addresses(addresses));
        }
        let mut after = *self;
        let file = match self.rest.split_once(':') {
            Some((file, rest)) if !rest.starts_with(':') => {
                let file = file.trim().trim_matches(['"', '\'']);
                after = Self::new(rest);
                if let Some(addresses) = after.functions(program, Some(file)) {
                    *self = after;
                    return Ok(Location::Addresses(addresses));
                }
                let path = whole_path(program, file)?;
                if after
                    .rest
                    .starts_with(|c: char| c.is_alphabetic() || c == '_')
                {
                    let name = excerpt(after.item());
                    return refuse(format!("{path} has no function {name}; give a line number"));
                }
                Some(path)
            }
            _ if is_decimal({ after }.item()) => session.current_line().map(|(file, _)| file),
            _ => None,
        };
        if let Some(file) = file {
            *self = after;
            let line = self.number("line number", 1..=u32::MAX.into())?;
            return Ok(Location::Line(file, line as u32));
        }
        self.take_sign('*');
        Ok(Location::Addresses(vec![self.address(session)?]))
    }

    /// Takes a name, unless an operator follows it, and gives every function that has it.
    fn functions(&mut self, program: &Program, file: Option<&str>) -> Option<Vec<u32>> {
        let name = program.symbols.leading(self.rest)?;
        let after = Self::new(&self.rest[name.len()..]);
        let mut symbols = program.symbols.matching(name);
        if symbols.iter().any(|symbol| symbol.is_function) {
            symbols.retain(|symbol| symbol.is_function);
        }
        if let Some(file) = file {
            let path = program.path_of(file);
            symbols.retain(|symbol| match program.line_at(symbol.address) {
                Some((own, _)) if Some(own) == path => true,
                _ => symbol.file.as_deref() == Some(file_name(file)),
            });
        }
        let is_operand = (after.rest).starts_with(|c: char| !c.is_alphabetic() && c != ',');
        (!is_operand && !symbols.is_empty()).then(|| {
            *self = after;
            symbols.iter().map(|symbol| symbol.address).collect()
        })
    }

    /// Where to stop for a location. In C a function is stopped after its prologue, and wherever it
    /// was inlined.
    pub fn stops(&mut self, session: &Session<'_>) -> Result<Vec<u32>> {
        let (program, is_c) = (
            session.machine.program(),
            session.memo.language == Language::C,
        );
        let mut after = *self;
        let name = after.take_while(|c| is_in_name(c) || c == ':');
        let is_name = name.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && !name.ends_with(|c: char| c.is_ascii_digit() && name.contains(':'))
            && (after.is_empty() || after.rest.starts_with(char::is_alphabetic));
        let is_address = self.rest.starts_with(['*', '%', '$']) || self.rest.starts_with("0x");
        let code = self.code(session);
        let mut copies = match is_name && (is_c || code.is_err()) {
            true => program.inlined_copies(name),
            false => Vec::new(),
        };
        let own = match code {
            Err(_) if !copies.is_empty() => {
                *self = after;
                Vec::new()
            }
            code => code?,
        };
        let starts_function = |pc| {
            program
                .symbols
                .locate(pc)
                .is_some_and(|(_, offset)| offset == 0)
        };
        let skipped = |pc| match is_c && !is_address && starts_function(pc) {
            true => program.past_prologue(pc),
            false => pc,
        };
        copies.splice(..0, own.into_iter().map(skipped));
        Ok(copies)
    }

    /// The instructions at a location: a line can have several.
    pub fn code(&mut self, session: &Session<'_>) -> Result<Vec<u32>> {
        let program = session.machine.program();
        match self.location(session)? {
            Location::Addresses(all) => match all.iter().find(|at| !at.is_multiple_of(4)) {
                Some(address) => refuse(format!(
                    "no instruction starts at {address:#x}; use a multiple of 4"
                )),
                None => Ok(all),
            },
            Location::Line(file, line) => match program.addresses_of(&file, line) {
                addresses if !addresses.is_empty() => Ok(addresses),
                _ if program.was_dropped(&file, line) => refuse(format!(
                    "{file} has no code at line {line}: the linker dropped its function as unused"
                )),
                _ => refuse(format!("{file} has no code at line {line} or after it")),
            },
        }
    }
}

fn in_context<T>(
    session: &Session<'_>,
    language: Language,
    pcs: &[u32],
    work: impl FnOnce(Context<'_>) -> T,
) -> T {
    session.evaluate(|scope| {
        let mut sites: Vec<_> = pcs.iter().map(|&pc| Site { pc, inlined: 0 }).collect();
        sites.extend(pcs.is_empty().then(|| scope.site()));
        let sites = &sites;
        work(Context {
            scope,
            language,
            sites,
        })
    })
}

fn whole_path(program: &Program, file: &str) -> Result<String> {
    match program
        .path_of(file)
        .or_else(|| program.path_of(&file.to_lowercase()))
    {
        Some(path) if !file.is_empty() => Ok(path.into()),
        _ => refuse(format!(
            "the program has no lines from {}; check the name, and {}",
            excerpt(file),
            program.cure_for_lines()
        )),
    }
}

/// How many rows of a table to show.
pub(super) fn rows(all: bool) -> usize {
    if all { MAX_SHOWN as usize } else { USUAL_ROWS }
}
