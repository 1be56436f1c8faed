//! The things that a JSON value can be read into, and a macro that declares structures of them.

use crate::io::{error::Result, footprint, memory::Memory};
use std::collections::HashMap;

/// Something that a JSON value can be read into.
pub(super) trait Field {
    fn place(&mut self) -> Place<'_>;
}

/// A [`Field`], by the kind of value that it takes.
pub(super) enum Place<'a> {
    Flag(&'a mut bool),
    Single(&'a mut f32),
    Double(&'a mut f64),
    Whole(&'a mut u64),
    Index(&'a mut u32),
    Text(&'a mut String),
    List(&'a mut dyn List),
    Object(&'a mut dyn Object),
}

pub(super) trait List {
    /// Where an item goes, unless the list cannot be so long.
    fn item(&mut self, number: usize, memory: &Memory) -> Result<Option<&mut dyn Field>>;
    /// Ends the list, and tells whether it may have this length.
    fn finish(&mut self, length: usize, memory: &Memory) -> bool;
}

pub(super) trait Object {
    /// Where a member goes, unless it is of no interest.
    fn member(&mut self, key: &str, memory: &Memory) -> Result<Option<&mut dyn Field>>;
}

/// Declares structures with the key of each field, and its value where the key is absent.
macro_rules! objects {
    ($($(#[$meta:meta])* struct $name:ident {
        $($(#[$field_meta:meta])* $key:literal => $field:ident: $type:ty $(= $default:expr)?,)*
    })*) => {$(
        $(#[$meta])*
        pub(super) struct $name {
            $($(#[$field_meta])* pub $field: $type,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: None$(.or(Some($default)))?.unwrap_or_default(),)* }
            }
        }

        impl Field for $name {
            fn place(&mut self) -> Place<'_> {
                Place::Object(self)
            }
        }

        impl Object for $name {
            fn member(&mut self, key: &str, _: &Memory) -> Result<Option<&mut dyn Field>> {
                Ok(match key {
                    $($key => Some(&mut self.$field),)*
                    _ => None,
                })
            }
        }
    )*};
}
pub(super) use objects;

/// An object of which only the presence matters.
#[derive(Default)]
pub(super) struct Present;

impl Object for Present {
    fn member(&mut self, _: &str, _: &Memory) -> Result<Option<&mut dyn Field>> {
        Ok(None)
    }
}

/// An object whose keys are not known beforehand.
#[derive(Default)]
pub(super) struct Members<T>(pub Vec<(String, Option<T>)>);

impl<T: Copy> Members<T> {
    pub fn get(&self, key: &str) -> Option<T> {
        self.0.iter().rfind(|(known, _)| known == key)?.1
    }

    /// To look up many keys.
    pub fn to_map(&self, memory: &Memory) -> Result<HashMap<&str, T>> {
        memory.take(footprint::table::<(&str, T)>(self.0.len()))?;
        let mut map = HashMap::with_capacity(self.0.len());
        map.extend(self.0.iter().filter_map(|(key, value)| Some((key.as_str(), (*value)?))));
        Ok(map)
    }
}

impl<T: Field + Default> Object for Members<T> {
    fn member(&mut self, key: &str, memory: &Memory) -> Result<Option<&mut dyn Field>> {
        memory.push(&mut self.0, (memory.text(key)?, None))?;
        Ok(self.0.last_mut().map(|(_, value)| value as _))
    }
}

impl<T: Field + Default> List for Vec<T> {
    fn item(&mut self, number: usize, memory: &Memory) -> Result<Option<&mut dyn Field>> {
        self.truncate(number);
        memory.push(self, T::default())?;
        Ok(Some(&mut self[number]))
    }

    fn finish(&mut self, length: usize, memory: &Memory) -> bool {
        self.truncate(length);
        memory.shrink(self);
        true
    }
}

impl<T: Field, const N: usize> List for [T; N] {
    fn item(&mut self, number: usize, _: &Memory) -> Result<Option<&mut dyn Field>> {
        Ok(self.get_mut(number).map(|item| item as _))
    }

    fn finish(&mut self, length: usize, _: &Memory) -> bool {
        length == N
    }
}

impl<T: Field + Default> Field for Option<T> {
    fn place(&mut self) -> Place<'_> {
        self.get_or_insert_default().place()
    }
}

macro_rules! fields {
    ($([$($parameters:tt)*] $type:ty => $place:ident,)*) => {$(
        impl<$($parameters)*> Field for $type {
            fn place(&mut self) -> Place<'_> {
                Place::$place(self)
            }
        }
    )*};
}

fields! {
    [] bool => Flag,
    [] f32 => Single,
    [] f64 => Double,
    [] u64 => Whole,
    [] u32 => Index,
    [] String => Text,
    [] Present => Object,
    [T: Field + Default] Members<T> => Object,
    [T: Field + Default] Vec<T> => List,
    [T: Field, const N: usize] [T; N] => List,
}
