//! Reading JSON into plain structures, within the budget of memory.
//!
//! `serde_json` does the syntax. Derived readers would not do for the rest: they refuse `6.0` for an integer and a key
//! that comes twice, which glTF allows, and they cannot stop a short text such as `[{},{},{}]` from filling memory.
//! Members that a structure does not name are skipped, whatever they hold. `null` counts as absent.

use super::fields::{Field, List, Object, Place};
use crate::io::error::{LoadError, Result};
use crate::io::memory::Memory;
use serde_core::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Unexpected, Visitor};
use std::{cell::Cell, fmt};

pub(super) fn parse<T: Field + Default>(text: &str, memory: &Memory) -> Result<T> {
    let (mut value, budget) = (T::default(), Budget { memory, refusal: Cell::new(None) });
    // The parser copies a string that has escapes, in a buffer that doubles.
    let scratch = if text.contains('\\') { 2 * text.len() as u64 } else { 0 };
    memory.take(scratch)?;
    let mut parser = serde_json::Deserializer::from_str(text);
    let outcome = Value { field: &mut value, budget: &budget }.deserialize(&mut parser).and_then(|()| parser.end());
    memory.release(scratch);
    let malformed = |error| LoadError::invalid(format_args!("malformed glTF: {error}"));
    outcome.map(|()| value).map_err(|error| budget.refusal.take().unwrap_or_else(|| malformed(error)))
}

struct Budget<'a> {
    memory: &'a Memory,
    /// The parser's errors hold only text, so the real one waits here.
    refusal: Cell<Option<LoadError>>,
}

impl Budget<'_> {
    fn pass_on<T, E: de::Error>(&self, result: Result<T>) -> Outcome<T, E> {
        result.map_err(|error| {
            self.refusal.set(Some(error));
            E::custom("refused")
        })
    }
}

type Outcome<T, E> = std::result::Result<T, E>;

/// Reads any value, or `null`, into a field.
struct Value<'a> {
    field: &'a mut dyn Field,
    budget: &'a Budget<'a>,
}

impl<'de> DeserializeSeed<'de> for Value<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Outcome<(), D::Error> {
        parser.deserialize_option(self)
    }
}

impl<'de> Visitor<'de> for Value<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_none<E>(self) -> Outcome<(), E> {
        Ok(())
    }

    fn visit_some<D: Deserializer<'de>>(self, parser: D) -> Outcome<(), D::Error> {
        let reader = Reader { place: self.field.place(), budget: self.budget };
        match reader.place {
            Place::Flag(_) => parser.deserialize_bool(reader),
            Place::Single(_) | Place::Double(_) | Place::Whole(_) | Place::Index(_) => parser.deserialize_f64(reader),
            Place::Text(_) => parser.deserialize_str(reader),
            Place::List(_) => parser.deserialize_seq(reader),
            Place::Object(_) => parser.deserialize_map(reader),
        }
    }
}

/// Reads a value of the kind that its place takes.
struct Reader<'a> {
    place: Place<'a>,
    budget: &'a Budget<'a>,
}

impl<'de> Visitor<'de> for Reader<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self.place {
            Place::Flag(_) => "true or false",
            Place::Single(_) | Place::Double(_) => "a number",
            Place::Whole(_) | Place::Index(_) => "a count, an index or a code",
            Place::Text(_) => "a string",
            Place::List(_) => "an array",
            Place::Object(_) => "an object",
        })
    }

    fn visit_bool<E>(self, value: bool) -> Outcome<(), E> {
        if let Place::Flag(flag) = self.place {
            *flag = value;
        }
        Ok(())
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Outcome<(), E> {
        let Place::Whole(whole) = self.place else { return self.visit_f64(value as f64) };
        *whole = value;
        Ok(())
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Outcome<(), E> {
        self.visit_f64(value as f64)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Outcome<(), E> {
        match self.place {
            Place::Single(single) => *single = value as f32,
            Place::Double(double) => *double = value,
            Place::Whole(whole) if value as u64 as f64 == value => *whole = value as u64,
            Place::Index(index) if f64::from(value as u32) == value => *index = value as u32,
            _ => return Err(E::invalid_value(Unexpected::Other(&value.to_string()), &self)),
        }
        Ok(())
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Outcome<(), E> {
        if let Place::Text(text) = self.place {
            *text = self.budget.pass_on(self.budget.memory.text(value))?;
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Outcome<(), A::Error> {
        let (Place::List(list), budget) = (self.place, self.budget) else { return Ok(()) };
        let mut length = 0;
        while items.next_element_seed(Item { list, number: length, budget })?.is_some() {
            length += 1;
        }
        let misfit = || de::Error::custom(format_args!("an array cannot have {length} items here"));
        list.finish(length, budget.memory).then_some(()).ok_or_else(misfit)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Outcome<(), A::Error> {
        let (Place::Object(object), budget) = (self.place, self.budget) else { return Ok(()) };
        while let Some(field) = members.next_key_seed(Key { object, budget })? {
            match field {
                Some(field) => members.next_value_seed(Value { field, budget })?,
                None => _ = members.next_value::<IgnoredAny>()?,
            }
        }
        Ok(())
    }
}

/// Reads the next item of a list, for which room is made only once it is known to exist.
struct Item<'a> {
    list: &'a mut dyn List,
    number: usize,
    budget: &'a Budget<'a>,
}

impl<'de> DeserializeSeed<'de> for Item<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Outcome<(), D::Error> {
        match self.budget.pass_on(self.list.item(self.number, self.budget.memory))? {
            Some(field) => Value { field, budget: self.budget }.deserialize(parser),
            None => parser.deserialize_ignored_any(IgnoredAny).map(drop),
        }
    }
}

/// Reads a key, and finds its field.
struct Key<'a> {
    object: &'a mut dyn Object,
    budget: &'a Budget<'a>,
}

impl<'de, 'a> DeserializeSeed<'de> for Key<'a> {
    type Value = Option<&'a mut dyn Field>;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Outcome<Self::Value, D::Error> {
        parser.deserialize_str(self)
    }
}

impl<'a> Visitor<'_> for Key<'a> {
    type Value = Option<&'a mut dyn Field>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Outcome<Self::Value, E> {
        self.budget.pass_on(self.object.member(key, self.budget.memory))
    }
}
