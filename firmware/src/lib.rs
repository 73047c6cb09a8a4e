//! Guest software.
