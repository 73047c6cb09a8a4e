//! What a guest may ask of its folder, and what it is told.

use std::io;
use std::path::Path;
use std::sync::Arc;

use rustix::io::Errno as HostErrno;

/// A file is named by a path within the folder, or by the handle that opening it gave.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Request<'a> {
    Open(&'a Path, OpenFlags),
    Close(u32),
    Read {
        handle: u32,
        at: u32,
        count: u32,
    },
    Write {
        handle: u32,
        at: u32,
        bytes: &'a [u8],
    },
    Size(u32),
    Unlink(&'a Path),
    Rename(&'a Path, &'a Path),
}

/// The flags of `open`, with newlib's values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OpenFlags(pub u32);

impl OpenFlags {
    pub(super) fn writes(self) -> bool {
        self.0 & 3 != 0
    }

    pub(super) fn creates(self) -> bool {
        self.0 & 0x200 != 0
    }

    pub(super) fn truncates(self) -> bool {
        self.0 & 0x400 != 0 && self.writes()
    }

    pub(super) fn is_exclusive(self) -> bool {
        self.0 & 0x800 != 0 && self.creates()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reply {
    /// A handle, a size or a count.
    pub value: u32,
    /// What was read.
    pub bytes: Arc<[u8]>,
}

impl From<u32> for Reply {
    fn from(value: u32) -> Self {
        Self {
            value,
            ..Self::default()
        }
    }
}

/// Why a request failed, by newlib's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Errno(pub u32);

impl Errno {
    pub const NO_ENTRY: Self = Self(2);
    pub const IO: Self = Self(5);
    pub const BAD_HANDLE: Self = Self(9);
    pub const ACCESS: Self = Self(13);
    pub const FAULT: Self = Self(14);
    pub const EXISTS: Self = Self(17);
    /// EXDEV, as Linux says of a path that leaves the folder which it must stay beneath.
    pub const OUTSIDE: Self = Self(18);
    pub const NOT_FOLDER: Self = Self(20);
    pub const IS_FOLDER: Self = Self(21);
    pub const INVALID: Self = Self(22);
    pub const TOO_MANY_OPEN: Self = Self(24);
    pub const TOO_BIG: Self = Self(27);
    pub const NO_SPACE: Self = Self(28);
    /// ENOSYS: there is no `--dir`.
    pub const NO_FOLDER: Self = Self(88);
    pub const NAME_TOO_LONG: Self = Self(91);
    pub const LOOP: Self = Self(92);
    /// EDQUOT: the guest has used up what one run may write.
    pub const QUOTA: Self = Self(132);

    /// What the user should know, where the emulator and not the host refuses.
    pub(in crate::host) fn hint(self) -> Option<&'static str> {
        Some(match self {
            Self::OUTSIDE => {
                "the guest was refused a path that leads out of --dir; \
                 name files relative to that folder, and give a wider one if need be"
            }
            Self::QUOTA => {
                "the guest was refused more room: a run may add 4,096 files and 1G to --dir, \
                 or 256M in a sweep"
            }
            _ => return None,
        })
    }
}

impl From<io::Error> for Errno {
    fn from(error: io::Error) -> Self {
        match HostErrno::from_io_error(&error) {
            Some(HostErrno::NOENT) => Self::NO_ENTRY,
            Some(HostErrno::ACCESS | HostErrno::PERM | HostErrno::ROFS) => Self::ACCESS,
            Some(HostErrno::EXIST) => Self::EXISTS,
            Some(HostErrno::NOTDIR) => Self::NOT_FOLDER,
            Some(HostErrno::ISDIR) => Self::IS_FOLDER,
            Some(HostErrno::NOSPC | HostErrno::DQUOT) => Self::NO_SPACE,
            Some(HostErrno::NAMETOOLONG) => Self::NAME_TOO_LONG,
            Some(HostErrno::LOOP) => Self::LOOP,
            // cap-std's own refusal has no number.
            None if error.kind() == io::ErrorKind::PermissionDenied => Self::OUTSIDE,
            _ => Self::IO,
        }
    }
}
