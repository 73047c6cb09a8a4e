//! Other people's run-time systems, known by their symbols: what each needs, and how it ends.

use crate::config::Settings;
use crate::load::Program;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum System {
    /// Gaisler's bare-metal C library.
    Bcc2,
    Rtems,
    Zephyr,
    /// AJIT's CoRTOS and CoRTOS2.
    Cortos,
}

fn has(program: &Program, symbol: &str) -> bool {
    program.symbols.address_of(symbol).is_some()
}

impl System {
    pub(super) fn of(program: &Program) -> Option<Self> {
        let marks = [
            ("__bcc_crt0", Self::Bcc2),
            ("__bcc_entry_point", Self::Bcc2),
            ("rtems_initialize_executive", Self::Rtems),
            ("_Thread_Handler", Self::Rtems),
            ("__sparc_trap_reset", Self::Zephyr),
            ("CORTOS_HALT_OKAY", Self::Cortos),
        ];
        let found = marks.into_iter().find(|(symbol, _)| has(program, symbol));
        found.map(|(_, system)| system)
    }

    /// The options that the program shows it needs, to lie under the user's.
    pub(crate) fn defaults(program: &Program) -> Settings {
        let needs: &[_] = match Self::of(program) {
            _ if program.snapshot.is_some() => &[],
            Some(Self::Bcc2) => &[("board", "leon3"), ("boot", "loader")],
            Some(Self::Rtems) => &[("board", "leon3"), ("halt", "rtems")],
            // Zephyr's options are absolute symbols.
            Some(Self::Zephyr) if has(program, "CONFIG_BOARD_GENERIC_LEON3") => {
                &[("board", "leon3"), ("uart-irq", "2"), ("timer-irq", "8")]
            }
            Some(Self::Zephyr) => &[("board", "leon3")],
            Some(Self::Cortos) | None => &[],
        };
        let mut settings = Settings::default();
        for (name, value) in needs {
            settings.set(name, value).expect("these are valid options");
        }
        settings
    }
}
