//! Texts that end the run when the guest prints them: `--until` and `--fail-on`.

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Cue {
    pub text: String,
    /// Whether it is of `--fail-on`.
    pub fails: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Cues {
    /// Those that fail come first, and so win a tie.
    list: Vec<Cue>,
    longest: usize,
    /// The end of the output, at least as long as any cue.
    tail: Vec<u8>,
    heard: Option<usize>,
}

impl Cues {
    pub fn new(until: &[impl AsRef<str>], fail_on: &[impl AsRef<str>]) -> Self {
        let texts = (fail_on.iter().map(|text| (text.as_ref(), true)))
            .chain(until.iter().map(|text| (text.as_ref(), false)));
        let cue = |(text, fails): (&str, bool)| Cue {
            text: text.into(),
            fails,
        };
        let list: Vec<Cue> = texts.map(cue).collect();
        Self {
            longest: list.iter().map(|cue| cue.text.len()).max().unwrap_or(0),
            list,
            ..Self::default()
        }
    }

    /// The same cues, with nothing heard yet.
    pub(super) fn afresh(&self) -> Self {
        Self {
            tail: Vec::new(),
            heard: None,
            ..self.clone()
        }
    }

    /// A cue may have begun in what has been printed so far.
    pub(super) fn after(self, tail: Vec<u8>) -> Self {
        Self { tail, ..self }
    }

    pub(super) fn hear(&mut self, byte: u8) {
        if self.list.is_empty() || self.heard.is_some() {
            return;
        }
        if self.tail.len() > 2 * self.longest {
            self.tail.drain(..self.longest);
        }
        self.tail.push(byte);
        self.heard = (self.list.iter()).position(|cue| self.tail.ends_with(cue.text.as_bytes()));
    }

    pub fn all(&self) -> &[Cue] {
        &self.list
    }

    /// The first that the guest has printed.
    pub fn heard(&self) -> Option<&Cue> {
        self.heard.map(|index| &self.list[index])
    }

    /// A text of `--until`, while the guest has printed no cue.
    pub fn awaited(&self) -> Option<&Cue> {
        let awaited = self.list.iter().find(|cue| !cue.fails);
        awaited.filter(|_| self.heard.is_none())
    }
}
