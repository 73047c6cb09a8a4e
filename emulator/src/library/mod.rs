//! The public face of the parts that the command uses. What is here is promised for ever.

mod control;
mod observer;
mod options;
mod recorded;
mod report;
mod sweep;

pub use observer::{Access, AccessKind, Event, Invalidation, Observer, Trap};
pub use options::Options;
pub use recorded::Recorded;
pub use report::Report;
pub use sweep::Sweep;
