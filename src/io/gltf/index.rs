//! A typed place in one of the file's lists.

use super::fields::{Field, Place};
use crate::io::error::{LoadError, Result};
use std::hash::{Hash, Hasher};
use std::{fmt, marker::PhantomData};

pub(super) struct Index<T>(u32, PhantomData<fn() -> T>);

impl<T> Index<T> {
    /// Stands for an index that the file must give and does not.
    const MISSING: u32 = u32::MAX;

    pub fn new(value: usize) -> Self {
        Self(value as u32, PhantomData)
    }

    pub fn value(self) -> usize {
        self.0 as usize
    }

    /// The item that it names in a list of `what`.
    pub fn get<'a, U>(self, list: &'a [U], what: &str) -> Result<&'a U> {
        list.get(self.value()).ok_or_else(|| match self.0 {
            Self::MISSING => LoadError::invalid(format_args!("it names no {what}")),
            _ => LoadError::invalid(format_args!("{what} {self} does not exist")),
        })
    }
}

impl<T> Default for Index<T> {
    fn default() -> Self {
        Self(Self::MISSING, PhantomData)
    }
}

impl<T> Field for Index<T> {
    fn place(&mut self) -> Place<'_> {
        self.0.place()
    }
}

impl<T> fmt::Display for Index<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

// Deriving these would ask the same of `T`.

impl<T> Clone for Index<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Index<T> {}

impl<T> PartialEq for Index<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Eq for Index<T> {}

impl<T> Hash for Index<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}
