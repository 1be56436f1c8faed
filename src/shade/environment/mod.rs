//! Light from all around, prefiltered once (Karis, "Real Shading in Unreal Engine 4", 2013).
//!
//! Level 0 of the map is the picture itself, and each further one is what a rougher surface mirrors. At a roughness of
//! 1 the lobe is the cosine, so the last level also serves diffuse light. Unlike spherical harmonics, it does not ring
//! around a sun.

mod octahedron;
mod panorama;
mod prefilter;
mod studio;

use super::hdr_map::{self, HdrMap};
use crate::geometry::sin_cos;
use crate::simd::{F32, SimdLevel, Vector, dispatch, out_of_line, prelude::*};
use crate::target::Color;
use crate::{Error, Result, Texture};
use glam::{DMat3, DQuat, DVec3, DVec4, Mat3, Vec3};
use panorama::Panorama;
use prefilter::Sources;
use std::fmt;
use std::sync::{Arc, OnceLock};

/// The side of each level after the first. Their roughness rises evenly to 1.
///
/// All sides are odd, so that the edges of the octahedron, where the map bends, run through the centres of texels.
const SIDES: [u32; 10] = [255, 127, 95, 63, 47, 47, 47, 47, 47, 47];
/// The longest side of the first level.
const SHARPEST: u32 = 2048;

/// The light that comes from far away in every direction. Its clones share their memory.
///
/// A radiance of 1 all around shows a matt surface in its own colour.
///
/// ```
/// use rastrum::{Environment, Pbr};
/// let (sky, ground) = ([0.6, 0.8, 1.0], [0.2, 0.15, 0.1]);
/// let outdoors = Environment::equirectangular(1, 2, &[sky, ground])?.with_intensity(1.5);
/// let shader = Pbr::new(outdoors);
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone)]
pub struct Environment {
    /// Without one it is white all over.
    map: Option<Arc<HdrMap>>,
    /// Multiplies the map.
    tint: Vec3,
    intensity: f32,
    up: Vec3,
    rotation: f32,
    /// From the world, unless that changes nothing.
    to_map: Option<Mat3>,
}

impl Environment {
    /// The same light from everywhere. Black is no light at all.
    pub fn uniform(color: Color) -> Self {
        Self { map: None, tint: color.rgb(), intensity: 1.0, up: Vec3::Y, rotation: 0.0, to_map: None }
    }

    /// A generated studio: grey walls and three soft boxes, the brightest above and in front, towards +Z and -X.
    ///
    /// It is made once in a process.
    pub fn studio() -> Self {
        static STUDIO: OnceLock<Environment> = OnceLock::new();
        // Made outside the cell: a thread that waits inside rayon may pick up a job that asks for it again.
        STUDIO.get().cloned().unwrap_or_else(|| {
            let studio = Self::prefiltered(Panorama::from_directions(studio::radiance));
            STUDIO.get_or_init(|| studio).clone()
        })
    }

    /// From rows of linear red, green and blue. The top row is +Y, and a direction lies at `0.5 + atan2(z, x) / 2π` of
    /// the width.
    ///
    /// Values that are negative or NaN count as zero. A picture of over 4096x2048 is reduced to that.
    ///
    /// # Errors
    /// [`Error::Size`] for a side of zero or above [`Texture::MAX_SIZE`], and [`Error::Length`] unless there is a
    /// colour for each pixel.
    pub fn equirectangular(width: u32, height: u32, colors: &[[f32; 3]]) -> Result<Self> {
        Error::check_size(width, height, Texture::MAX_SIZE)?;
        Error::check_length("colours", width as usize * height as usize, colors.len())?;
        Ok(Self::prefiltered(Panorama::new(width, height, colors)))
    }

    /// The most memory that [`equirectangular`](Self::equirectangular) takes, which is over twice what it keeps.
    #[cfg(feature = "files")]
    pub(crate) fn bytes_to_build((width, height): (u32, u32)) -> u64 {
        let [width, height] = Panorama::size_for(width, height).map(u64::from);
        12 * width * height + 16 * (height * 3 / 2).min(SHARPEST.into()).pow(2) + (6 << 20)
    }

    fn prefiltered(mut panorama: Panorama) -> Self {
        let scale = panorama.scale_to(HdrMap::BRIGHTEST);
        let (mut map, level) = (HdrMap::default(), SimdLevel::best());
        let side = ((panorama.height() * 3 / 2).min(SHARPEST) - 1) | 1;
        map.push_level([side; 2], &|_, row, registers| {
            dispatch!(narrow(level), |simd| for (register, words) in registers.iter_mut().enumerate() {
                let colors = panorama.towards(octahedron::directions(simd, side, register, row));
                *words = hdr_map::encode(colors);
            });
        });
        let sources = Sources::new(&panorama);
        for (step, side) in (1..).zip(SIDES.map(|side| side.min((panorama.height() / 2 - 1) | 1))) {
            let roughness = step as f32 / SIDES.len() as f32;
            map.push_level([side; 2], &|_, row, registers| sources.fill_row(level, roughness, side, row, registers));
        }
        map.shrink_to_fit();
        Self { map: Some(Arc::new(map)), ..Self::uniform(Vec3::splat(scale).into()) }
    }

    /// Multiplies its light. The default is 1.
    #[must_use]
    pub fn with_intensity(self, intensity: f32) -> Self {
        Self { intensity, ..self }
    }

    /// Turns it about its up, in radians and counter-clockwise as seen from above.
    #[must_use]
    pub fn with_rotation(self, rotation: f32) -> Self {
        Self { rotation, ..self }.oriented()
    }

    /// Sets which way in the world its top is. The default is Y.
    ///
    /// A [shadow catcher](super::Pbr::with_shadow_catcher) is level with it.
    #[must_use]
    pub fn with_up(self, up: Vec3) -> Self {
        Self { up: up.normalize_or(Vec3::Y), ..self }.oriented()
    }

    fn oriented(self) -> Self {
        let (sin, cos) = sin_cos(self.rotation.into());
        let turn = DMat3::from_cols(DVec3::new(cos, 0.0, -sin), DVec3::Y, DVec3::new(sin, 0.0, cos));
        let up = self.up.as_dvec3();
        // Half the shortest turn from Y. Upside down there is no shortest, and any half turn serves.
        let halfway = DVec3::Y.cross(up).extend(1.0 + up.y).normalize_or(DVec4::X);
        let to_map = (DMat3::from_quat(DQuat::from_vec4(halfway)) * turn).transpose().as_mat3();
        Self { to_map: Some(to_map).filter(|&matrix| matrix != Mat3::IDENTITY), ..self }
    }

    /// The unit vector towards its top.
    #[inline]
    pub fn up(&self) -> Vec3 {
        self.up
    }

    /// The light from around a direction of the world, as a surface of this roughness gathers it when seen head on.
    ///
    /// At 0 that is the picture itself, and at 1 the [`irradiance`](Self::irradiance). The direction may have any
    /// length.
    #[inline(always)]
    pub fn radiance<S: Simd>(&self, direction: Vector<S, 3>, roughness: F32<S>) -> Vector<S, 3> {
        self.look_up(
            direction,
            #[inline(always)]
            |map, uv| map.sample(uv, roughness * SIDES.len() as f32),
        )
    }

    /// The irradiance over π of a surface with this normal, which is what a matt, white one sends out.
    #[inline(always)]
    pub fn irradiance<S: Simd>(&self, normal: Vector<S, 3>) -> Vector<S, 3> {
        self.look_up(
            normal,
            #[inline(always)]
            |map, uv| map.sample_last(uv),
        )
    }

    #[inline(always)]
    fn look_up<S: Simd>(
        &self,
        direction: Vector<S, 3>,
        sample: impl FnOnce(&HdrMap, Vector<S, 2>) -> Vector<S, 3>,
    ) -> Vector<S, 3> {
        let (simd, factor) = (direction[0].simd, self.tint * self.intensity);
        let Some(map) = &self.map else { return Vector::splat(simd, factor) };
        out_of_line(
            simd,
            #[inline(always)]
            || {
                let direction = if let Some(to_map) = &self.to_map { direction.transform(to_map) } else { direction };
                sample(map, octahedron::coordinates(direction)) * Vector::splat(simd, factor)
            },
        )
    }
}

/// The [`studio`](Self::studio).
impl Default for Environment {
    fn default() -> Self {
        Self::studio()
    }
}

impl fmt::Debug for Environment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Environment");
        fields.field("intensity", &self.intensity).field("up", &self.up).field("rotation", &self.rotation);
        fields.finish_non_exhaustive()
    }
}
