//! The command line.

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::debug::Prompt;

#[derive(Default)]
pub(super) struct Editor {
    pub before: String,
    /// From the cursor on.
    pub after: String,
    /// How many commands back in the history it is.
    recalled: usize,
}

impl Editor {
    pub fn is_empty(&self) -> bool {
        self.before.is_empty() && self.after.is_empty()
    }

    pub fn take(&mut self) -> String {
        let Self { before, after, .. } = std::mem::take(self);
        before + &after
    }

    /// Gives the choices, if Tab has left several.
    pub fn edit(&mut self, key: KeyEvent, prompt: &Prompt) -> Vec<String> {
        let control = match key.code {
            KeyCode::Char(letter) if key.modifiers.contains(KeyModifiers::CONTROL) => letter,
            _ => '\0',
        };
        match (key.code, control) {
            (KeyCode::Tab, _) => return self.complete(prompt),
            (KeyCode::Backspace, _) | (_, 'h') => _ = self.before.pop(),
            (KeyCode::Delete, _) | (_, 'd') => self.after = self.after.chars().skip(1).collect(),
            (KeyCode::Left, _) | (_, 'b') => {
                self.after = self
                    .before
                    .pop()
                    .into_iter()
                    .chain(self.after.chars())
                    .collect();
            }
            (KeyCode::Right, _) | (_, 'f') if !self.after.is_empty() => {
                self.before.push(self.after.remove(0));
            }
            (KeyCode::Home, _) | (_, 'a') => {
                self.after.insert_str(0, &std::mem::take(&mut self.before))
            }
            (KeyCode::End, _) | (_, 'e') => self.before += &std::mem::take(&mut self.after),
            (KeyCode::Up, _) | (_, 'p') => self.recall(self.recalled + 1, prompt),
            (KeyCode::Down, _) | (_, 'n') => self.recall(self.recalled.saturating_sub(1), prompt),
            (_, 'u') => self.before.clear(),
            (_, 'k') => self.after.clear(),
            (_, 'w') => {
                let kept = self.before.trim_end().trim_end_matches(|c| c != ' ');
                self.before.truncate(kept.len());
            }
            (KeyCode::Char(letter), '\0') if !letter.is_control() => self.before.push(letter),
            _ => {}
        }
        Vec::new()
    }

    fn recall(&mut self, back: usize, prompt: &Prompt) {
        let line = back
            .checked_sub(1)
            .map_or(Some(String::new()), |n| prompt.earlier(n));
        if let Some(before) = line {
            (self.before, self.after, self.recalled) = (before, String::new(), back);
        }
    }

    fn complete(&mut self, prompt: &Prompt) -> Vec<String> {
        let (start, choices) = prompt.complete(&self.before, &self.after);
        if let Some(first) = choices.first() {
            let mut common = &**first;
            while !choices.iter().all(|choice| choice.starts_with(common)) {
                common = &common[..common.char_indices().last().map_or(0, |(at, _)| at)];
            }
            self.before.replace_range(start.., common);
        }
        if choices.len() > 1 {
            choices
        } else {
            Vec::new()
        }
    }
}
