//! The host's short paths. They model nothing, and no value, counter or cycle depends on them.
//!
//! When the full path has served an access, `learn` asks whether the next one like it is certain
//! to hit. If so it notes a *shortcut* to the line in a flat `table`, and whatever could make that
//! untrue has the table *forget* it. So one comparison in `hit` stands for the tag check,
//! permissions, the TLB, snoops, watchpoints and the checker, at any geometry. A *slow* shortcut is
//! as certain, but its hit must also be told to the replacement policy or the bus.
//!
//! A shortcut to a page says that an access there would hit in the TLB, be allowed, and reach RAM.
//! With one, `miss` can serve an access that has no shortcut to its line.

mod follow;
mod hit;
mod learn;
mod miss;
pub(crate) mod raw;
pub(crate) mod table;
mod tally;
