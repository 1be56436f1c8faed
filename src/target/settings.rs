//! Which part of a target a frame draws, and over what.

use super::{Color, PixelFormat};
use std::ops::Range;

/// A rectangle of pixels. It may reach beyond a target on any side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rect {
    /// The first column.
    pub x: i32,
    /// The first row.
    pub y: i32,
    /// The number of columns.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
}

impl Rect {
    /// The rectangle with this top left pixel and this size.
    pub const fn new(x: i32, y: i32, width: u32, height: u32) -> Self {
        Self { x, y, width, height }
    }

    fn sides(self) -> [Range<i64>; 2] {
        [(self.x, self.width), (self.y, self.height)]
            .map(|(first, size)| first.into()..i64::from(first) + i64::from(size))
    }
}

/// What a frame keeps of a target's contents, and draws over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Keep {
    /// Nothing: the frame starts from the background.
    #[default]
    Nothing,
    /// The colours, which take the place of the background.
    Color,
    /// Also the depths and the other buffers, so that what is there hides what is no nearer.
    ///
    /// The cameras must have the same near and far distances. With four samples each goes on from its own colour and
    /// depth, so edges come out as they would in one frame.
    ColorAndDepth,
}

/// All of a target but its memory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub width: u32,
    pub height: u32,
    /// In bytes.
    pub stride: usize,
    pub format: PixelFormat,
    pub background: Color,
    pub samples: u32,
    /// Whether colours may pass full brightness, as they do if the caller has asked for linear ones.
    pub is_unclamped: bool,
    /// The floats that a shader may leave in each pixel.
    pub outputs: usize,
    pub keep: Keep,
    pub viewport: Rect,
    pub scissor: Rect,
}

impl Settings {
    pub fn new(width: u32, height: u32, stride: usize, format: PixelFormat) -> Self {
        let whole = Rect::new(0, 0, width, height);
        Self {
            width,
            height,
            stride,
            format,
            background: Color::BLACK,
            samples: 1,
            is_unclamped: false,
            outputs: 0,
            keep: Keep::Nothing,
            viewport: whole,
            scissor: whole,
        }
    }

    pub fn pixels(&self) -> usize {
        self.width as usize * self.height as usize
    }

    pub fn whole(&self) -> Rect {
        Rect::new(0, 0, self.width, self.height)
    }

    /// The columns and rows of the picture that are drawn. Both are empty if either is.
    pub fn region(&self) -> [Range<usize>; 2] {
        let [whole, viewport, scissor] = [self.whole(), self.viewport, self.scissor].map(Rect::sides);
        let region = [0, 1].map(|axis| {
            let first = viewport[axis].start.max(scissor[axis].start).max(0);
            let end = viewport[axis].end.min(scissor[axis].end).min(whole[axis].end).max(first);
            (first - viewport[axis].start) as usize..(end - viewport[axis].start) as usize
        });
        if region.iter().any(Range::is_empty) { [0..0, 0..0] } else { region }
    }

    /// The background as premultiplied linear light.
    pub fn premultiplied_background(&self) -> [f32; 4] {
        let [red, green, blue, alpha] = self.background.premultiplied();
        [red, green, blue, if self.format == PixelFormat::Xrgb32 { 1.0 } else { alpha }]
    }
}
