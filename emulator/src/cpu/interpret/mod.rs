//! The interpreter, which runs from decoded I-cache lines.

mod chain;
mod code;
mod fuse;
mod hits;
mod op;

pub(super) use chain::Chain;
pub(super) use code::Code;
pub(crate) use hits::Hit;
pub(super) use op::Cursor;
