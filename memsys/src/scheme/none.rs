//! No scheme at all: synonyms and snoops go unresolved.

use super::{Copies, Design, Finder, Traits};
use crate::lines::{Line, Lines};

#[derive(Clone, Debug)]
struct Nothing;

pub(super) fn build(_: &Design) -> Box<dyn Finder> {
    Box::new(Nothing)
}

impl Finder for Nothing {
    fn copies(&self, _: &Lines, _: u64) -> Copies {
        Copies::default()
    }

    fn traits(&self) -> Traits {
        Traits {
            is_complete: false,
            has_table: false,
            ..Traits::default()
        }
    }

    fn welcomes(&self, _: &Lines, _: &Line) -> bool {
        true
    }
}
