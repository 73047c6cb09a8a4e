//! What is made of many runs: sweeps, their reports and the paper's claims.

pub(crate) mod claims;
pub(crate) mod report;
pub(crate) mod sweep;
