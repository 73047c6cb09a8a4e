//! What is made of runs: checks, profiles, sweeps and reports.

pub(crate) mod claims;
pub(crate) mod ending;
pub(crate) mod expect;
pub(crate) mod observe;
pub(crate) mod report;
pub(crate) mod summary;
pub(crate) mod sweep;
pub(crate) mod table;
