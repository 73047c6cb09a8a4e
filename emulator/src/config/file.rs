//! Configuration files: TOML whose keys are the machine options.

use std::path::Path;

use serde_json::Value;
use toml::de::{DeTable, DeValue};

use super::{Setting, Settings};
use crate::files::{self, Error};

const MAX_SIZE: u64 = 1 << 20;

/// A file's options in order, each with its line.
type Lines = Vec<(usize, &'static Setting, Value)>;

impl Settings {
    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        read(path).map(|lines| settings(&lines))
    }

    /// Gives a file's settings to `resolve`, which lays these flags over them. If it finds a
    /// conflict, the error names the lines that have a part in it.
    pub(crate) fn resolve_file<T>(
        &self,
        path: &Path,
        resolve: impl Fn(Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let lines = read(path)?;
        resolve(settings(&lines)).map_err(|error| {
            let message = error.to_string();
            let flags = message.split(": ").next().unwrap_or_default();
            let has_part = |&&(_, setting, _): &&(usize, &Setting, Value)| {
                let others = lines.iter().filter(|line| line.1.name != setting.name);
                let is_named = |flag: &str| flag.trim_matches(['-', ',']) == setting.name;
                self.get(setting.name).is_none() && flags.split(' ').any(is_named)
                    || !resolve(settings(others)).is_err_and(|e| e.to_string() == message)
            };
            let numbers = lines.iter().filter(has_part).map(|line| line.0.to_string());
            match numbers.collect::<Vec<_>>().split_last() {
                None => return error,
                Some((only, [])) => error.at(format_args!("line {only}")),
                Some((last, rest)) => {
                    error.at(format_args!("lines {} and {last}", rest.join(", ")))
                }
            }
            .at(path.display())
        })
    }
}

fn settings<'a>(lines: impl IntoIterator<Item = &'a (usize, &'static Setting, Value)>) -> Settings {
    let mut settings = Settings::default();
    for (_, setting, value) in lines {
        settings.push(setting, value.clone());
    }
    settings
}

fn read(path: &Path) -> Result<Lines, Error> {
    parse(&files::read_text(path, MAX_SIZE)?).map_err(|error| error.at(path.display()))
}

fn parse(text: &str) -> Result<Lines, Error> {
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
    let mut lines = Lines::new();
    for entry in entries {
        let number = line_of(entry.offset);
        let (setting, value) = option(&lines, &entry).map_err(|error| error.on_line(number))?;
        lines.push((number, setting, value));
    }
    Ok(lines)
}

/// Lets `dcache = 32K` and `no-rlut = TRUE` through: TOML wants quotes that a flag does not.
fn quote_bare_value(line: &str) -> String {
    let code = line.split('#').next().unwrap_or(line);
    let is_bare = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | ' ' | '-' | ':');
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

fn option(earlier: &Lines, entry: &Entry) -> Result<(&'static Setting, Value), Error> {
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
    if let Some((first, ..)) = earlier.iter().find(|line| line.1.name == name) {
        return Err(Error::new(format!(
            "`{name}` is set twice, first on line {first}; keep one"
        )));
    }
    let value = match entry.value {
        DeValue::String(text) => setting.parse(text),
        DeValue::Integer(number) => setting.parse(&number.to_string()),
        DeValue::Boolean(switch) => setting.parse(&switch.to_string()),
        other => Err(Error::new(format!(
            "takes no {}; use one value, {}",
            other.type_str(),
            setting.range()
        ))),
    };
    Ok((setting, value.map_err(|error| error.at(name))?))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Board;
    use crate::config::Config;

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
            "board = 'leon3'\ndcache = 0o40_000\ndcache_ways = +2\nno_rlut = true\n\
             timing = { float_divide_single = 0o11 }",
            "\n  BOARD=Leon3 # why not\n\u{a0}DCache = 16 KB\t\nDCACHE-WAYS = '2'\n\n\
             No-Rlut = TRUE\n[ Timing ]\nfloat-divide-single = 9\n",
        ] {
            assert_eq!(settings(&parse(text).unwrap()).apply(None), expected);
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
            let message = parse(text).err().unwrap().to_string();
            assert!(message.starts_with("line 2: "), "{message}");
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn a_conflict_names_the_lines_that_have_a_part_in_it() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for (text, flag, expected) in [
            (
                "board = leon3\ncores = 2\nthreads = 2",
                "",
                ": lines 1 and 3: --threads",
            ),
            (
                "cores = 2\n\nthreads = 2",
                "board=leon3",
                ": line 3: --threads",
            ),
            ("ram = 2G\nboard = leon3", "", ": lines 1 and 2: --ram"),
            (
                "dcache = 32K\nicache = 4K\ndcache-ways = 3",
                "",
                ": lines 1 and 3: --dcache",
            ),
            (
                "dcache = 32K\ndcache-ways = 3",
                "dcache=8K",
                ": line 2: --dcache",
            ),
        ] {
            std::fs::write(&file, text).unwrap();
            let mut flags = Settings::default();
            if let Some((name, value)) = flag.split_once('=') {
                flags.set(name, value).unwrap();
            }
            let result = flags.resolve_file(file.path(), |file| {
                let config = file.overridden_by(&flags).apply(None);
                config.validate().map(|()| config)
            });
            let message = result.unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }

    #[test]
    fn fuzzed_files_never_panic() {
        let sample =
            b"board = 'leon3' # x\nram = 64M\nline = 0x20\ndcache-ways = 2\n[timing]\ntrap = 1";
        files::fuzz::mutate(sample, |bytes| {
            let lines = files::decode(bytes).and_then(|text| parse(&text));
            lines.is_ok_and(|lines| settings(&lines).apply(None).validate().is_ok())
        });
    }
}
