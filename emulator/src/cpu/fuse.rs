//! Handlers that run several neighbouring ops, which spares the host the jumps between them.

use super::chain::Handler;
use super::kind::Kind;

/// The handler for the first of these ops.
pub(super) fn handler(kinds: &[Kind]) -> Handler {
    kinds[0].handler()
}
