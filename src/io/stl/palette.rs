//! The colours of the facets of a binary file. Two programs each have their own way, and others fill the same bytes
//! with anything.

use crate::{Color, io::context::Context};

/// What programs leave in the two free bytes when they mean no colour: the flag alone, spaces, and the patterns that
/// fill uninitialised memory in debug builds on Windows.
const FILLERS: [u16; 8] = [0x8000, 0x2020, 0xCCCC, 0xCDCD, 0xDDDD, 0xFEEE, 0xF00D, 0xBAAD];

/// What the two free bytes of each facet mean. A colour has five bits a channel.
pub(super) enum Palette {
    Plain(Color),
    /// The header has `COLOR=` and this colour. Facets whose top bit is clear have their own, red lowest.
    Magics(Color),
    /// Facets whose top bit is set have a colour, blue lowest, and the others have zero.
    VisCam,
}

impl Palette {
    pub fn new(header: &[u8], attributes: impl Iterator<Item = u16> + Clone, context: &mut Context) -> Self {
        let all = |test: &dyn Fn(u16) -> bool| attributes.clone().all(test);
        let stated = header.windows(9).position(|window| window.starts_with(b"COLOR=")).map(|at| &header[at + 6..]);
        // Four zeros or four spaces are a field that was never filled in.
        let blank = "the header's `COLOR=` is empty, and is ignored";
        let stated = stated
            .filter(|rgba| !(matches!(rgba, [0, 0, 0, 0, ..] | [32, 32, 32, 32, ..]) && context.overrules(blank)));
        let stated = stated.map(|rgb| Color::srgb(rgb[0], rgb[1], rgb[2]));
        let filler = attributes.clone().find(|&attribute| attribute != 0).unwrap_or(0);
        let is_filled =
            (filler == 0 || FILLERS.contains(&filler)) && all(&|attribute| [0, filler].contains(&attribute));
        let written = match stated {
            Some(color) => Self::Magics(color),
            None if filler != 0 && all(&|attribute| attribute == 0 || attribute >> 15 == 1) => Self::VisCam,
            None => return Self::Plain(Color::WHITE),
        };
        let plain = stated.unwrap_or(Color::WHITE);
        // Under `COLOR=`, zeros beside the flag are facets that are black on purpose.
        let is_unused = is_filled && written.color(filler) != plain;
        let text = format!("the facets have the attribute {filler:#06X}, which is taken for no colour");
        if is_unused && context.overrules(text) { Self::Plain(plain) } else { written }
    }

    pub fn color(&self, attribute: u16) -> Color {
        let [low, middle, high] = [0, 5, 10].map(|shift| (((attribute >> shift & 31) * 255 + 15) / 31) as u8);
        match (self, attribute >> 15) {
            (Self::Magics(_), 0) => Color::srgb(low, middle, high),
            (Self::VisCam, 1) => Color::srgb(high, middle, low),
            (Self::Plain(color) | Self::Magics(color), _) => *color,
            (Self::VisCam, _) => Color::WHITE,
        }
    }
}
