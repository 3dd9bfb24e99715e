//! The output folder's path, as each language spells it.

use std::path::{self, Path, PathBuf};

use super::Target;
use super::error::{ExportError, PathProblem};

/// An absolute path that is one line of UTF-8.
pub(super) struct Folder {
    path: PathBuf,
    target: Target,
}

impl Folder {
    pub fn new(given: &Path, target: Target) -> Result<Self, ExportError> {
        let path = path::absolute(given)
            .map_err(|error| ExportError::NoFolder { path: given.to_owned(), error })?;
        let folder = Self { path, target };
        // YAML takes the two Unicode separators for line breaks.
        let breaks = |letter: char| letter.is_control() || "\u{2028}\u{2029}".contains(letter);
        match folder.path.to_str() {
            None => Err(folder.refuse(PathProblem::NotUtf8)),
            Some(text) if text.contains(breaks) => {
                Err(folder.refuse(PathProblem::ControlCharacter))
            }
            Some(_) => Ok(folder),
        }
    }

    pub fn path(&self) -> String {
        self.path.display().to_string()
    }

    pub fn file(&self, name: &str) -> String {
        self.path.join(name).display().to_string()
    }

    /// A file's path as one word for a POSIX shell.
    pub fn shell(&self, name: &str) -> String {
        shell_word(&self.file(name))
    }

    /// A file's path as a JSON string, which YAML reads too.
    pub fn json(&self, name: &str) -> String {
        serde_json::Value::from(self.file(name)).to_string()
    }

    /// A file's path in double quotes, with a backslash before each of `special`.
    pub fn escaped(&self, name: &str, special: &[char]) -> String {
        let mut text = String::from('"');
        for letter in self.file(name).chars() {
            text.extend(special.contains(&letter).then_some('\\'));
            text.push(letter);
        }
        text + "\""
    }

    /// Refuses a path that holds `text`, for which the target has no escape.
    pub fn forbid(&self, text: &'static str) -> Result<(), ExportError> {
        match self.path().contains(text) {
            true => Err(self.refuse(PathProblem::Contains(text))),
            false => Ok(()),
        }
    }

    pub fn refuse(&self, problem: PathProblem) -> ExportError {
        ExportError::UnusablePath { path: self.path.clone(), target: self.target, problem }
    }
}

pub(super) fn shell_word(text: &str) -> String {
    shlex::try_quote(text).expect("a folder has no control character, so no NUL").into_owned()
}
