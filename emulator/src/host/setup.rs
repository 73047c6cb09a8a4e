//! What a user chooses about the host's side of a run.

use super::{Cues, Folder, Host};

/// `--dir`, `--until` and `--fail-on`.
#[derive(Clone, Default)]
pub(crate) struct Setup {
    pub folder: Option<Folder>,
    pub cues: Cues,
}

impl Setup {
    pub fn apply(&self, host: &mut Host) {
        host.mount(self.folder.clone());
        host.listen_for(self.cues.clone());
    }

    /// The same, for runs that must leave the folder as it is.
    pub fn private(&self) -> Self {
        Self {
            folder: self.folder.as_ref().map(Folder::private_copy),
            cues: self.cues.clone(),
        }
    }

    /// The flags that it stands for, the folder's path aside. A sweep stores them.
    pub fn flags(&self) -> Vec<String> {
        let cues = self.cues.all().iter();
        let cues = cues.map(|cue| {
            format!(
                "--{}={}",
                ["until", "fail-on"][usize::from(cue.fails)],
                cue.text
            )
        });
        let folder = self.folder.iter().map(|_| "--dir".into());
        folder.chain(cues).collect()
    }
}
