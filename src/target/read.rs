//! Reading back what a frame has drawn.

use super::attachments::word_to_float;
use super::{Attachment, Color, PixelFormat, Pixels, Settings, Target};
use crate::geometry::{Depth, ObjectId, TriangleId};
use crate::{Error, Result, sort};
use glam::{Vec2, Vec3};
use std::{borrow::Cow, ops::Range};

impl<P: Pixels> Target<P> {
    /// The red, green, blue and alpha of a pixel, or `None` outside the picture or without colours.
    #[inline]
    pub fn pixel(&self, x: u32, y: u32) -> Option<[u8; 4]> {
        self.index(x, y)?;
        let bytes = self.colors().get(y as usize * self.settings.stride + 4 * x as usize..)?;
        Some(self.settings.format.unpack(*bytes.first_chunk()?).to_le_bytes())
    }

    /// The stored depth of a pixel, or `None` outside the picture or without [`with_depth`](Self::with_depth).
    #[inline]
    pub fn depth(&self, x: u32, y: u32) -> Option<Depth> {
        self.word(Attachment::Depth, x, y).map(Depth)
    }

    /// The distance of a pixel's opaque surface along the view axis, in scene units.
    ///
    /// Its error comes mostly from snapping vertices to 1/256 pixel. So it grows with the size of a pixel at that
    /// distance, and with the slant of the surface.
    ///
    /// `None` where there is no such surface, and wherever [`depth`](Self::depth) is.
    #[inline]
    pub fn distance(&self, x: u32, y: u32) -> Option<f32> {
        self.depth_scale?.distance(self.depth(x, y)?)
    }

    /// The object whose opaque surface a pixel shows. `None` where there is none, or without
    /// [`with_ids`](Self::with_ids).
    #[inline]
    pub fn object(&self, x: u32, y: u32) -> Option<ObjectId> {
        self.triangle(x, y).and(self.word(Attachment::Object, x, y)).map(|word| ObjectId(word.wrapping_sub(1)))
    }

    /// The triangle of [`object`](Self::object) that a pixel shows.
    #[inline]
    pub fn triangle(&self, x: u32, y: u32) -> Option<TriangleId> {
        self.word(Attachment::Triangle, x, y)?.checked_sub(1).map(TriangleId)
    }

    /// The objects that show in a rectangle of pixels, in the order of their ids.
    pub fn objects_in(&self, columns: Range<u32>, rows: Range<u32>) -> Vec<ObjectId> {
        let (columns, rows) = (columns.start..columns.end.min(self.width()), rows.start..rows.end.min(self.height()));
        let objects = rows.flat_map(|y| columns.clone().filter_map(move |x| self.object(x, y)));
        let mut last = None;
        let changes = objects.filter(|&object| last.replace(object) != Some(object));
        sort::distinct(changes.map(|object| object.0)).into_iter().map(ObjectId).collect()
    }

    /// The unit normal in the world of a pixel's opaque surface, as its shader would get it.
    ///
    /// `None` where there is no such surface, or without [`with_normals`](Self::with_normals).
    #[inline]
    pub fn normal(&self, x: u32, y: u32) -> Option<Vec3> {
        let bits = self.attachment(Attachment::Normal).as_chunks().0.get(self.index(x, y)?)?;
        Some(Vec3::from_array(bits.map(f32::from_bits))).filter(|&normal| normal != Vec3::ZERO)
    }

    /// The colour of a pixel in linear light, or `None` outside the picture or without
    /// [`with_linear_colors`](Self::with_linear_colors).
    #[inline]
    pub fn linear_color(&self, x: u32, y: u32) -> Option<Color> {
        let bits = self.required(Attachment::Linear).ok()?.as_chunks().0.get(self.index(x, y)?)?;
        Some(Color::from_premultiplied_bits(*bits))
    }

    /// The texture coordinates of a pixel's opaque surface, which are zero for a mesh that has none.
    ///
    /// `None` where there is no such surface, or without [`with_uvs`](Self::with_uvs).
    #[inline]
    pub fn uv(&self, x: u32, y: u32) -> Option<Vec2> {
        Some(Vec2::from_array(self.floats(Attachment::Uv, x, y)?.first_chunk()?.map(word_to_float)))
    }

    /// The perspective-correct weights of the three vertices of a pixel's [`triangle`](Self::triangle).
    ///
    /// `None` where there is no opaque surface, or without [`with_barycentrics`](Self::with_barycentrics).
    #[inline]
    pub fn barycentrics(&self, x: u32, y: u32) -> Option<Vec3> {
        Some(Vec3::from_array(self.floats(Attachment::Barycentric, x, y)?.first_chunk()?.map(word_to_float)))
    }

    /// The output with this number, from the shader of a pixel's opaque surface.
    ///
    /// `None` where there is no such surface, or unless [`with_outputs`](Self::with_outputs) has asked for so many.
    #[inline]
    pub fn output(&self, x: u32, y: u32, number: usize) -> Option<f32> {
        self.floats(Attachment::Output, x, y)?.get(number).copied().map(word_to_float)
    }

    /// How many times a pixel was written or blended, or `None` without [`with_overdraw`](Self::with_overdraw).
    pub fn overdraw(&self, x: u32, y: u32) -> Option<u32> {
        self.word(Attachment::Overdraw, x, y)
    }

    /// The [`distance`](Self::distance) of every pixel, row by row.
    ///
    /// # Errors
    /// [`Error::Argument`] without [`with_depth`](Self::with_depth).
    pub fn distances(&self) -> Result<impl ExactSizeIterator<Item = Option<f32>>> {
        self.every_pixel(Attachment::Depth, Self::distance)
    }

    /// The [`object`](Self::object) of every pixel, row by row.
    ///
    /// # Errors
    /// [`Error::Argument`] without [`with_ids`](Self::with_ids).
    pub fn objects(&self) -> Result<impl ExactSizeIterator<Item = Option<ObjectId>>> {
        self.every_pixel(Attachment::Object, Self::object)
    }

    /// The [`triangle`](Self::triangle) of every pixel, row by row.
    ///
    /// # Errors
    /// [`Error::Argument`] without [`with_ids`](Self::with_ids).
    pub fn triangles(&self) -> Result<impl ExactSizeIterator<Item = Option<TriangleId>>> {
        self.every_pixel(Attachment::Triangle, Self::triangle)
    }

    /// The [`normal`](Self::normal) of every pixel, row by row.
    ///
    /// # Errors
    /// [`Error::Argument`] without [`with_normals`](Self::with_normals).
    pub fn normals(&self) -> Result<impl ExactSizeIterator<Item = Option<Vec3>>> {
        self.every_pixel(Attachment::Normal, Self::normal)
    }

    /// The [`linear_color`](Self::linear_color) of every pixel, row by row.
    ///
    /// # Errors
    /// [`Error::Argument`] without [`with_linear_colors`](Self::with_linear_colors).
    pub fn linear_colors(&self) -> Result<impl ExactSizeIterator<Item = Color>> {
        self.every_pixel(Attachment::Linear, |target, x, y| target.linear_color(x, y).unwrap_or(Color::TRANSPARENT))
    }

    fn every_pixel<T>(
        &self,
        attachment: Attachment,
        read: impl Fn(&Self, u32, u32) -> T,
    ) -> Result<impl ExactSizeIterator<Item = T>> {
        self.required(attachment)?;
        let width = self.width();
        Ok((0..width * self.height()).map(move |index| read(self, index % width, index / width)))
    }

    /// The colours as red, green, blue and alpha bytes, row by row.
    pub(crate) fn rgba_rows(&self) -> Result<Cow<'_, [u8]>> {
        let (colors, Settings { width, stride, format, .. }) = (self.colors(), self.settings);
        if colors.is_empty() {
            return Err(Error::Argument("the target has no colours"));
        }
        if format == PixelFormat::Rgba8 && stride == 4 * width as usize {
            return Ok(colors.into());
        }
        let pixels = colors.chunks(stride).flat_map(|row| &row.as_chunks().0[..width as usize]);
        Ok(pixels.flat_map(|&bytes| format.unpack(bytes).to_le_bytes()).collect())
    }

    /// An attachment that the caller has asked for, or an error that says how to get it.
    pub(crate) fn required(&self, attachment: Attachment) -> Result<&[u32]> {
        let is_asked_for = attachment != Attachment::Linear || self.settings.is_unclamped;
        Some(self.attachment(attachment)).filter(|words| is_asked_for && !words.is_empty()).ok_or(Error::Argument(
            match attachment {
                Attachment::Depth => "the target has no depths: see `with_depth`",
                Attachment::Overdraw => "the target has no overdraw counts: see `with_overdraw`",
                Attachment::Object | Attachment::Triangle => "the target has no ids: see `with_ids`",
                Attachment::Normal => "the target has no normals: see `with_normals`",
                Attachment::Uv => "the target has no texture coordinates: see `with_uvs`",
                Attachment::Barycentric => "the target has no barycentrics: see `with_barycentrics`",
                Attachment::Output => "the target has no outputs: see `with_outputs`",
                _ => "the target has no linear colours: see `with_linear_colors`",
            },
        ))
    }

    #[inline]
    fn index(&self, x: u32, y: u32) -> Option<usize> {
        (x < self.width() && y < self.height()).then(|| (y * self.width() + x) as usize)
    }

    /// The words of a pixel that has a surface.
    #[inline]
    fn floats(&self, attachment: Attachment, x: u32, y: u32) -> Option<&[u32]> {
        let count = attachment.words(self.settings.outputs);
        let words = self.attachment(attachment).get(self.index(x, y)?.checked_mul(count)?..)?.get(..count)?;
        (*words.first()? != 0).then_some(words)
    }

    #[inline]
    fn word(&self, attachment: Attachment, x: u32, y: u32) -> Option<u32> {
        self.attachment(attachment).get(self.index(x, y)?).copied()
    }
}
