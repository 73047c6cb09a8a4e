//! Which machines a sweep covers, and which of its runs fall to one shard.

use std::fmt;
use std::str::FromStr;

use serde_json::Value;

use crate::config::{Setting, Settings};
use crate::experiment::report::doubles;
use crate::files::{Error, excerpt};

/// At a second a run, more than a day of one host core.
pub(super) const MAX_RUNS: usize = 100_000;

/// One `--vary`: the values that one option, or several in step, will take.
#[derive(Clone, Debug)]
pub(crate) struct Vary(Vec<(&'static Setting, Vec<Value>)>);

impl FromStr for Vary {
    type Err = Error;

    /// Reads `dcache=8K,32K`, `seed=1..100` or `icache+dcache=4K..64K`.
    fn from_str(text: &str) -> Result<Self, Error> {
        let (names, list) = text.split_once('=').ok_or_else(|| {
            Error::new("write OPTION=A,B,..., as in dcache=8K,32K or no-rlut=false,true")
        })?;
        let option = |name| {
            let setting = Setting::named(name)?;
            Ok((setting, values(setting, list)?))
        };
        let options: Vec<_> = names.split('+').map(option).collect::<Result<_, Error>>()?;
        if options.iter().any(|o| o.1.len() != options[0].1.len()) {
            return Err(Error::new(
                "sizes and ways double through a range, but other numbers count; list the values",
            ));
        }
        Ok(Self(options))
    }
}

impl Vary {
    fn len(&self) -> usize {
        self.0[0].1.len()
    }
}

fn values(setting: &Setting, list: &str) -> Result<Vec<Value>, Error> {
    let mut values = Vec::new();
    for item in list.split(',').filter(|item| !item.trim().is_empty()) {
        let Some((first, last)) = item.split_once("..") else {
            values.push(setting.parse(item)?);
            continue;
        };
        let ends = [setting.parse(first)?, setting.parse(last)?].map(|end| end.as_u64());
        let [Some(first), Some(last)] = ends else {
            return Err(Error::new(
                "only numbers and sizes make a range; list the values",
            ));
        };
        if first > last {
            return Err(Error::new(format!(
                "{} runs backwards; swap its ends",
                excerpt(item)
            )));
        }
        let next = |&value: &u64| match doubles(setting) {
            true => setting.double(value),
            false => value.checked_add(1),
        };
        let range = std::iter::successors(Some(first), next).take_while(|&value| value <= last);
        values.extend(range.take(MAX_RUNS + 1).map(Value::from));
        if values.len() > MAX_RUNS {
            return Err(too_many());
        }
    }
    if values.is_empty() {
        return Err(Error::new(format!("list some values: {}", setting.range())));
    }
    Ok(values)
}

fn too_many() -> Error {
    Error::new(format!(
        "a sweep has at most {MAX_RUNS} runs; vary fewer values, or split it into several sweeps"
    ))
}

/// Every combination laid over `base`, the last option changing fastest.
pub(super) fn combinations<'a>(
    base: &'a Settings,
    varied: &'a [Vary],
    programs: usize,
) -> Result<impl Iterator<Item = Settings> + Clone + 'a, Error> {
    let options: Vec<_> = varied.iter().flat_map(|v| &v.0).map(|o| o.0.name).collect();
    if let Some(twice) = (0..options.len()).find(|&i| options[..i].contains(&options[i])) {
        return Err(Error::new(format!(
            "{} is varied twice; list all its values in one --vary",
            options[twice]
        )));
    }
    let count = varied.iter().map(Vary::len).fold(1, usize::saturating_mul);
    if count.saturating_mul(programs) > MAX_RUNS {
        return Err(too_many());
    }
    Ok((0..count).map(|mut index| {
        let mut settings = base.clone();
        for vary in varied.iter().rev() {
            for (setting, values) in &vary.0 {
                settings.push(setting, values[index % vary.len()].clone());
            }
            index /= vary.len();
        }
        settings
    }))
}

/// Part K of N, counted from 1. Runs are dealt out in turn, so shards take about as long.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    part: usize,
    parts: usize,
}

impl Shard {
    pub(crate) fn take<T>(self, runs: Vec<T>) -> Vec<T> {
        runs.into_iter()
            .skip(self.part - 1)
            .step_by(self.parts)
            .collect()
    }
}

impl Default for Shard {
    fn default() -> Self {
        Self { part: 1, parts: 1 }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.part, self.parts)
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let number = |text: &str| text.trim().parse().ok();
        let numbers = text
            .split_once('/')
            .and_then(|(k, n)| number(k).zip(number(n)));
        match numbers {
            Some((part, parts)) if (1..=parts).contains(&part) => Ok(Self { part, parts }),
            _ => Err(Error::new(
                "there is no such shard; write K/N with K from 1 to N, as in 3/8",
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Config;

    fn machines(varied: &[&str]) -> Result<Vec<Config>, Error> {
        let varied: Vec<Vary> = varied.iter().map(|v| v.parse()).collect::<Result<_, _>>()?;
        let base = Settings::default();
        Ok(combinations(&base, &varied, 1)?
            .map(|s| s.apply(None))
            .collect())
    }

    #[test]
    fn sizes_double_numbers_count_and_joined_options_move_in_step() {
        let machines = machines(&["ICache+dcache=4K..8K, 64k", "synonyms=1..2,"]).unwrap();
        let found = machines
            .iter()
            .map(|c| (c.icache >> 10, c.dcache >> 10, c.synonyms));
        let expected = [4, 8, 64].into_iter().flat_map(|k| [(k, k, 1), (k, k, 2)]);
        assert!(found.eq(expected));
    }

    #[test]
    fn ways_double() {
        let machines = machines(&["dcache-ways+icache-ways=1..8"]).unwrap();
        let found = machines.iter().map(|c| (c.dcache_ways, c.icache_ways));
        assert!(found.eq([(1, 1), (2, 2), (4, 4), (8, 8)]));
    }

    #[test]
    fn a_bad_plan_is_refused_at_once() {
        for (varied, expected) in [
            (&["dcache"][..], "OPTION=A,B"),
            (&["dcash=1K"], "did you mean `dcache`?"),
            (&["synonyms=1,9"], "1 to 8"),
            (&["synonyms="], "1 to 8"),
            (&["synonyms=4..2"], "backwards"),
            (&["board=ajit..leon3"], "list the values"),
            (&["line=16", "line=32"], "varied twice"),
            (&["seed=0..0xffffffffffffffff"], "at most 100000"),
            (&["seed=1..1000", "quantum=1..101"], "at most 100000"),
        ] {
            let message = machines(varied).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
        for shard in ["0/4", "5/4", "1/0", "3", "a/b"] {
            assert!(shard.parse::<Shard>().is_err());
        }
    }
}
