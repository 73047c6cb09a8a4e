//! The machine options, each defined once for flags, configuration files, sweeps and reports.

use serde::Deserialize;
use serde_json::Value;
use sparcache_memsys::{Contexts, Replacement, Scheme, WritePolicy};

use super::units::{parse_number, parse_size, size_text};
use super::{Board, Config, WaitStates, preset};
use crate::files::{Error, excerpt, suggestion};

/// One machine option.
#[derive(Debug, PartialEq)]
pub(crate) struct Setting {
    /// The flag without its dashes. With `_` for `-` it is the key in [`Config`].
    pub(crate) name: &'static str,
    kind: Kind,
    pub(crate) help: &'static str,
}

#[derive(Debug, PartialEq)]
enum Kind {
    Switch,
    Choice(&'static [&'static str]),
    /// What the help calls it, and its least and greatest value.
    Number(&'static str, u64, u64),
    Size(u64, u64),
    /// Or 0.
    OptionalSize(u64, u64),
    WaitStates,
}

const CACHE: Kind = Kind::OptionalSize(1 << 10, 1 << 20);
const OWN_LINE: Kind = Kind::OptionalSize(16, 256);
const WAYS: Kind = Kind::Number("N", 1, 1 << 16);
const ENTRIES: Kind = Kind::Number("N", 1, 4096);
const FEW_ENTRIES: Kind = Kind::Number("N", 1, 64);
const ENERGY: Kind = Kind::Number("FJ", 0, 1_000_000_000);
const CYCLES: Kind = Kind::Number("CYCLES", 1, 10_000);

/// The L2 that `--scheme inclusive` brings along, unless `--l2` is given.
const INCLUSIVE_L2: u32 = 256 << 10;

const fn setting(name: &'static str, kind: Kind, help: &'static str) -> Setting {
    Setting { name, kind, help }
}

#[rustfmt::skip]
static SETTINGS: &[Setting] = &[
    setting("machine", Kind::Choice(preset::NAMES), "Start from a real design, which other options then change"),
    setting("board", Kind::Choice(&["ajit", "leon3"]), "The memory map and devices"),
    setting("cores", Kind::Number("N", 1, 8), "Cores, each with its own caches and MMU"),
    setting("threads", Kind::Number("N", 1, 2), "Threads that share each ajit core"),
    setting("quantum", Kind::Number("CYCLES", 1, 1_000_000_000), "How long each core runs before the next has its turn (1 is lock-step)"),
    setting("ram", Kind::Size(4 << 10, 4 << 30), "Size of memory (at most 1G on leon3)"),
    setting("dcache", CACHE, "Size of the data cache (0 is none)"),
    setting("dcache-ways", WAYS, "Ways of the data cache"),
    setting("icache", CACHE, "Size of the instruction cache (0 is none)"),
    setting("icache-ways", WAYS, "Ways of the instruction cache"),
    setting("line", Kind::Size(16, 256), "Line size of both caches, a power of two"),
    setting("dcache-line", OWN_LINE, "Line size of the data cache (0 follows --line)"),
    setting("icache-line", OWN_LINE, "Line size of the instruction cache (0 follows --line)"),
    setting("replacement", Kind::Choice(Replacement::NAMES), "How a full set chooses its victim"),
    setting("synonyms", Kind::Number("S", 1, 8), "Cached copies allowed of one physical line"),
    setting("scheme", Kind::Choice(Scheme::NAMES), "How the copies of a physical line are found"),
    setting("no-rlut", Kind::Switch, "Remove the reverse lookup table, so that data goes stale"),
    setting("contexts", Kind::Choice(&["flush", "tag"]), "Whether a context switch flushes the caches, or lines are tagged with their context"),
    setting("tagging", Kind::Choice(&["vivt", "vipt", "pipt"]), "Whether the index and the tags are virtual or physical"),
    setting("cold-boot", Kind::Switch, "Start with the caches off, as the hardware does"),
    setting("miss-penalty", Kind::Number("CYCLES", 0, 10_000), "Time to read memory"),
    setting("seed", Kind::Number("N", 0, u64::MAX), "Varies the cores' interleaving and random replacement"),
    setting("isa", Kind::Choice(&["v8", "ajit64"]), "The instruction set, without or with AJIT's 64-bit extension"),
    setting("thread-mmu", Kind::Switch, "Give each thread of an ajit core its own MMU registers"),
    setting("timer-tick", Kind::Number("CYCLES", 1, 100_000_000), "Length of a tick of ajit's timer"),
    setting("boot", Kind::Choice(&["qemu", "loader"]), "Whose register values leon3 starts with (a known system's symbols choose it)"),
    setting("uart-irq", Kind::Number("N", 1, 15), "The interrupt line of leon3's serial port"),
    setting("timer-irq", Kind::Number("N", 1, 14), "The interrupt line of leon3's first timer"),
    setting("snoop-control", Kind::Switch, "Let leon3's cache control register turn snooping off"),
    setting("halt", Kind::Choice(&["all", "first", "rtems"]), "Which cores must halt to end the run (a known system's symbols choose it)"),
    setting("write-policy", Kind::Choice(WritePolicy::NAMES), "When a store reaches memory, and whether its miss fills a line"),
    setting("tlb", Kind::Number("N", 0, 64), "Entries in separate TLBs for code and data (0 keeps AJIT's shared ones)"),
    setting("tlb-entries", ENTRIES, "Entries in the shared TLB for 4K pages"),
    setting("tlb-ways", ENTRIES, "Ways of the shared TLB for 4K pages"),
    setting("tlb-level0", FEW_ENTRIES, "Entries in the shared TLB for mappings of 4G"),
    setting("tlb-level1", FEW_ENTRIES, "Entries in the shared TLB for mappings of 16M"),
    setting("tlb-level2", FEW_ENTRIES, "Entries in the shared TLB for mappings of 256K"),
    setting("l2", Kind::OptionalSize(1 << 10, 16 << 20), "Size of a shared second-level cache (0 is none; --scheme inclusive brings 256K)"),
    setting("l2-ways", WAYS, "Ways of the second-level cache"),
    setting("l2-latency", Kind::Number("CYCLES", 0, 10_000), "Time to read the second-level cache"),
    setting("ucache-entries", ENTRIES, "Size of the ucache scheme's table, a power of two"),
    setting("remap-frames", ENTRIES, "Size of the remap scheme's table of frames"),
    setting("remap-synonyms", ENTRIES, "Size of the remap scheme's table of synonyms"),
    setting("pipeline", Kind::Choice(&["table", "leon3", "ajit"]), "The timing model"),
    setting("wait-states", Kind::WaitStates, "Memory's wait states under a pipeline, for a transfer's first beat and each later one"),
    setting("multiplier", Kind::Number("CYCLES", 1, 35), "Time of a multiply in the leon3 pipeline"),
    setting("load-delay", Kind::Number("CYCLES", 1, 2), "The wait for a load's result, under a pipeline"),
    setting("no-prediction", Kind::Switch, "Make branches wait for their condition in the leon3 pipeline"),
    setting("timing.divide", CYCLES, "An integer divide"),
    setting("timing.window", CYCLES, "SAVE or RESTORE"),
    setting("timing.atomic", CYCLES, "LDSTUB, SWAP or compare-and-swap"),
    setting("timing.trap", CYCLES, "Entering a trap"),
    setting("timing.float", CYCLES, "A floating-point operation"),
    setting("timing.float-divide-single", CYCLES, "A single-precision divide or square root"),
    setting("timing.float-divide-double", CYCLES, "A double-precision divide or square root"),
    setting("timing.rlut-lookup", CYCLES, "The RLUT's lookup of a snoop, under a pipeline"),
    setting("timing.rlut-insert", CYCLES, "The RLUT's lookup and insertion for a miss, under a pipeline"),
    setting("timing.mispredict", CYCLES, "What a wrong prediction adds in the ajit pipeline"),
    setting("energy.tags", ENERGY, "A tag check"),
    setting("energy.data", ENERGY, "Access to 8 bytes of a cache"),
    setting("energy.tlb", ENERGY, "A TLB lookup"),
    setting("energy.tables", ENERGY, "Access to one of the scheme's tables"),
    setting("energy.l2", ENERGY, "Access to the second-level cache"),
    setting("energy.memory", ENERGY, "Access to up to 64 bytes of memory"),
];

impl Setting {
    pub(crate) fn all() -> &'static [Self] {
        SETTINGS
    }

    /// Finds an option by name, in either case and with dashes or underscores.
    pub(crate) fn named(name: &str) -> Result<&'static Self, Error> {
        let plain = name.trim().to_lowercase().replace('_', "-");
        let plain = plain.trim_start_matches('-');
        SETTINGS.iter().find(|s| s.name == plain).ok_or_else(|| {
            let cure = suggestion(plain, SETTINGS.iter().map(|s| s.name));
            Error::new(format!("{} is not a machine option; {cure}", excerpt(name)))
        })
    }

    /// What the help calls the value; a switch has none.
    pub(crate) fn value_name(&self) -> Option<&'static str> {
        match self.kind {
            Kind::Switch => None,
            Kind::Choice(_) => Some("NAME"),
            Kind::Number(name, ..) => Some(name),
            Kind::Size(..) | Kind::OptionalSize(..) => Some("SIZE"),
            Kind::WaitStates => Some("FIRST[:NEXT]"),
        }
    }

    pub(crate) fn is_size(&self) -> bool {
        matches!(self.kind, Kind::Size(..) | Kind::OptionalSize(..))
    }

    /// The value after `value`, in a range that doubles.
    pub(crate) fn double(&self, value: u64) -> Option<u64> {
        match self.kind {
            Kind::OptionalSize(least, _) if value == 0 => Some(least),
            _ => value.checked_mul(2),
        }
    }

    /// The names that it takes, if it is a choice.
    pub(crate) fn choices(&self) -> &'static [&'static str] {
        match self.kind {
            Kind::Choice(names) => names,
            _ => &[],
        }
    }

    /// The valid values, in words.
    pub(crate) fn range(&self) -> String {
        match self.kind {
            Kind::Switch => "true or false".into(),
            Kind::Choice(names) => names.join(" or ").replacen(" or ", ", ", names.len() - 2),
            Kind::Number(_, least, u64::MAX) => format!("{least} to 2^64 - 1"),
            Kind::Number(_, least, most) => format!("{least} to {most}"),
            Kind::Size(least, most) => format!("{} to {}", size_text(least), size_text(most)),
            Kind::OptionalSize(least, most) => {
                format!("{} to {}, or 0", size_text(least), size_text(most))
            }
            Kind::WaitStates => format!("0 to {}, or two such as 6:0", WaitStates::MOST),
        }
    }

    /// Reads a value as a user writes it, and checks its range.
    pub(crate) fn parse(&self, text: &str) -> Result<Value, Error> {
        let word = text.trim().to_lowercase();
        let value = match self.kind {
            Kind::Switch => match word.as_str() {
                "true" | "yes" | "on" | "1" => Some(true.into()),
                "false" | "no" | "off" | "0" => Some(false.into()),
                _ => None,
            },
            Kind::Choice(names) => names.contains(&word.as_str()).then(|| word.into()),
            Kind::Number(..) => parse_number(&word).map(Value::from),
            Kind::Size(..) | Kind::OptionalSize(..) => parse_size(&word).map(Value::from),
            Kind::WaitStates => WaitStates::parse(&word).map(|both| serde_json::json!(both)),
        };
        let value = value.ok_or_else(|| {
            Error::new(format!(
                "{} is not valid; use {}",
                excerpt(text),
                self.range()
            ))
        })?;
        self.check(&value)?;
        Ok(value)
    }

    pub(super) fn check(&self, value: &Value) -> Result<(), Error> {
        match (&self.kind, value.as_u64()) {
            (Kind::OptionalSize(..), Some(0)) => Ok(()),
            (
                &(Kind::Number(_, least, most)
                | Kind::Size(least, most)
                | Kind::OptionalSize(least, most)),
                Some(number),
            ) if !(least..=most).contains(&number) => {
                let (value, range) = (self.text(value), self.range());
                Err(Error::new(format!("{value} is out of range; use {range}")))
            }
            (Kind::WaitStates, _) if WaitStates::deserialize(value).is_err() => Err(Error::new(
                format!("{value} is out of range; use {}", self.range()),
            )),
            _ => Ok(()),
        }
    }

    /// Every option with its value in `config`.
    pub(crate) fn values(config: &Config) -> impl Iterator<Item = (&'static Self, Value)> {
        let mut config = json(config);
        SETTINGS
            .iter()
            .map(move |s| (s, s.slot(&mut config).take()))
    }

    /// Puts values in their natural order: numbers by size, names as the help lists them.
    pub(crate) fn rank(&self, value: &Value) -> u64 {
        if let (Kind::WaitStates, Ok(both)) = (&self.kind, WaitStates::deserialize(value)) {
            return u64::from(both.first) << 32 | u64::from(both.next);
        }
        let choice = self.choices().iter().position(|&name| value == name);
        let rank = choice.or(value.as_bool().map(usize::from));
        value.as_u64().unwrap_or(rank.unwrap_or(0) as u64)
    }

    /// Writes a value as a user would: `32K`, `lru`, `true`.
    pub(crate) fn text(&self, value: &Value) -> String {
        match (&self.kind, value.as_u64(), value.as_str()) {
            (_, Some(bytes), _) if self.is_size() => size_text(bytes),
            (.., Some(name)) => name.into(),
            _ => value.to_string(),
        }
    }

    fn slot<'a>(&self, config: &'a mut Value) -> &'a mut Value {
        let keys = self.name.split('.');
        keys.fold(config, |table, key| &mut table[key.replace('-', "_")])
    }
}

fn json(config: &Config) -> Value {
    serde_json::to_value(config).expect("a configuration is plain data")
}

/// The options that a user has given. A later one overrides an earlier.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings(Vec<(&'static Setting, Value)>);

impl Settings {
    /// Adds a value that [`Setting::parse`] returned.
    pub(crate) fn push(&mut self, setting: &'static Setting, value: Value) {
        self.0.push((setting, value));
    }

    /// Adds an option by name, from its text.
    pub(crate) fn set(&mut self, name: &str, text: &str) -> Result<(), Error> {
        let setting = Setting::named(name)?;
        let value = setting.parse(text).map_err(|e| e.at(setting.name))?;
        self.push(setting, value);
        Ok(())
    }

    /// These settings with `later` laid over them.
    pub(crate) fn overridden_by(&self, later: &Self) -> Self {
        Self([&self.0[..], &later.0[..]].concat())
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Value> {
        let given = self.0.iter().rfind(|(setting, _)| setting.name == name);
        given.map(|(_, value)| value)
    }

    /// Lays the settings over the defaults of their board. The result may be an impossible
    /// machine: [`Config::validate`] says.
    pub(crate) fn apply(&self, default_cores: Option<usize>) -> Config {
        let all = self.preset().overridden_by(self);
        let is_chosen = |board: &Board| all.get("board").is_some_and(|v| v == board.name());
        let mut config = Config::new(Board::ALL.into_iter().find(is_chosen).unwrap_or_default());
        config.cores = default_cores.unwrap_or(config.cores);
        self.apply_to(&config)
    }

    /// The same over another machine's options.
    pub(crate) fn apply_to(&self, base: &Config) -> Config {
        self.preset().overridden_by(self).over(base.clone())
    }

    /// The options that `machine` stands for.
    fn preset(&self) -> Self {
        let is_chosen = |name| self.get("machine").is_some_and(|chosen| chosen == name);
        let mut settings = Self::default();
        for design in preset::DESIGNS
            .iter()
            .filter(|design| is_chosen(design.name))
        {
            for (name, text) in design.options {
                settings
                    .set(name, text)
                    .expect("a design's options are valid");
            }
        }
        settings
    }

    fn over(&self, mut config: Config) -> Config {
        // As in AJIT's multi-context unit.
        if self.get("thread-mmu").is_some_and(|on| on == true) && !config.thread_mmu {
            config.contexts = Contexts::Tag;
        }
        // The stored form says `none` for `no_rlut`, which the settings may undo.
        let (scheme, mut config) = (config.scheme, json(&config));
        config["scheme"] = serde_json::json!(scheme);
        for (setting, value) in &self.0 {
            *setting.slot(&mut config) = value.clone();
            if setting.name == "scheme" {
                config["no_rlut"] = false.into();
            }
        }
        let mut config: Config = serde_json::from_value(config)
            .expect("every value in a setting's range fits its field");
        let lacks_l2 = config.l2 == 0 && self.get("l2").is_none();
        if config.virtual_scheme() == Some(Scheme::Inclusive) && lacks_l2 {
            config.l2 = INCLUSIVE_L2;
        }
        config
    }
}

impl Config {
    /// The machine with these options, named and written as on the command line.
    ///
    /// ```
    /// let config = sparcache::Config::from_options([("board", "leon3"), ("dcache", "16K")])?;
    /// assert_eq!(config.dcache, 16 * 1024);
    /// # Ok::<(), sparcache::Error>(())
    /// ```
    pub fn from_options<'a>(
        options: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<Self, Error> {
        let mut settings = Settings::default();
        (options.into_iter()).try_for_each(|(name, value)| settings.set(name, value))?;
        let config = settings.apply(None);
        config.validate().map(|()| config)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_field_is_an_option_and_takes_its_whole_range() {
        let fields = json(&Config::default());
        let count = |table: &Value| table.as_object().unwrap().len();
        assert_eq!(
            SETTINGS.len(),
            count(&fields) - 2 + count(&fields["timing"]) + count(&fields["energy"])
        );
        for setting in Setting::all() {
            let texts = match setting.kind {
                Kind::WaitStates => vec!["0".into(), "10000:0".into()],
                Kind::Switch => vec!["TRUE".into(), "false".into()],
                Kind::Choice(names) => names.iter().map(|name| name.to_uppercase()).collect(),
                Kind::Number(_, least, most)
                | Kind::Size(least, most)
                | Kind::OptionalSize(least, most) => {
                    assert!(setting.parse(&(most as u128 + 1).to_string()).is_err());
                    vec![least.to_string(), most.to_string()]
                }
            };
            for text in texts {
                let mut settings = Settings::default();
                settings.set(setting.name, &text).unwrap();
                let value = setting.slot(&mut json(&settings.apply(None))).take();
                assert_eq!(value.to_string().trim_matches('"'), text.to_lowercase());
            }
        }
    }

    #[test]
    fn no_rlut_is_the_scheme_none_and_the_later_wins() {
        let of = |options: &[_]| Config::from_options(options.iter().copied()).unwrap();
        let (no_rlut, ucache) = (("no-rlut", "true"), ("scheme", "ucache"));
        let none = of(&[("scheme", "none")]);
        assert_eq!(of(&[no_rlut]), none);
        assert_eq!(of(&[ucache, no_rlut]), none);
        assert_eq!(of(&[no_rlut, ucache]).effective_scheme(), Scheme::UCache);
        assert_eq!(json(&none)["scheme"], "none");
        assert_eq!(json(&none)["no_rlut"], true);
        assert_eq!(of(&[("scheme", "inclusive")]).l2, 256 << 10);
    }

    #[test]
    fn the_board_sets_defaults_wherever_it_stands() {
        let mut settings = Settings::default();
        settings.set("Contexts", "flush").unwrap();
        settings.set("board", "leon3").unwrap();
        let config = settings.apply(Some(4));
        assert_eq!((config.ram, config.cores), (128 << 20, 4));
        assert_eq!(config.contexts, Contexts::Flush);
        settings.set("cores", "2").unwrap();
        assert_eq!(settings.apply(Some(4)).cores, 2);
    }
}
