//! The options that several commands share: the machine, and the program to put in it.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use serde_json::Value;

use crate::config::{Board, Config, Setting, Settings, parse_number};
use crate::cpu::Engine;
use crate::files::Error;
use crate::library::Options;
use crate::load::Boot;
use crate::machine::Machine;

const HEADING: &str = "Machine options";

/// `--config` and a flag for every [`Setting`].
#[derive(Clone, Debug, Default)]
pub(super) struct MachineOptions(pub Options);

impl MachineOptions {
    /// The machine that the options describe. `default_cores` stands in for an absent `--cores`.
    pub(super) fn resolve(&self, default_cores: Option<usize>) -> Result<Config, Error> {
        let configure = |settings: &Settings| settings.apply(default_cores);
        Ok(configure(&self.0.valid_settings(configure)?))
    }
}

/// Reads a setting's value, and lists its choices for shell completion.
#[derive(Clone)]
struct SettingParser(&'static Setting);

impl TypedValueParser for SettingParser {
    type Value = Value;

    fn parse_ref(
        &self,
        command: &Command,
        arg: Option<&Arg>,
        text: &OsStr,
    ) -> Result<Value, clap::Error> {
        let setting = self.0;
        (|text: &str| setting.parse(text)).parse_ref(command, arg, text)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let names = Some(self.0.choices()).filter(|names| !names.is_empty())?;
        Some(Box::new(names.iter().map(PossibleValue::new)))
    }
}

/// Every option's flag, made once, since several commands have them and it slows each start.
static FLAGS: LazyLock<Vec<Arg>> = LazyLock::new(|| {
    let configs = Board::ALL.map(Config::new);
    let [ajit, leon3] = configs.each_ref().map(Setting::values);
    let flags = ajit.zip(leon3).map(|((setting, ajit), (_, leon3))| {
        flag(setting, [ajit, leon3].map(|value| setting.text(&value)))
    });
    flags.collect()
});

fn flag(setting: &'static Setting, [ajit, leon3]: [String; 2]) -> Arg {
    let flag = Arg::new(setting.name)
        .long(setting.name)
        .overrides_with(setting.name)
        .value_parser(SettingParser(setting))
        .hide_possible_values(true)
        .help_heading(HEADING);
    let Some(value_name) = setting.value_name() else {
        // `--no-rlut=false` undoes a configuration file.
        let switch = flag.num_args(0..=1).require_equals(true).value_name("BOOL");
        return switch.default_missing_value("true").help(setting.help);
    };
    let default = if ajit == leon3 || setting.name == "board" {
        ajit
    } else {
        format!("{ajit} on ajit, {leon3} on leon3")
    };
    let help = format!("{}: {} [default: {default}]", setting.help, setting.range());
    flag.value_name(value_name)
        .allow_negative_numbers(true)
        .help(help)
}

impl clap::Args for MachineOptions {
    fn augment_args(command: Command) -> Command {
        let file = Arg::new("config")
            .long("config")
            .value_name("FILE.toml")
            .value_parser(value_parser!(PathBuf))
            .action(ArgAction::Set)
            .help("Read machine options from a file; flags win")
            .help_heading(HEADING);
        command.arg(file).args(&*FLAGS)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for MachineOptions {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut options = Self::default();
        options.update_from_arg_matches(matches)?;
        Ok(options)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.file = matches.get_one("config").cloned().or(self.0.file.take());
        for setting in Setting::all() {
            if let Some(value) = matches.get_one::<Value>(setting.name) {
                self.0.flags.push(setting, value.clone());
            }
        }
        Ok(())
    }
}

// How to start a program. (clap would show a doc comment as the command's description.)
#[derive(Clone, Debug, clap::Args)]
pub(super) struct BootOptions {
    /// Start at this address or symbol, not where the file says (an .mmap image: its lowest address)
    #[arg(long, value_name = "ADDRESS")]
    entry: Option<String>,
    /// PROGRAM is a raw image, to be loaded and started here
    #[arg(long, value_name = "ADDRESS", value_parser = address)]
    load_address: Option<u32>,
    /// The initial RAM disk of a Linux kernel
    #[arg(long, value_name = "FILE")]
    initrd: Option<PathBuf>,
    /// The command line of a Linux kernel
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    append: Option<String>,
    /// The arguments of the program's `main`
    #[arg(last = true, value_name = "ARGUMENT")]
    arguments: Vec<OsString>,
    /// The folder of the guest's files; a sweep changes nothing in it
    #[arg(long, value_name = "FOLDER")]
    dir: Option<PathBuf>,
    /// End with status 0 once the guest has printed this; a clean exit without it gives 121
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, value_parser = cue)]
    until: Vec<String>,
    /// End with status 121 once the guest has printed this
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, value_parser = cue)]
    fail_on: Vec<String>,
    /// What runs the instructions; it changes no result
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = engine())]
    engine: Engine,
}

fn engine() -> impl TypedValueParser<Value = Engine> {
    let for_tests = PossibleValue::new("translator").hide(true);
    let names = PossibleValuesParser::new(["auto".into(), "interpreter".into(), for_tests]);
    names.map(|name| match name.as_str() {
        "interpreter" => Engine::Interpreter,
        "translator" => Engine::Translator,
        _ => Engine::Auto,
    })
}

fn address(text: &str) -> Result<u32, &'static str> {
    let address = parse_number(text).and_then(|number| number.try_into().ok());
    address.ok_or("it is no address; use 0 to 0xffffffff")
}

fn cue(text: &str) -> Result<String, &'static str> {
    match text {
        "" => Err("it is empty; give some text that the guest prints"),
        _ => Ok(text.into()),
    }
}

impl BootOptions {
    pub(super) fn with(&self, machine: &MachineOptions) -> Options {
        Options {
            boot: Boot {
                entry: self.entry.clone(),
                load_address: self.load_address,
                initrd: self.initrd.clone(),
                append: self.append.clone(),
                arguments: self.arguments.iter().map(|a| a.as_bytes().into()).collect(),
            },
            dir: self.dir.clone(),
            until: self.until.clone(),
            fail_on: self.fail_on.clone(),
            engine: self.engine,
            ..machine.0.clone()
        }
    }
}

// One program and its machine.
#[derive(Clone, Debug, clap::Args)]
pub(super) struct Target {
    /// A SPARC V8 ELF executable, S-records, Intel hex, an AJIT .mmap image, a snapshot, or demo:NAME
    program: PathBuf,
    #[command(flatten)]
    boot: BootOptions,
    #[command(flatten)]
    machine: MachineOptions,
}

impl Target {
    pub(super) fn build(&self) -> Result<Machine, Error> {
        Machine::open(&self.program, &self.boot.with(&self.machine))
    }

    /// The files that it reads, which no output may overwrite.
    pub(super) fn inputs(&self) -> Vec<&Path> {
        let program = [&*self.program]
            .into_iter()
            .chain(self.boot.initrd.as_deref());
        program.chain(self.machine.0.inputs()).collect()
    }
}
