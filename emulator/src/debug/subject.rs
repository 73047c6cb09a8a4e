//! The C value that a watchpoint is on.

use std::cell::RefCell;

use super::expression::Expression;
use super::object::{Style, show};
use super::scope::{self, Call};
use super::view::View;
use crate::board::ThreadId;
use crate::machine::Machine;

/// Of a value that is shown when it changes, in bytes.
const MAX_SIZE: u32 = 64;

pub(super) struct Subject {
    pub text: String,
    expression: Expression,
    /// The thread whose registers and addresses it means.
    thread: ThreadId,
    /// What it was when last it could be read.
    seen: RefCell<Option<String>>,
}

impl Subject {
    pub fn new(text: String, expression: Expression, thread: ThreadId) -> Self {
        Self {
            text,
            expression,
            thread,
            seen: RefCell::default(),
        }
    }

    /// Whether a store to its bytes may be meant for its neighbours.
    pub fn is_bit_field(&self) -> bool {
        matches!(&self.expression, Expression::Object(object) if object.is_bit_field())
    }

    /// Forgets what it was, as the machine may be at another moment now.
    pub fn restart(&self, machine: &Machine, call: Option<Call>) {
        self.seen.take();
        self.change(machine, call);
    }

    /// Looks again, and says what is new. A value that is gone for a while has not changed.
    pub fn change(&self, machine: &Machine, call: Option<Call>) -> Option<String> {
        let now = scope::within(View::new(machine, self.thread), call, |scope| {
            let object = self.expression.operand(scope).ok()?;
            (object.kind.size() <= MAX_SIZE).then(|| object.bits(scope.view).ok())??;
            show(scope.view, &object, Style::Listed).ok()
        })??;
        match self.seen.replace(Some(now.clone())) {
            Some(old) if old == now => None,
            Some(old) => Some(format!("{} was {old} and is {now}", self.text)),
            None => Some(format!("{} is {now}", self.text)),
        }
    }
}
