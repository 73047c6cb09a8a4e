//! The choices of how time is modelled.

use std::fmt;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use super::parse_number;

/// The timing model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Pipeline {
    /// Each instruction and each miss has its cycles, and cores do not contend.
    #[default]
    Table,
    /// Gaisler's LEON3, on a bus that the cores share.
    Leon3,
    /// IIT Bombay's AJIT, on such a bus.
    Ajit,
}

/// The cycles that memory adds to the beats of a transfer, each up to 10,000.
///
/// It is stored as a number if the two are equal, and otherwise as `"FIRST:NEXT"`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct WaitStates {
    /// To the first.
    pub first: u32,
    /// To each later one.
    pub next: u32,
}

impl WaitStates {
    pub(super) const MOST: u32 = 10_000;

    /// Reads `FIRST` or `FIRST:NEXT`.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let number = |text: &str| parse_number(text.trim()).and_then(|n| u32::try_from(n).ok());
        let (first, next) = text.split_once(':').unwrap_or((text, text));
        let (first, next) = (number(first)?, number(next)?);
        (first.max(next) <= Self::MOST).then_some(Self { first, next })
    }

    /// For how many cycles a transfer keeps the bus.
    #[inline(always)]
    pub(crate) fn cycles(self, beats: u32) -> u32 {
        self.first + 1 + (beats - 1) * (self.next + 1)
    }
}

impl fmt::Display for WaitStates {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.first == self.next {
            true => write!(f, "{}", self.first),
            false => write!(f, "{}:{}", self.first, self.next),
        }
    }
}

impl Serialize for WaitStates {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.first == self.next {
            true => serializer.serialize_u32(self.first),
            false => serializer.collect_str(self),
        }
    }
}

impl<'de> Deserialize<'de> for WaitStates {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = Value::deserialize(deserializer)?.to_string();
        Self::parse(text.trim_matches('"'))
            .ok_or_else(|| D::Error::custom(format!("{text} are no wait states")))
    }
}
