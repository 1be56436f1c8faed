//! What can be wrong with compressed data.

use std::fmt;

/// It is small, unlike a `LoadError`, since the inner loops return it.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fault {
    Header(u8),
    CutOff,
    LeftOver,
    ChannelMode(u8),
    LongVarint,
    CornerTable,
    UnwrittenEntry,
    ZeroVector,
    Exponent,
    ColorRange,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Header(byte) => write!(f, "its first byte, {byte:#04x}, is no known header for its mode"),
            Self::CutOff => f.write_str("it ends before its last element"),
            Self::LeftOver => f.write_str("it goes on after its last element"),
            Self::ChannelMode(byte) => write!(f, "it has the unknown channel mode {byte:#04x}"),
            Self::LongVarint => f.write_str("an index takes more than five bytes"),
            Self::CornerTable => f.write_str("its table of triangle codes has an invalid entry"),
            Self::UnwrittenEntry => f.write_str("a triangle reuses an edge or a vertex that no earlier one has"),
            Self::ZeroVector => f.write_str("an octahedral vector has no length"),
            Self::Exponent => f.write_str("an exponent is out of range"),
            Self::ColorRange => f.write_str("a colour is out of range"),
        }
    }
}
