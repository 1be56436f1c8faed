//! Levels of detail (Clark, 1976): simpler things to draw in place of a mesh that is small in the picture.

use crate::geometry::{Aabb, Mesh, View, shapes};
use crate::{Color, Error, Material, Result};
use glam::{DMat3, DMat4, DVec3, Mat4, Vec2};
use std::sync::{Arc, LazyLock};

/// Half the side of the square that has the area of the unit circle.
const QUAD_REACH: f64 = 0.886;

/// What every quad is a transform of.
pub(super) static SQUARE: LazyLock<Mesh> = LazyLock::new(|| shapes::quad(Vec2::splat(2.0)));

/// What is drawn for an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Its own mesh.
    Full,
    /// The [mesh of its levels of detail](Lod::mesh) that has this number, from zero.
    Coarse(usize),
    /// The quad of its levels of detail.
    Quad,
    /// Nothing, since it is below the [least size](super::Detail::set_min_size).
    Hidden,
}

/// Coarser stand-ins for the mesh of a [`Part`](super::Part), each for when it is below a size in the picture.
///
/// Sizes are in pixels, as [`Object::projected_size`](super::Object::projected_size) gives them. A
/// [`Detail`](super::Detail) makes the choice for each viewer.
///
/// ```
/// use rastrum::scene::{Detail, Level, Lod, Part};
/// use rastrum::{Camera, Color, Material, Node, ObjectId, Scene, glam::Vec3, shapes};
/// let lod = Lod::new().with_level(100.0, shapes::sphere(1.0, 12))?.with_quad(8.0, Color::WHITE)?;
/// let mut scene = Scene::new();
/// scene.add(Node::new().with_parts([Part::new(shapes::sphere(1.0, 64), Material::default()).with_lod(lod)]));
///
/// let (ball, mut detail) = (scene.object(ObjectId(0)).unwrap(), Detail::new());
/// for (distance, level) in [(5.0, Level::Full), (50.0, Level::Coarse(0)), (500.0, Level::Quad)] {
///     let camera = Camera::perspective(1.0, 0.1, 1000.0).look_at(Vec3::Z * distance, Vec3::ZERO);
///     assert_eq!(detail.level(ball, &camera.view(640, 480)?), level);
/// }
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Lod {
    /// The size below which each level is used, in falling order. The quad's is last.
    sizes: Vec<f32>,
    meshes: Vec<Arc<Mesh>>,
    quad: Option<Material>,
}

impl Lod {
    /// The most levels, counting the quad.
    pub const MAX_LEVELS: usize = 32;

    /// No levels besides the part's own mesh.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a mesh that is drawn, in the part's material, below `size` pixels.
    ///
    /// # Errors
    /// If `size` is not above zero and below the one before, if there is a quad already, or past
    /// [`MAX_LEVELS`](Self::MAX_LEVELS).
    pub fn with_level(mut self, size: f32, mesh: impl Into<Arc<Mesh>>) -> Result<Self> {
        self.push(size)?;
        self.meshes.push(mesh.into());
        Ok(self)
    }

    /// Adds the last level: a rectangle of one colour that faces the camera, below `size` pixels.
    ///
    /// It covers about as much as the ellipsoid inside the mesh's box. It is blended if the colour is not opaque.
    ///
    /// # Errors
    /// Those of [`with_level`](Self::with_level).
    pub fn with_quad(mut self, size: f32, color: Color) -> Result<Self> {
        self.push(size)?;
        let material = Material::new(color).double_sided();
        Ok(Self { quad: Some(if color.alpha < 1.0 { material.blended() } else { material }), ..self })
    }

    /// The mesh of [`Level::Coarse`] with this number, if there is one.
    pub fn mesh(&self, number: usize) -> Option<&Arc<Mesh>> {
        self.meshes.get(number)
    }

    /// The material of [`Level::Quad`], if there is one.
    pub fn quad_material(&self) -> Option<&Material> {
        self.quad.as_ref()
    }

    fn push(&mut self, size: f32) -> Result<()> {
        if self.quad.is_some() {
            return Err(Error::Argument("the quad must be the last level of detail"));
        }
        if !(size > 0.0 && size < self.sizes.last().copied().unwrap_or(f32::INFINITY)) {
            return Err(Error::Argument("the size of a level of detail must be above zero and below the one before"));
        }
        if self.sizes.len() == Self::MAX_LEVELS {
            return Err(Error::limit("levels of detail", Self::MAX_LEVELS as u64));
        }
        self.sizes.push(size);
        Ok(())
    }

    /// How many steps down from the part's own mesh this size is.
    pub(super) fn step(&self, size: f32) -> u8 {
        self.sizes.iter().take_while(|&&limit| size < limit).count() as u8
    }

    pub(super) fn level(&self, step: u8) -> Level {
        match usize::from(step).checked_sub(1) {
            None => Level::Full,
            Some(number) if number < self.meshes.len() => Level::Coarse(number),
            Some(_) => Level::Quad,
        }
    }

    /// The box in the world around every level of a mesh with the box `own`, from whichever side it is seen.
    pub(super) fn bounds(&self, own: Aabb, transform: &Mat4) -> Aabb {
        let meshes = self.meshes.iter().map(|mesh| mesh.bounds()).fold(own, Aabb::union).transformed(transform);
        if self.quad.is_none() || own.is_empty() {
            return meshes;
        }
        let ellipsoid = Ellipsoid::new(own, transform);
        let (center, reach) = (ellipsoid.center.as_vec3(), (ellipsoid.half_diagonal() * QUAD_REACH * 1.001) as f32);
        meshes.union(Aabb::from_points([center - reach, center + reach]))
    }
}

/// The ellipsoid inside a mesh's box, in the world.
pub(super) struct Ellipsoid {
    pub center: DVec3,
    /// From the centre to the middle of three of the box's faces.
    axes: DMat3,
}

impl Ellipsoid {
    pub fn new(bounds: Aabb, transform: &Mat4) -> Self {
        let transform = transform.as_dmat4();
        let axes = DMat3::from_mat4(transform) * DMat3::from_diagonal(bounds.half_size().as_dvec3());
        Self { center: (transform * bounds.center().as_dvec3().extend(1.0)).truncate(), axes }
    }

    /// That of the box. Turning the box does not change it.
    pub fn half_diagonal(&self) -> f64 {
        self.axes.to_cols_array().iter().map(|value| value * value).sum::<f64>().sqrt()
    }

    /// The transform of [`SQUARE`] that stands in for it in `view`.
    pub fn quad(&self, view: &View) -> Mat4 {
        let back = view.view_to_world.z_axis.truncate().normalize();
        let right = view.view_to_world.y_axis.truncate().cross(back).normalize();
        let [x, y] =
            [right, back.cross(right)].map(|side| side * ((self.axes.transpose() * side).length() * QUAD_REACH));
        DMat4::from_cols(x.extend(0.0), y.extend(0.0), back.extend(0.0), self.center.extend(1.0)).as_mat4()
    }
}
