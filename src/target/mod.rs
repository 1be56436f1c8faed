//! Where a frame is drawn.

mod aligned;
mod attachments;
mod band;
mod color;
mod format;
mod heat_map;
mod pyramid;
mod read;
mod rows;
mod settings;

#[cfg(feature = "png")]
pub(crate) use attachments::word_to_float;
pub(crate) use attachments::{Attachment, float_to_word};
pub(crate) use band::{Band, Framebuffer, Subframe};
pub use color::Color;
pub(crate) use color::{LINEAR_OF_SRGB, decode_premultiplied, encode_opaque, encode_premultiplied};
pub use format::{PixelFormat, Pixels};
pub(crate) use pyramid::CELL;
pub use pyramid::DepthPyramid;
pub(crate) use rows::Rows;
pub(crate) use settings::Settings;
pub use settings::{Keep, Rect};

use crate::geometry::{Camera, DepthScale, View};
use crate::{Error, Result};
use aligned::padded_zeros;
use attachments::Attachments;
use std::fmt;

/// A picture, and optionally its depths, ids, normals and other buffers. Row 0 is the top.
///
/// The colours are sRGB with straight alpha, as in a PNG. They are the target's own, or [borrowed](Self::borrowed).
///
/// ```
/// use rastrum::{Camera, Draw, Renderer, Target, Unlit, glam::Vec3, shapes};
/// let mut target = Target::new(64, 64)?.with_depth();
/// let camera = Camera::perspective(1.0, 0.1, 100.0).look_at(Vec3::Z * 3.0, Vec3::ZERO);
/// Renderer::new().render(&mut target, &camera, &[Draw::new(&shapes::cuboid(Vec3::ONE), &Unlit)])?;
/// assert_eq!(target.pixel(32, 32), Some([255; 4]));
/// assert!(target.distance(32, 32).is_some_and(|distance| (distance - 2.5).abs() < 1e-5));
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone)]
pub struct Target<P = Vec<u8>> {
    settings: Settings,
    /// Empty if there are only depths.
    colors: P,
    /// The bytes before the first pixel, which put it at the start of a cache line.
    padding: usize,
    attachments: Attachments,
    /// The depth scale of the last frame's camera.
    pub(crate) depth_scale: Option<DepthScale>,
}

impl Target {
    /// The longest side, of a target and of a viewport.
    pub const MAX_SIZE: u32 = View::MAX_SIZE;

    /// The most [outputs](Self::with_outputs) in a pixel.
    pub const MAX_OUTPUTS: usize = 16;

    /// A picture with a black background.
    ///
    /// # Errors
    /// [`Error::Size`] for a side of zero or above [`MAX_SIZE`](Self::MAX_SIZE).
    pub fn new(width: u32, height: u32) -> Result<Self> {
        let blank = Self::without_colors(width, height)?;
        let (colors, padding) = padded_zeros(blank.settings.stride * height as usize);
        Ok(Self { colors, padding, ..blank })
    }

    /// Depths without colours, so that nothing is shaded: for a shadow map. The other buffers may be added.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn depth_only(width: u32, height: u32) -> Result<Self> {
        Self::without_colors(width, height).map(Self::with_depth)
    }

    fn without_colors(width: u32, height: u32) -> Result<Self> {
        Error::check_size(width, height, Self::MAX_SIZE)?;
        Ok(Self::over(Vec::new(), Settings::new(width, height, 4 * width as usize, PixelFormat::Rgba8)))
    }

    /// Red, green, blue and alpha bytes, row by row. It is empty if there are [only depths](Self::depth_only).
    pub fn rgba(&self) -> &[u8] {
        self.colors()
    }

    /// The same, to put in a picture that a frame can [draw over](Self::set_keep).
    pub fn rgba_mut(&mut self) -> &mut [u8] {
        &mut self.colors[self.padding..]
    }

    /// The same bytes, as a `Vec` of your own.
    pub fn into_rgba(mut self) -> Vec<u8> {
        self.colors.drain(..self.padding);
        self.colors
    }
}

impl<'a> Target<&'a mut [u8]> {
    /// Draws straight into your memory, such as bytes or `u32`s. It allocates nothing, so make one for each frame.
    ///
    /// Rows start `stride` elements of the slice apart, and what lies between them is never touched.
    ///
    /// ```
    /// use rastrum::{Camera, Color, PixelFormat, Renderer, Target};
    /// let mut window = vec![0u32; 640 * 480];
    /// let mut target = Target::borrowed(&mut window, 640, 480, 640, PixelFormat::Xrgb32)?
    ///     .with_background(Color::WHITE);
    /// Renderer::new().render(&mut target, &Camera::perspective(1.0, 0.1, 100.0), &[])?;
    /// assert_eq!(window[0], 0x00FF_FFFF);
    /// # Ok::<(), rastrum::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Target::new`]. Also [`Error::Argument`] if the stride is shorter than a row, and [`Error::Length`] if
    /// the slice is too short.
    pub fn borrowed<T: bytemuck::Pod>(
        pixels: &'a mut [T],
        width: u32,
        height: u32,
        stride: usize,
        format: PixelFormat,
    ) -> Result<Self> {
        Error::check_size(width, height, View::MAX_SIZE)?;
        let (stride, row) = (stride.saturating_mul(size_of::<T>()), 4 * width as usize);
        if stride < row {
            return Err(Error::Argument("the stride is shorter than a row"));
        }
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(pixels);
        let needed = stride.saturating_mul(height as usize - 1).saturating_add(row);
        Error::check_length("bytes of pixels", needed, bytes.len().min(needed))?;
        Ok(Self::over(&mut bytes[..needed], Settings::new(width, height, stride.min(needed), format)))
    }
}

impl<P: Pixels> Target<P> {
    fn over(colors: P, settings: Settings) -> Self {
        Self { settings, colors, padding: 0, attachments: Default::default(), depth_scale: None }
    }

    /// Also keeps the depth of each pixel. The depth test works without it.
    #[must_use]
    pub fn with_depth(mut self) -> Self {
        self.attachments.drop_samples(&self.settings);
        self.with_attachment(Attachment::Depth)
    }

    /// Also keeps which object and triangle each pixel shows. Blended surfaces leave no ids.
    #[must_use]
    pub fn with_ids(self) -> Self {
        self.with_attachment(Attachment::Object).with_attachment(Attachment::Triangle)
    }

    /// Also keeps the normal of each pixel's opaque surface.
    ///
    /// # Panics
    /// Where addresses have 32 bits, as on wasm, if the picture has over 178 million pixels: no `Vec` is that large.
    #[must_use]
    pub fn with_normals(self) -> Self {
        self.with_attachment(Attachment::Normal)
    }

    /// Also keeps the texture coordinates of each pixel's opaque surface: the mesh's, before any transform.
    #[must_use]
    pub fn with_uvs(self) -> Self {
        self.with_attachment(Attachment::Uv)
    }

    /// Also keeps the weights of the three vertices of each pixel's opaque triangle.
    #[must_use]
    pub fn with_barycentrics(self) -> Self {
        self.with_attachment(Attachment::Barycentric)
    }

    /// Also keeps `count` floats of your own for each pixel, which the shader of its opaque surface gives in
    /// [`Shader::outputs`](crate::shade::Shader::outputs).
    ///
    /// # Errors
    /// [`Error::Argument`] for a count of zero or above [`MAX_OUTPUTS`](Target::MAX_OUTPUTS).
    pub fn with_outputs(mut self, count: usize) -> Result<Self> {
        if !(1..=Target::MAX_OUTPUTS).contains(&count) {
            return Err(Error::Argument("the number of outputs must be from 1 to 16"));
        }
        self.settings.outputs = count;
        Ok(self.with_attachment(Attachment::Output))
    }

    /// Also keeps the colours as linear floats, which are not held between 0 and 1.
    ///
    /// Blending and the averaging of samples then work on those, and the bytes are made from their result. A NaN counts
    /// as 0, and infinity as 1e30. A target that has [only depths](Target::depth_only) gets no colours from this.
    #[must_use]
    pub fn with_linear_colors(mut self) -> Self {
        self.settings.is_unclamped = !self.colors().is_empty();
        self.attachments.drop_samples(&self.settings);
        if self.settings.is_unclamped { self.with_attachment(Attachment::Linear) } else { self }
    }

    /// Also keeps how many times each pixel was written or blended.
    #[must_use]
    pub fn with_overdraw(self) -> Self {
        self.with_attachment(Attachment::Overdraw)
    }

    fn with_attachment(mut self, attachment: Attachment) -> Self {
        self.attachments.add(attachment, &self.settings);
        self
    }

    /// Sets what shows where nothing is drawn. It may be transparent.
    #[must_use]
    pub fn with_background(mut self, background: Color) -> Self {
        self.settings.background = background;
        self
    }

    /// Sets the samples per pixel, which must be 1, 4 or 32.
    ///
    /// Four samples smooth the edges of triangles. A triangle is still shaded once per pixel, at the centre. Depths,
    /// ids, normals and outputs are exactly those of a picture with one sample, and overdraw is that of the first.
    ///
    /// Those buffers take a second trip through the pipeline, without colours. A target with depths also stores every
    /// sample, for [`Keep::ColorAndDepth`]: 36 bytes for each pixel, and 64 more near edges.
    ///
    /// Only the [`ABuffer`](crate::visibility::ABuffer) draws 32, as coverage masks. They are not stored, so a frame
    /// cannot keep their depths, and the settled depth of such a [`Frame`](crate::Frame) hides nothing.
    ///
    /// # Errors
    /// [`Error::Argument`] for any other number.
    pub fn with_samples(mut self, samples: u32) -> Result<Self> {
        if !matches!(samples, 1 | 4 | 32) {
            return Err(Error::Argument("the number of samples must be 1, 4 or 32"));
        }
        if std::mem::replace(&mut self.settings.samples, samples) != samples {
            self.attachments.drop_samples(&self.settings);
        }
        Ok(self)
    }

    /// Sets what the next frames draw over.
    pub fn set_keep(&mut self, keep: Keep) -> &mut Self {
        self.settings.keep = keep;
        self
    }

    /// Sets where the camera's picture lies. `None` is the whole target. Pixels outside it are left alone.
    ///
    /// It may be larger than the target, which then holds one piece of a poster, exactly as the whole would show it.
    pub fn set_viewport(&mut self, viewport: impl Into<Option<Rect>>) -> &mut Self {
        self.settings.viewport = viewport.into().unwrap_or(self.settings.whole());
        self
    }

    /// Draws only within a rectangle of the target, whose pixels are just what they would be without it.
    pub fn set_scissor(&mut self, scissor: impl Into<Option<Rect>>) -> &mut Self {
        self.settings.scissor = scissor.into().unwrap_or(self.settings.whole());
        self
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.settings.width
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.settings.height
    }

    /// What shows where nothing is drawn.
    pub fn background(&self) -> Color {
        self.settings.background
    }

    /// The samples per pixel.
    pub fn samples(&self) -> u32 {
        self.settings.samples
    }

    /// Where the camera's picture lies.
    pub fn viewport(&self) -> Rect {
        self.settings.viewport
    }

    /// Lends the target to a frame of `camera`.
    pub(crate) fn draw_with<T>(
        &mut self,
        camera: &Camera,
        draw: impl FnOnce(Framebuffer<'_>) -> Result<T>,
    ) -> Result<T> {
        let colors = &mut self.colors.as_mut()[self.padding..];
        let result = draw(Framebuffer::new(self.settings, colors, &mut self.attachments)?)?;
        self.depth_scale = Some(camera.depth_scale());
        Ok(result)
    }

    #[inline]
    fn colors(&self) -> &[u8] {
        &self.colors.as_ref()[self.padding..]
    }

    #[inline]
    pub(crate) fn attachment(&self, attachment: Attachment) -> &[u32] {
        self.attachments.get(attachment)
    }
}

impl<P> fmt::Debug for Target<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Settings { width, height, format, .. } = self.settings;
        f.debug_struct("Target").field("size", &(width, height)).field("format", &format).finish_non_exhaustive()
    }
}
