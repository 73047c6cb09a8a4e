//! The arguments of a program's `main`.

use std::sync::Arc;

use super::Program;
use crate::files::Error;

/// They lie on the guest's stack, which may be small.
const MAX_BYTES: usize = 64 << 10;

pub(crate) struct Arguments {
    pub main: u32,
    /// From `argv[1]` on.
    pub texts: Vec<Vec<u8>>,
}

impl Program {
    /// Gives `main` these arguments, from `argv[1]` on. The program must have that symbol.
    pub fn with_arguments(mut self, arguments: &[impl AsRef<[u8]>]) -> Result<Self, Error> {
        let texts: Vec<Vec<u8>> = arguments.iter().map(|text| text.as_ref().into()).collect();
        let refuse = |why: &str| Err(Error::new(why).at(&self.name));
        self.arguments = match self.symbols.address_of("main") {
            _ if texts.is_empty() => None,
            _ if texts.iter().map(|text| text.len() + 5).sum::<usize>() > MAX_BYTES => {
                return refuse("its arguments are over 64K long; pass them in a file under --dir");
            }
            Some(main) => Some(Arc::new(Arguments { main, texts })),
            None => {
                return refuse(
                    "has no symbol `main` to give arguments to; run the ELF file, unstripped \
                     (a Linux kernel takes --append)",
                );
            }
        };
        Ok(self)
    }
}
