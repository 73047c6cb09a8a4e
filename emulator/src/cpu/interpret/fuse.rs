//! Handlers that run several neighbouring ops, which spares the host the jumps between them.
//!
//! They add no meaning: each is a composition of the ops' own, and can stop after any of them.
//! The groups are what GCC emits most; each entry multiplies the handlers to be compiled.

use super::chain::{Dispatch, Then, group};
use super::op::{GROUP, Handler};
use crate::cpu::decode::Operands;
use crate::cpu::execute::operation;
use crate::cpu::kind::Kind;

/// If `$kind` is in the group, evaluates `$body` with `$alias` naming its type.
macro_rules! among {
    (COMMON, $($rest:tt)*) => {
        among!([
            MoveI, MoveR, AddI, AddR, SubR, AndI, AndR, OrI, OrR, XorI, XorR, SllI, SrlI, SraI,
            CmpI, CmpR, LdI, LdR, Ldub, StI, StR, Stb
        ], $($rest)*)
    };
    (PRODUCER, $($rest:tt)*) => {
        among!([
            MoveI, AddI, AddR, SubR, AndI, AndR, OrI, OrR, XorR, SllI, SrlI, SraI, LdI, LdR, Ldub
        ], $($rest)*)
    };
    (CONSUMER, $($rest:tt)*) => {
        among!([
            AddI, AddR, SubR, AndI, AndR, OrI, OrR, XorR, SllI, SrlI, SraI, CmpI, CmpR, LdI, LdR, Ldub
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
                type $alias = operation::$name;
                $body
            })*
            _ => None,
        }
    };
}

/// Gives `second` the result of `first` as rs1, if it takes it as rs2 and the order means nothing.
pub(super) fn order_operands(first: &Operands, second: &mut Operands) {
    use Kind::{AddR, AndR, LdR, Ldub, OrR, XorR};
    if second.rs2 == first.rd
        && second.rs2 != 0
        && matches!(second.kind, AddR | AndR | OrR | XorR | LdR | Ldub)
    {
        (second.rs1, second.rs2) = (second.rs2, second.rs1);
    }
}

/// The handler for the first of these ops.
pub(super) fn handler(ops: &[Operands]) -> Handler {
    // The groups are much of the crate's compile time.
    if cfg!(debug_assertions) {
        return ops[0].kind.handler();
    }
    let [a, b, c]: [_; GROUP] = std::array::from_fn(|n| ops.get(n).map(|op| op.kind));
    let dependent = || {
        let b = b.filter(|_| ops[1].rs1 == ops[0].rd);
        among!(PRODUCER, a, A => among!(CONSUMER, b, B => {
            Some(group::<A, Then<B, Dispatch, true>> as Handler)
        }))
    };
    macro_rules! pairs {
        ($first:tt, $second:tt) => {
            among!($first, a, A => among!($second, b, B => Some(group::<A, Then<B>> as Handler)))
        };
    }
    let compare_branch_and_slot = among!([CmpI, CmpR], a, A => among!(CONDITIONAL, b, B => {
        among!(SLOT, c, C => Some(group::<A, Then<B, Then<C>>> as Handler))
    }));
    compare_branch_and_slot
        .or_else(dependent)
        .or_else(|| pairs!(COMMON, COMMON))
        .or_else(|| pairs!([CmpI, CmpR, AndCc, AddCc, OrCc], CONDITIONAL))
        .or_else(|| pairs!(CONDITIONAL, SLOT))
        .or_else(|| pairs!([Ba, Call, Jmpl], SLOT))
        .or_else(|| pairs!([Call, Jmpl], [Restore]))
        .or_else(|| pairs!([Ldd, Std], [Ldd, Std]))
        .or_else(|| pairs!(FLOAT, FLOAT))
        .unwrap_or_else(|| ops[0].kind.handler())
}
