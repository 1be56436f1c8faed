//! The buffers that a target can have beside its colours.

use super::Settings;
use super::aligned::AlignedWords;
use crate::{Error, Result};

/// A buffer with some words for each pixel. Zeros are what a pixel without a surface holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Attachment {
    Depth,
    Overdraw,
    /// `Object` and `Triangle` hold the id plus one.
    Object,
    Triangle,
    /// The bits of three `f32`.
    Normal,
    /// These three hold floats as [`float_to_word`] stores them.
    Uv,
    Barycentric,
    Output,
    /// The premultiplied colour, as four `f32`.
    Linear,
    /// These three let a frame go on from the four samples that the last one left. Where all have one colour it is the
    /// linear one. Elsewhere `IsSplit` is one, and only there does `SampleColor` mean anything.
    SampleDepth,
    SampleColor,
    IsSplit,
}

impl Attachment {
    pub const ALL: [Self; 12] = [
        Self::Depth,
        Self::Overdraw,
        Self::Object,
        Self::Triangle,
        Self::Normal,
        Self::Uv,
        Self::Barycentric,
        Self::Output,
        Self::Linear,
        Self::SampleDepth,
        Self::SampleColor,
        Self::IsSplit,
    ];
    pub const FLOATS: [Self; 3] = [Self::Uv, Self::Barycentric, Self::Output];
    const OF_SAMPLES: [Self; 3] = [Self::SampleDepth, Self::SampleColor, Self::IsSplit];

    /// The words in a pixel of a target with this many outputs.
    #[inline]
    pub fn words(self, outputs: usize) -> usize {
        match self {
            Self::Depth | Self::Overdraw | Self::Object | Self::Triangle | Self::IsSplit => 1,
            Self::Uv => 2,
            Self::Normal | Self::Barycentric => 3,
            Self::Linear | Self::SampleDepth => 4,
            Self::SampleColor => 16,
            Self::Output => outputs,
        }
    }

    /// Whether it describes the surface at the centre of each pixel.
    pub fn is_of_centers(self) -> bool {
        matches!(self, Self::Depth | Self::Object | Self::Triangle | Self::Normal) || Self::FLOATS.contains(&self)
    }
}

/// Stores a float so that the word is never zero. Every NaN is stored alike, since their bits differ between machines.
#[inline(always)]
pub(crate) fn float_to_word(value: f32) -> u32 {
    !if value.is_nan() { 0x7FC0_0000 } else { value.to_bits() }
}

#[inline]
pub(crate) fn word_to_float(word: u32) -> f32 {
    f32::from_bits(!word)
}

/// Indexed by [`Attachment`]. Each is empty or has words for each pixel.
#[derive(Clone, Default)]
pub(super) struct Attachments([AlignedWords; Attachment::ALL.len()]);

impl Attachments {
    #[inline]
    pub fn get(&self, attachment: Attachment) -> &[u32] {
        &self.0[attachment as usize]
    }

    pub fn bytes_mut(&mut self) -> [&mut [u8]; Attachment::ALL.len()] {
        self.0.each_mut().map(|words| bytemuck::cast_slice_mut(words))
    }

    pub fn add(&mut self, attachment: Attachment, settings: &Settings) {
        self.0[attachment as usize] =
            AlignedWords::zeros(settings.pixels().saturating_mul(attachment.words(settings.outputs)));
    }

    /// Adds what lets a frame go on from the samples of the last, unless it is there. They start at their pixel's
    /// depth.
    pub fn keep_samples(&mut self, settings: &Settings) -> Result<()> {
        if !self.get(Attachment::SampleDepth).is_empty() {
            return Ok(());
        }
        let lacks_linear = self.get(Attachment::Linear).is_empty();
        for attachment in lacks_linear.then_some(Attachment::Linear).into_iter().chain(Attachment::OF_SAMPLES) {
            let words = settings.pixels().saturating_mul(attachment.words(0));
            let Some(zeros) = AlignedWords::try_zeros(words) else {
                self.drop_samples(settings);
                return Err(Error::Memory { bytes: 4 * words as u64 });
            };
            self.0[attachment as usize] = zeros;
        }
        let [depths, .., sample_depths, _, _] = &mut self.0;
        let pixels = sample_depths.as_chunks_mut::<4>().0.iter_mut().zip(depths.iter());
        pixels.filter(|&(_, &depth)| depth != 0).for_each(|(samples, &depth)| samples.fill(depth));
        Ok(())
    }

    pub fn drop_samples(&mut self, settings: &Settings) {
        for attachment in
            Attachment::OF_SAMPLES.into_iter().chain((!settings.is_unclamped).then_some(Attachment::Linear))
        {
            self.0[attachment as usize] = AlignedWords::default();
        }
    }
}
