//! Each operation as a type, so that handlers can be compiled around it.

use sparcache_memsys::Width::{Byte, Double, Half, Word};

use super::{Outcome, Step};
use crate::cpu::decode::Form;
use crate::cpu::kind::for_all_kinds;

pub(in crate::cpu) trait Operation {
    /// The same operation, for any form of operands.
    type General: Operation;
    fn execute<const QUICK: bool>(step: &mut Step<'_, QUICK>) -> Outcome;
}

macro_rules! operations {
    (quick { $($quick:ident = $quick_meaning:expr,)* }
     careful { $($careful:ident = $careful_meaning:expr,)* }
     specialised { $($special:ident = $general:ident + $form:ident,)* }) => {
        $(operations!(@type $quick, $quick, $quick_meaning);)*
        $(operations!(@type $careful, $careful, $careful_meaning);)*
        $(operations!(@type $special, $general, |s| $general::execute(s.with_form(Form::$form)));)*
    };
    (@type $name:ident, $general:ident, $meaning:expr) => {
        pub(in crate::cpu) struct $name;

        impl Operation for $name {
            type General = $general;

            #[inline(always)]
            fn execute<const QUICK: bool>(step: &mut Step<'_, QUICK>) -> Outcome {
                step.apply(#[inline(always)] $meaning)
            }
        }
    };
}
for_all_kinds!(operations);
