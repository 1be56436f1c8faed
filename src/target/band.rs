//! A target as the tiles write it: in bands, each the part of one row of tiles that the frame draws.

use super::rows::{ColorRows, Rows};
use super::{PixelFormat, Settings};
use std::ops::Range;

/// As much of a target as the cache can be expected to hold.
const CACHED_BYTES: usize = 2 << 20;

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

    fn bytes(self) -> usize {
        self.words() * size_of::<u32>()
    }
}

/// A target of any kind, for one frame. A buffer that it lacks is empty.
pub(crate) struct Framebuffer<'a> {
    pub settings: Settings,
    pub(super) colors: &'a mut [u8],
    pub(super) attachments: [&'a mut [u8]; Attachment::ALL.len()],
}

impl<'a> Framebuffer<'a> {
    pub fn has(&self, attachment: Attachment) -> bool {
        !self.attachments[attachment as usize].is_empty()
    }

    pub fn has_colors(&self) -> bool {
        !self.colors.is_empty()
    }

    /// Whether the buffers together would not stay in the cache until they are read, and are best written past it.
    pub fn is_large(&self) -> bool {
        let pixels = self.settings.width as usize * self.settings.height as usize;
        let colors = if self.has_colors() { 4 * pixels } else { 0 };
        colors + self.attachments.iter().map(|bytes| bytes.len()).sum::<usize>() >= CACHED_BYTES
    }

    /// Splits the drawn region where the picture's rows are a multiple of `SIZE`, so that threads can write at once.
    pub fn bands<const SIZE: usize>(mut self) -> impl Iterator<Item = Band<'a, SIZE>> {
        let (Settings { width, stride, format, viewport, .. }, [_, rows]) = (self.settings, self.settings.region());
        let mut take = move |rows: usize| Band {
            colors: split_off(&mut self.colors, rows * stride),
            attachments: Attachment::ALL.map(|attachment| {
                split_off(&mut self.attachments[attachment as usize], rows * width as usize * attachment.bytes())
            }),
            first_row: 0,
            width: width as usize,
            stride,
            format,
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
#[derive(Debug, Default)]
pub(crate) struct Band<'a, const SIZE: usize> {
    colors: &'a mut [u8],
    attachments: [&'a mut [u8]; Attachment::ALL.len()],
    /// Counted from the top of the tiles.
    first_row: usize,
    width: usize,
    stride: usize,
    format: PixelFormat,
    /// From a column of the picture to that of the target.
    shift: isize,
}

/// Some columns of a [`Band`]. A buffer that the target lacks has no rows.
pub(crate) struct Buffers<'a, const SIZE: usize> {
    pub colors: ColorRows<'a, SIZE>,
    pub depths: Rows<'a, SIZE>,
    pub overdraw: Rows<'a, SIZE>,
    pub objects: Rows<'a, SIZE>,
    pub triangles: Rows<'a, SIZE>,
    pub normals: Rows<'a, SIZE>,
}

impl<const SIZE: usize> Band<'_, SIZE> {
    /// The part of each buffer in `columns` of the picture, which must lie in the drawn region.
    #[inline]
    pub fn cut(&mut self, columns: Range<usize>) -> Buffers<'_, SIZE> {
        let left = columns.start.wrapping_add_signed(self.shift);
        let right = left + columns.len();
        let start = self.first_row * SIZE + columns.start % SIZE;
        let rows = |bytes, attachment: Attachment| {
            let words = attachment.words();
            Rows::new(bytes, self.width * attachment.bytes(), left * words..right * words, start)
        };
        let [depths, overdraw, objects, triangles, normals] = &mut self.attachments;
        Buffers {
            colors: ColorRows { rows: Rows::new(self.colors, self.stride, left..right, start), format: self.format },
            depths: rows(depths, Attachment::Depth),
            overdraw: rows(overdraw, Attachment::Overdraw),
            objects: rows(objects, Attachment::Object),
            triangles: rows(triangles, Attachment::Triangle),
            normals: rows(normals, Attachment::Normal),
        }
    }
}
