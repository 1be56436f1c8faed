//! A target as the tiles write it: in bands, each the part of one row of tiles that the frame draws.

use super::attachments::Attachments;
use super::rows::{ColorRows, Rows};
use super::{Attachment, Keep, PixelFormat, Settings};
use crate::{Error, Result};
use std::ops::Range;

/// As much of a target as the cache can be expected to hold.
const CACHED_BYTES: usize = 2 << 20;

/// The draws of a frame go through the pipeline once for each of these that it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subframe {
    /// The colours of layer 0. With one sample in a pixel, also every other buffer.
    Main,
    /// With several samples, none of which is at the centre of its pixel: the buffers that describe the surface there.
    Centers,
    /// Colours that are painted over what the others have left.
    Overlay,
}

/// A target of any kind, for one frame. A buffer that it lacks is empty.
pub(crate) struct Framebuffer<'a> {
    pub settings: Settings,
    colors: &'a mut [u8],
    attachments: [&'a mut [u8]; Attachment::ALL.len()],
}

impl<'a> Framebuffer<'a> {
    pub(super) fn new(mut settings: Settings, colors: &'a mut [u8], attachments: &'a mut Attachments) -> Result<Self> {
        let has_depths = !attachments.get(Attachment::Depth).is_empty();
        if settings.keep == Keep::ColorAndDepth && !has_depths {
            return Err(Error::Argument("a target without depths cannot keep them"));
        }
        if colors.is_empty() {
            settings.samples = 1;
        }
        if settings.keep == Keep::ColorAndDepth && settings.samples > 4 {
            return Err(Error::Argument("a target with 32 samples cannot keep its depths"));
        }
        if has_depths && settings.samples == 4 {
            attachments.keep_samples(&settings)?;
        }
        Ok(Self { settings, colors, attachments: attachments.bytes_mut() })
    }

    pub fn has(&self, attachment: Attachment) -> bool {
        !self.attachments[attachment as usize].is_empty()
    }

    pub fn has_colors(&self) -> bool {
        !self.colors.is_empty()
    }

    pub fn needs_centers(&self) -> bool {
        self.settings.samples > 1 && Attachment::ALL.iter().any(|&buffer| buffer.is_of_centers() && self.has(buffer))
    }

    /// The buffers that a subframe draws into, and the settings for it.
    pub fn part(&mut self, subframe: Subframe) -> Framebuffer<'_> {
        let mut settings = self.settings;
        let mut colors = &mut *self.colors;
        match subframe {
            Subframe::Main => {}
            Subframe::Centers => (settings.samples, colors) = (1, &mut []),
            Subframe::Overlay => settings.keep = Keep::Color,
        }
        let mut attachments = self.attachments.each_mut().map(|bytes| &mut **bytes);
        for attachment in Attachment::ALL {
            let is_drawn = match subframe {
                Subframe::Main => settings.samples == 1 || !attachment.is_of_centers(),
                Subframe::Centers => attachment.is_of_centers(),
                Subframe::Overlay => {
                    matches!(attachment, Attachment::Linear | Attachment::SampleColor | Attachment::IsSplit)
                }
            };
            if !is_drawn {
                attachments[attachment as usize] = &mut [];
            }
        }
        Framebuffer { settings, colors, attachments }
    }

    /// Whether the buffers together would not stay in the cache until they are read, and are best written past it.
    pub fn is_large(&self) -> bool {
        let colors = if self.has_colors() { 4 * self.settings.pixels() } else { 0 };
        colors + self.attachments.iter().map(|bytes| bytes.len()).sum::<usize>() >= CACHED_BYTES
    }

    /// Splits the drawn region where the picture's rows are a multiple of `SIZE`, so that threads can write at once.
    pub fn bands<const SIZE: usize>(mut self) -> impl Iterator<Item = Band<'a, SIZE>> {
        let (Settings { width, stride, format, viewport, outputs, .. }, [_, rows]) =
            (self.settings, self.settings.region());
        let mut take = move |rows: usize| Band {
            colors: split_off(&mut self.colors, rows * stride),
            attachments: Attachment::ALL.map(|attachment| {
                split_off(
                    &mut self.attachments[attachment as usize],
                    rows * width as usize * 4 * attachment.words(outputs),
                )
            }),
            first_row: 0,
            width: width as usize,
            stride,
            format,
            outputs,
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
    outputs: usize,
    /// From a column of the picture to that of the target.
    shift: isize,
}

impl<const SIZE: usize> Band<'_, SIZE> {
    /// The part of the colours and of some other buffers in `columns` of the picture, which must lie in the drawn
    /// region. A buffer that the target lacks has no rows.
    #[inline(always)]
    pub fn cut<const N: usize>(
        &mut self,
        columns: Range<usize>,
        wanted: [Attachment; N],
    ) -> (ColorRows<'_, SIZE>, [Rows<'_, SIZE>; N]) {
        let left = columns.start.wrapping_add_signed(self.shift);
        let right = left + columns.len();
        let start = self.first_row * SIZE + columns.start % SIZE;
        let mut attachments = self.attachments.each_mut().map(|bytes| &mut **bytes);
        let others = wanted.map(|attachment| {
            let (bytes, words) =
                (std::mem::take(&mut attachments[attachment as usize]), attachment.words(self.outputs));
            Rows::new(bytes, self.width * 4 * words, left * words..right * words, start)
        });
        (ColorRows { rows: Rows::new(self.colors, self.stride, left..right, start), format: self.format }, others)
    }
}
