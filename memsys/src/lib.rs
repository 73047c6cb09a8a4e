//! The memory system.

mod config;

pub use config::*;
