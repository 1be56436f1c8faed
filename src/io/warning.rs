//! What was left out of a model that did load.

use super::error::write_about;
use std::collections::HashSet;
use std::fmt;
use std::path::{Path, PathBuf};

/// Something in a model that was left out or approximated. Its text names the file and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    kind: WarningKind,
    file: Option<PathBuf>,
    text: String,
}

/// The sort of a [`Warning`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// A texture is missing or cannot be used, and its material goes without.
    Texture,
    /// A feature is not supported, and is left out or approximated.
    Unsupported,
    /// A part of the model breaks the rules of its format, and is left out or approximated.
    Invalid,
}

impl Warning {
    /// The sort of warning.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// The model's file, unless it was loaded from bytes.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_about(f, self.file(), &self.text)
    }
}

/// The warnings of one model, each once, in the order in which they arose.
pub(super) struct Warnings<'a> {
    file: Option<&'a Path>,
    seen: HashSet<String>,
    list: Vec<Warning>,
}

impl<'a> Warnings<'a> {
    pub fn new(file: Option<&'a Path>) -> Self {
        Self { file, seen: HashSet::new(), list: Vec::new() }
    }

    pub fn add(&mut self, kind: WarningKind, text: impl Into<String>) {
        let text = text.into();
        if self.seen.insert(text.clone()) {
            self.list.push(Warning { kind, file: self.file.map(PathBuf::from), text });
        }
    }

    pub fn into_list(self) -> Vec<Warning> {
        self.list
    }
}
