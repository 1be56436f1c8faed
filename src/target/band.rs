//! A target as the tiles write it: in bands, each the part of one row of tiles that the frame draws.

use super::{PixelFormat, Settings};
use crate::simd::write_past_cache;
use std::ops::Range;

/// A picture of this many pixels would not stay in the cache until it is read, so it is written past it.
const LARGE: usize = 1 << 19;

/// The buffers of words that a target can have beside its colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Attachment {
    Depth,
    Overdraw,
    /// These two hold the id plus one.
    Object,
    Triangle,
    /// The bits of three `f32` for each pixel.
    Normal,
}

impl Attachment {
    pub const ALL: [Self; 5] = [Self::Depth, Self::Overdraw, Self::Object, Self::Triangle, Self::Normal];

    /// The words in a pixel.
    pub fn words(self) -> usize {
        if self == Self::Normal { 3 } else { 1 }
    }
}

/// A target of any kind, for one frame. A buffer that it lacks is empty.
pub(crate) struct Framebuffer<'a> {
    pub settings: Settings,
    pub(super) colors: &'a mut [u8],
    pub(super) attachments: [&'a mut [u32]; Attachment::ALL.len()],
}

impl<'a> Framebuffer<'a> {
    pub fn has(&self, attachment: Attachment) -> bool {
        !self.attachments[attachment as usize].is_empty()
    }

    pub fn has_colors(&self) -> bool {
        !self.colors.is_empty()
    }

    /// Splits the drawn region where the picture's rows are a multiple of `SIZE`, so that threads can write at once.
    pub fn bands<const SIZE: usize>(mut self) -> impl Iterator<Item = Band<'a, SIZE>> {
        let (Settings { width, height, stride, format, viewport, .. }, [_, rows]) =
            (self.settings, self.settings.region());
        let mut take = move |rows: usize| Band {
            colors: split_off(&mut self.colors, rows * stride),
            attachments: Attachment::ALL.map(|attachment| {
                split_off(&mut self.attachments[attachment as usize], rows * width as usize * attachment.words())
            }),
            first_row: 0,
            width: width as usize,
            stride,
            format,
            large: width as usize * height as usize >= LARGE,
            shift: viewport.x as isize,
        };
        take(rows.start.saturating_add_signed(viewport.y as isize).min(usize::from(u16::MAX)));
        (rows.start / SIZE..rows.end.div_ceil(SIZE)).map(move |band| {
            let (first, end) = (rows.start.max(band * SIZE), rows.end.min((band + 1) * SIZE));
            Band { first_row: first % SIZE, ..take(end - first) }
        })
    }
}

fn split_off<'a, T>(rest: &mut &'a mut [T], count: usize) -> &'a mut [T] {
    rest.split_off_mut(..count.min(rest.len())).unwrap_or_default()
}

/// Whole rows of each buffer of a target, within one row of tiles that are `SIZE` pixels wide and high.
///
/// Columns are those of the picture, and lie in the drawn region. Writing to a buffer that is empty does nothing.
#[derive(Debug, Default)]
pub(crate) struct Band<'a, const SIZE: usize> {
    colors: &'a mut [u8],
    attachments: [&'a mut [u32]; Attachment::ALL.len()],
    /// Counted from the top of the tiles.
    first_row: usize,
    width: usize,
    stride: usize,
    format: PixelFormat,
    large: bool,
    /// From a column of the picture to that of the target.
    shift: isize,
}

impl<const SIZE: usize> Band<'_, SIZE> {
    /// For each row, its colours in `columns`, and the position of the first of them in a tile.
    #[inline(always)]
    fn color_rows(&mut self, columns: Range<usize>) -> impl Iterator<Item = (&mut [[u8; 4]], usize)> {
        let (first, count) = (columns.start.wrapping_add_signed(self.shift), columns.len());
        let rows = self.colors.chunks_mut(self.stride).map(move |row| &mut row.as_chunks_mut().0[first..][..count]);
        rows.zip((self.first_row * SIZE + columns.start % SIZE..).step_by(SIZE))
    }

    /// The same for the words of an attachment.
    #[inline(always)]
    pub fn rows(&mut self, attachment: Attachment, columns: Range<usize>) -> impl Iterator<Item = (&mut [u32], usize)> {
        let (first, count) =
            (columns.start.wrapping_add_signed(self.shift) * attachment.words(), columns.len() * attachment.words());
        let rows = self.attachments[attachment as usize].chunks_exact_mut(self.width * attachment.words());
        rows.map(move |row| &mut row[first..][..count])
            .zip((self.first_row * SIZE + columns.start % SIZE..).step_by(SIZE))
    }

    /// Writes the colours of a tile, which have red in the lowest byte.
    #[inline(always)]
    pub fn write_colors(&mut self, columns: Range<usize>, tile: &[u32]) {
        let (format, large) = (self.format, self.large);
        write(self.color_rows(columns).map(|(row, start)| (row, &tile[start..])), format, large);
    }

    /// The reverse of `write_colors`.
    pub fn read_colors(&mut self, columns: Range<usize>, tile: &mut [u32]) {
        let format = self.format;
        for (row, start) in self.color_rows(columns) {
            tile[start..].iter_mut().zip(row).for_each(|(to, from)| *to = format.unpack(*from));
        }
    }

    /// Sets `columns`, which may span several tiles, to one colour.
    #[inline(always)]
    pub fn fill_colors(&mut self, columns: Range<usize>, color: u32) {
        let (format, large, words) = (self.format, self.large, [color; SIZE]);
        let rows = self.color_rows(columns).flat_map(|(row, _)| row.chunks_mut(SIZE));
        write(rows.map(|part| (part, &words[..])), format, large);
    }
}

#[inline(always)]
fn write<'a>(rows: impl Iterator<Item = (&'a mut [[u8; 4]], &'a [u32])>, format: PixelFormat, large: bool) {
    // Each format gets a loop of its own.
    match format {
        PixelFormat::Rgba8 => write_with(rows, |word| PixelFormat::Rgba8.pack(word), large),
        PixelFormat::Bgra8 => write_with(rows, |word| PixelFormat::Bgra8.pack(word), large),
        PixelFormat::Xrgb32 => write_with(rows, |word| PixelFormat::Xrgb32.pack(word), large),
    }
}

#[inline(always)]
fn write_with<'a>(
    rows: impl Iterator<Item = (&'a mut [[u8; 4]], &'a [u32])>,
    pack: impl Fn(u32) -> [u8; 4],
    large: bool,
) {
    if large {
        return write_past_cache(rows, pack);
    }
    for (row, words) in rows {
        row.iter_mut().zip(words).for_each(|(pixel, &word)| *pixel = pack(word));
    }
}
