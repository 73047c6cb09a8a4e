//! Handlers that run several neighbouring ops, which spares the host the jumps between them.
//!
//! They add no meaning: each is a composition of the ops' own, and can stop after any of them.
//! The groups are what GCC emits most; each entry multiplies the handlers to be compiled.

use super::chain::{GROUP, Handler, Then, group};
use super::kind::{self, Kind};

/// If `$kind` is in the group, evaluates `$body` with `$alias` naming its type.
macro_rules! among {
    (COMMON, $($rest:tt)*) => {
        among!([
            MoveI, MoveR, AddI, AddR, SubR, AndI, AndR, OrI, OrR, XorI, XorR, SllI, SrlI, SraI,
            CmpI, CmpR, LdI, LdR, Ldub, StI, StR, Stb
        ], $($rest)*)
    };
    (FLOAT, $($rest:tt)*) => {
        among!([Lddf, Stdf, Faddd, Fsubd, Fmuld, AddI], $($rest)*)
    };
    (SLOT, $($rest:tt)*) => {
        among!([Nop, MoveI, MoveR, AddI, AddR, SubR, OrR, SllI, CmpI, CmpR, LdI, LdR, Ldub, StI], $($rest)*)
    };
    (CONDITIONAL, $($rest:tt)*) => {
        among!([Be, Bne, Bl, Ble, Bg, Bge, Bcs, Bleu, Bgu, Bcc], $($rest)*)
    };
    ([$($name:ident),*], $kind:expr, $alias:ident => $body:expr) => {
        match $kind {
            $(Some(Kind::$name) => {
                type $alias = kind::$name;
                $body
            })*
            _ => None,
        }
    };
}

/// The handler for the first of these ops.
pub(super) fn handler(kinds: &[Kind]) -> Handler {
    let [a, b, c]: [_; GROUP] = std::array::from_fn(|n| kinds.get(n).copied());
    macro_rules! pairs {
        ($first:tt, $second:tt) => {
            among!($first, a, A => among!($second, b, B => Some(group::<A, Then<B>> as Handler)))
        };
    }
    let compare_branch_and_slot = among!([CmpI, CmpR], a, A => among!(CONDITIONAL, b, B => {
        among!(SLOT, c, C => Some(group::<A, Then<B, Then<C>>> as Handler))
    }));
    compare_branch_and_slot
        .or_else(|| pairs!(COMMON, COMMON))
        .or_else(|| pairs!([CmpI, CmpR, AndCc, AddCc, OrCc], CONDITIONAL))
        .or_else(|| pairs!(CONDITIONAL, SLOT))
        .or_else(|| pairs!([Ba, Call, Jmpl], SLOT))
        .or_else(|| pairs!([Call, Jmpl], [Restore]))
        .or_else(|| pairs!([Ldd, Std], [Ldd, Std]))
        .or_else(|| pairs!(FLOAT, FLOAT))
        .unwrap_or_else(|| kinds[0].handler())
}
