//! What one run came to: its exit status, its check against expected results, and its report.

pub(crate) mod ending;
pub(crate) mod expect;
pub(crate) mod summary;
