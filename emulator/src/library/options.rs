//! Starting a program as the command does.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::config::{Config, Settings, parse_number};
use crate::cpu::Engine;
use crate::files::{Error, excerpt};
use crate::host::{Cues, Folder, Setup};
use crate::load::{Boot, Source};
use crate::machine::Machine;

/// The options of `sparcache run` that say what to run, and on which machine.
///
/// ```
/// use sparcache::{Machine, Options, Stop};
///
/// let mut options = Options::default();
/// options.set("dcache", "16K")?.set("until", "loaded")?;
/// assert_eq!(Machine::open("demo:synonyms", &options)?.run(None), Stop::Until);
/// # Ok::<(), sparcache::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) flags: Settings,
    /// `--config`, which lies under the flags.
    pub(crate) file: Option<PathBuf>,
    pub(crate) boot: Boot,
    pub(crate) dir: Option<PathBuf>,
    pub(crate) until: Vec<String>,
    pub(crate) fail_on: Vec<String>,
    pub(crate) engine: Engine,
}

impl Options {
    /// Sets a machine option or `config`, `entry`, `load-address`, `initrd`, `append`, `dir` or
    /// `engine`, or adds an `until` or `fail-on`. Values are written as on the command line.
    pub fn set(&mut self, option: &str, value: impl AsRef<OsStr>) -> Result<&mut Self, Error> {
        let (path, text) = (Path::new(&value), value.as_ref().to_string_lossy());
        let name = option.replace('_', "-");
        let refuse =
            |cure| Error::new(format!("{} is not valid; {cure}", excerpt(&text))).at(&name);
        match &*name {
            "config" => self.file = Some(path.into()),
            "entry" => self.boot.entry = Some(text.into()),
            "initrd" => self.boot.initrd = Some(path.into()),
            "append" => self.boot.append = Some(text.into()),
            "dir" => self.dir = Some(path.into()),
            "until" | "fail-on" if text.is_empty() => {
                return Err(refuse("give some text that the guest prints"));
            }
            "until" => self.until.push(text.into()),
            "fail-on" => self.fail_on.push(text.into()),
            "load-address" => {
                let address = parse_number(&text).and_then(|number| number.try_into().ok());
                let address = address.ok_or_else(|| refuse("use 0 to 0xffffffff"))?;
                self.boot.load_address = Some(address);
            }
            "engine" => {
                self.engine = match &*text {
                    "auto" => Engine::Auto,
                    "interpreter" => Engine::Interpreter,
                    _ => return Err(refuse("use auto or interpreter")),
                }
            }
            _ => self.flags.set(option, &text)?,
        }
        Ok(self)
    }

    /// Gives the program's `main` these arguments.
    pub fn arguments(&mut self, arguments: &[impl AsRef<[u8]>]) -> &mut Self {
        self.boot.arguments = arguments.iter().map(|text| text.as_ref().into()).collect();
        self
    }

    /// The flags laid over the configuration file.
    pub(crate) fn settings(&self) -> Result<Settings, Error> {
        let file = self.file.as_deref().map(Settings::read).transpose()?;
        Ok(file.unwrap_or_default().overridden_by(&self.flags))
    }

    /// [`Self::settings`], if they describe a machine that can be built.
    pub(crate) fn valid_settings(
        &self,
        configure: impl Fn(&Settings) -> Config,
    ) -> Result<Settings, Error> {
        let resolve = |file: Settings| {
            let settings = file.overridden_by(&self.flags);
            configure(&settings).validate().map(|()| settings)
        };
        match &self.file {
            Some(path) => self.flags.resolve_file(path, resolve),
            None => resolve(Settings::default()),
        }
    }

    pub(crate) fn host(&self) -> Result<Setup, Error> {
        Ok(Setup {
            folder: self.dir.as_deref().map(Folder::open).transpose()?,
            cues: Cues::new(&self.until, &self.fail_on),
        })
    }

    /// The files that they name, which no output may overwrite.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &Path> {
        (self.boot.initrd.iter().chain(&self.file)).map(PathBuf::as_path)
    }
}

impl Machine {
    /// Starts any PROGRAM of `sparcache run` as that does. Options that are not given follow the
    /// program: a demo's cores, or the board that RTEMS needs.
    pub fn open(program: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        let source = Source::read(program.as_ref(), &options.boot)?;
        let given = options.valid_settings(|given| source.configure(given))?;
        let mut machine = Self::start(&source, &given)?;
        options.host()?.apply(machine.host_mut());
        machine.set_engine(options.engine);
        Ok(machine)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::sweep::Vary;
    use crate::files::fuzz;

    #[test]
    fn fuzzed_options_never_panic() {
        for sample in [
            "machine=leon3mp wait-states=6:0 l2=64K write-policy=back until=x entry=0x40000000",
            "energy.tags=1000000000 energy.memory=1 scheme=remap tlb=0 icache=0 dcache-line=16",
        ] {
            fuzz::mutate(sample.as_bytes(), |bytes| {
                let (text, mut options) = (String::from_utf8_lossy(bytes), Options::default());
                let mut pairs = text.split(' ').filter_map(|pair| pair.split_once('='));
                pairs.all(|(name, value)| options.set(name, value).is_ok())
                    && Machine::open("demo:synonyms", &options).is_ok_and(|mut machine| {
                        machine.run(Some(100));
                        machine.stats().to_json().is_ok()
                    })
            });
        }
    }

    #[test]
    fn fuzzed_lists_of_values_never_panic() {
        for sample in ["icache+l2=0..64K,1M", "wait-states=0..3,6:0", "seed=9..11"] {
            fuzz::mutate(sample.as_bytes(), |bytes| {
                String::from_utf8_lossy(bytes).parse::<Vary>().is_ok()
            });
        }
    }
}
