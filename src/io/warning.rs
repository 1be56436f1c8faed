//! What was left out of a model that did load.

use super::error::{shortened, write_about};
use std::collections::{HashMap, HashSet};
use std::fmt;
use std::path::{Path, PathBuf};

/// The most warnings of one kind. A damaged file may have no end of them.
const MOST: usize = 500;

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
    /// The file says what its author cannot have meant, and the loader did what was meant instead.
    /// [`Loader::with_strict`](super::Loader::with_strict) turns that off.
    Overruled,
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
    counts: HashMap<WarningKind, usize>,
    list: Vec<Warning>,
}

impl<'a> Warnings<'a> {
    pub fn new(file: Option<&'a Path>) -> Self {
        Self { file, seen: HashSet::new(), counts: HashMap::new(), list: Vec::new() }
    }

    pub fn add(&mut self, kind: WarningKind, text: impl Into<String>) {
        let count = self.counts.entry(kind).or_default();
        let text = shortened(text.into());
        if *count <= MOST && self.seen.insert(text.clone()) {
            *count += 1;
            let text = if *count > MOST { format!("{text}; more warnings of this kind are not listed") } else { text };
            self.list.push(Warning { kind, file: self.file.map(PathBuf::from), text });
        }
    }

    pub fn into_list(self) -> Vec<Warning> {
        self.list
    }
}
