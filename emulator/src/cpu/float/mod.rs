//! cpu/float
