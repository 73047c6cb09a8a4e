//! A SPARC V8 emulator whose caches are real.

mod analysis;
mod config;
mod cpu;
mod files;
mod isa;
mod load;
mod stats;
