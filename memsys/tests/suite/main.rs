//! The memory system, tested through its public interface. One binary, so that it links once.

mod ajit_defects;
mod arguments;
mod board_hooks;
mod caches;
mod checker;
mod clones;
mod coherence;
mod faults;
mod flat;
mod mmu;
mod naive;
mod properties;
mod rig;
mod rivals;
mod workload;
