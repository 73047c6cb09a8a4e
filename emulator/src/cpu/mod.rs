//! The processor.

mod float;
