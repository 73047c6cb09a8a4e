//! Lists of interchangeable parts, each of which is also the value of an option.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// What a part must be for a memory system to stay plain data. `#[derive(Clone, Debug)]` does it.
pub(crate) trait Part:
    dyn_clone::DynClone + Debug + Send + Sync + UnwindSafe + RefUnwindSafe
{
}

impl<T: Clone + Debug + Send + Sync + UnwindSafe + RefUnwindSafe> Part for T {}

/// Defines an enum of named choices. With `-> Type`, each choice also has a `value` of that type.
macro_rules! registry {
    (
        $(#[$doc:meta])*
        $name:ident $(-> $type:ty)? {
            $($(#[$more:meta])* $variant:ident($text:literal, $about:literal $(, $value:expr)?),)*
        }
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = $about] #[serde(rename = $text)] $(#[$more])* $variant,)*
        }

        impl $name {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant),*];
            /// Their names, in the same order.
            pub const NAMES: &[&str] = &[$($text),*];

            /// Its name in options and files.
            pub const fn name(self) -> &'static str {
                Self::NAMES[self as usize]
            }

            /// A sentence that describes it.
            pub const fn about(self) -> &'static str {
                [$($about),*][self as usize]
            }

            $crate::registry::registry!(@values $($type)?; $($($value,)?)*);
        }
    };
    (@values ;) => {};
    (@values $type:ty; $($value:expr,)*) => {
        fn value(self) -> $type {
            const VALUES: &[$type] = &[$($value),*];
            VALUES[self as usize]
        }
    };
}

pub(crate) use registry;
