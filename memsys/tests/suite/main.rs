//! The memory system, tested through its public interface. One binary, so that it links once.

mod flat;
mod naive;
mod properties;
mod rig;
mod workload;
