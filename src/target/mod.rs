//! Where a frame is drawn.

mod band;
mod color;
mod heat_map;
mod pyramid;

pub(crate) use band::{Band, Plane};
pub use color::Color;
pub(crate) use color::{LINEAR_OF_SRGB, encode_opaque, encode_premultiplied};
pub(crate) use pyramid::CELL;
pub use pyramid::DepthPyramid;

use crate::geometry::{Depth, DepthScale, ObjectId, TriangleId, View};
use crate::{Error, Result};
use std::{collections::BTreeSet, fmt, ops::Range};

/// A picture, and optionally its depth. Row 0 is the top.
///
/// Each frame replaces all of it. The picture is sRGB with straight alpha, as in a PNG.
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
pub struct Target {
    width: u32,
    height: u32,
    background: Color,
    multisampled: bool,
    /// Indexed by `Plane`. Each is empty or has a word for each pixel.
    planes: [Vec<u32>; Plane::COUNT],
    /// That of the last frame's camera.
    pub(crate) depth_scale: Option<DepthScale>,
}

impl Target {
    /// The longest side.
    pub const MAX_SIZE: u32 = View::MAX_SIZE;

    /// A picture with a black background. A side of zero or above [`MAX_SIZE`](Self::MAX_SIZE) is an error.
    pub fn new(width: u32, height: u32) -> Result<Self> {
        Error::check_size(width, height, Self::MAX_SIZE)?;
        let (background, planes) = (Color::BLACK, Default::default());
        Ok(Self { width, height, background, multisampled: false, planes, depth_scale: None }.with_plane(Plane::Color))
    }

    /// Also keeps the depth of each pixel. The depth test works without it.
    #[must_use]
    pub fn with_depth(self) -> Self {
        self.with_plane(Plane::Depth)
    }

    /// Also keeps which object and triangle each pixel shows. Blended surfaces leave no ids.
    #[must_use]
    pub fn with_ids(self) -> Self {
        self.with_plane(Plane::Object).with_plane(Plane::Triangle)
    }

    /// Also keeps how many times each pixel was written or blended.
    #[must_use]
    pub fn with_overdraw(self) -> Self {
        self.with_plane(Plane::Overdraw)
    }

    fn with_plane(mut self, plane: Plane) -> Self {
        self.planes[plane as usize] = vec![0; self.width as usize * self.height as usize];
        self
    }

    /// Sets what shows where nothing is drawn. It may be transparent.
    #[must_use]
    pub fn with_background(self, background: Color) -> Self {
        Self { background, ..self }
    }

    /// Sets the samples per pixel, which must be 1 or 4.
    ///
    /// Four samples smooth the edges of triangles. A triangle is still shaded once per pixel, at the centre. Everything
    /// but the colour is that of the pixel's first sample.
    pub fn with_samples(self, samples: u32) -> Result<Self> {
        match samples {
            1 | 4 => Ok(Self { multisampled: samples == 4, ..self }),
            _ => Err(Error::Argument("the number of samples must be 1 or 4")),
        }
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// What shows where nothing is drawn.
    pub fn background(&self) -> Color {
        self.background
    }

    /// The samples per pixel.
    pub fn samples(&self) -> u32 {
        if self.multisampled { 4 } else { 1 }
    }

    /// Red, green, blue and alpha bytes, row by row.
    pub fn rgba(&self) -> &[u8] {
        bytemuck::cast_slice(&self.planes[Plane::Color as usize])
    }

    /// The red, green, blue and alpha of a pixel, or `None` outside the picture.
    pub fn pixel(&self, x: u32, y: u32) -> Option<[u8; 4]> {
        self.word(Plane::Color, x, y).map(u32::to_ne_bytes)
    }

    /// The stored depth of a pixel, or `None` outside the picture or without [`with_depth`](Self::with_depth).
    pub fn depth(&self, x: u32, y: u32) -> Option<Depth> {
        self.word(Plane::Depth, x, y).map(Depth)
    }

    /// The distance of a pixel's opaque surface along the view axis, in scene units.
    ///
    /// `None` where there is no such surface, and wherever [`depth`](Self::depth) is.
    pub fn distance(&self, x: u32, y: u32) -> Option<f32> {
        self.depth_scale?.distance(self.depth(x, y)?)
    }

    /// The object whose opaque surface a pixel shows. `None` where there is none, or without [`with_ids`](Self::with_ids).
    pub fn object(&self, x: u32, y: u32) -> Option<ObjectId> {
        self.triangle(x, y).and(self.word(Plane::Object, x, y)).map(|word| ObjectId(word.wrapping_sub(1)))
    }

    /// The triangle of [`object`](Self::object) that a pixel shows.
    pub fn triangle(&self, x: u32, y: u32) -> Option<TriangleId> {
        self.word(Plane::Triangle, x, y)?.checked_sub(1).map(TriangleId)
    }

    /// The objects that show in a rectangle of pixels, in the order of their ids.
    pub fn objects_in(&self, columns: Range<u32>, rows: Range<u32>) -> Vec<ObjectId> {
        let (columns, rows) = (columns.start..columns.end.min(self.width), rows.start..rows.end.min(self.height));
        let objects = rows.flat_map(|y| columns.clone().filter_map(move |x| self.object(x, y)));
        Vec::from_iter(BTreeSet::from_iter(objects))
    }

    /// How many times a pixel was written or blended, or `None` without [`with_overdraw`](Self::with_overdraw).
    pub fn overdraw(&self, x: u32, y: u32) -> Option<u32> {
        self.word(Plane::Overdraw, x, y)
    }

    fn word(&self, plane: Plane, x: u32, y: u32) -> Option<u32> {
        let inside = x < self.width && y < self.height;
        self.planes[plane as usize].get(inside.then(|| (y * self.width + x) as usize)?).copied()
    }

    pub(crate) fn has(&self, plane: Plane) -> bool {
        !self.planes[plane as usize].is_empty()
    }

    /// Splits the target into bands of `rows` rows, which threads can write at the same time.
    pub(crate) fn bands(&mut self, rows: usize) -> impl Iterator<Item = Band<'_>> {
        let width = self.width as usize;
        let mut planes = self.planes.each_mut().map(|plane| plane.chunks_mut(rows * width));
        (0..(self.height as usize).div_ceil(rows))
            .map(move |_| Band::new(planes.each_mut().map(|plane| plane.next().unwrap_or_default()), width))
    }
}

impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Target").field("width", &self.width).field("height", &self.height).finish_non_exhaustive()
    }
}
