//! Configuration files: TOML whose keys are the machine options.

use std::path::Path;

use toml::de::{DeTable, DeValue};

use super::{Setting, Settings};
use crate::files::{self, Error};

const MAX_SIZE: u64 = 1 << 20;

impl Settings {
    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        parse(&files::read_text(path, MAX_SIZE)?).map_err(|error| error.at(path.display()))
    }
}

fn parse(text: &str) -> Result<Settings, Error> {
    let text = text.lines().map(quote_bare_value).collect::<Vec<_>>();
    let text = text.join("\n");
    let line_of = |offset| text.bytes().take(offset).filter(|&b| b == b'\n').count() + 1;
    let table = DeTable::parse(&text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let message = format!("{}; write one `option = value` a line", error.message());
        Error::new(message).on_line(line_of(offset))
    })?;
    let mut entries = Vec::new();
    flatten("", table.get_ref(), &mut entries);
    entries.sort_by_key(|entry| entry.offset);
    let mut settings = Settings::default();
    for entry in entries {
        add(&mut settings, &entry).map_err(|error| error.on_line(line_of(entry.offset)))?;
    }
    Ok(settings)
}

/// Lets `dcache = 32K` and `no-rlut = TRUE` through: TOML wants quotes that a flag does not.
fn quote_bare_value(line: &str) -> String {
    let code = line.split('#').next().unwrap_or(line);
    let is_bare = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | ' ');
    match code.split_once('=').map(|(k, v)| (k.trim(), v.trim())) {
        Some((key, value)) if value.chars().all(is_bare) => format!("{key} = \"{value}\""),
        Some((key, value)) => format!("{key} = {value}"),
        None => code.trim().into(),
    }
}

struct Entry<'a> {
    offset: usize,
    name: String,
    value: &'a DeValue<'a>,
}

fn flatten<'a>(prefix: &str, table: &'a DeTable<'a>, entries: &mut Vec<Entry<'a>>) {
    for (key, value) in table {
        let name = format!("{prefix}{}", key.get_ref());
        match value.get_ref() {
            DeValue::Table(inner) => flatten(&format!("{name}."), inner, entries),
            value => entries.push(Entry {
                offset: key.span().start,
                name,
                value,
            }),
        }
    }
}

fn add(settings: &mut Settings, entry: &Entry) -> Result<(), Error> {
    let setting = Setting::named(&entry.name).map_err(|unknown| {
        match entry.name.rsplit_once('.').map(|(_, k)| Setting::named(k)) {
            Some(Ok(misplaced)) => Error::new(format!(
                "`{}` belongs in no table; move it above the first [heading]",
                misplaced.name
            )),
            _ => unknown,
        }
    })?;
    let name = setting.name;
    if settings.get(name).is_some() {
        return Err(Error::new(format!("`{name}` is set twice; keep one")));
    }
    match entry.value {
        DeValue::String(text) => settings.set(name, text),
        DeValue::Integer(number) => settings.set(name, &number.to_string()),
        DeValue::Boolean(switch) => settings.set(name, &switch.to_string()),
        other => Err(Error::new(format!(
            "{name}: takes no {}; use one value, {}",
            other.type_str(),
            setting.range()
        ))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{Board, Config};

    #[test]
    fn strict_and_casual_spellings_agree() {
        let mut expected = Config::new(Board::Leon3);
        expected.dcache = 16384;
        expected.dcache_ways = 2;
        expected.no_rlut = true;
        expected.timing.float_divide_single = 9;
        for text in [
            "board = \"leon3\"\ndcache = 0x4000\ndcache_ways = 2\nno_rlut = true\n\
             timing = { float_divide_single = 9 }",
            "\n  BOARD=Leon3 # why not\n\u{a0}DCache = 16 KB\t\nDCACHE-WAYS = '2'\n\n\
             No-Rlut = TRUE\n[ Timing ]\nfloat-divide-single = 9\n",
        ] {
            assert_eq!(parse(text).unwrap().apply(None), expected);
        }
    }

    #[test]
    fn errors_give_the_line_and_the_cure() {
        for (text, expected) in [
            ("\ndcahce = 1", "did you mean `dcache`?"),
            ("\ncores = 9", "cores: 9 is out of range; use 1 to 8"),
            ("\ncores = -1", "use 1 to 8"),
            ("\ncores = [1, 2]", "takes no array"),
            ("\ncores =", "use 1 to 8"),
            ("\ncores: 2", "option = value"),
            ("no-rlut = true\nNO_RLUT = true", "set twice"),
            ("[timing]\ncores = 2", "above the first [heading]"),
        ] {
            let message = parse(text).unwrap_err().to_string();
            assert!(message.starts_with("line 2: "), "{message}");
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn fuzzed_files_never_panic() {
        let sample =
            b"board = 'leon3' # x\nram = 64M\nline = 0x20\ndcache-ways = 2\n[timing]\ntrap = 1";
        files::fuzz::mutate(sample, |bytes| {
            let settings = files::decode(bytes).and_then(|text| parse(&text));
            settings.is_ok_and(|settings| settings.apply(None).validate().is_ok())
        });
    }
}
