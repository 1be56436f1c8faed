//! Fits a light's shadow maps to what the camera can see.
//!
//! For a directional light the view is cut into slices, each deeper than the last by the same factor, and each gets a
//! map (Engel, "Cascaded Shadow Maps", 2006). A model that is seen from outside needs only one. A spot light gets one
//! map, or five faces of a cube if its cone is wide.

use super::overlap::{Overlap, distance};
use crate::geometry::{Aabb, Camera, DepthScale, Frustum, View};
use crate::scene::Scene;
use crate::shade::{Cone, Light, Shadows};
use crate::spatial::Queue;
use glam::{DMat3, DMat4, DVec2, DVec3};

const MOST_CASCADES: usize = 4;
/// Unless there would be too many, a slice ends at most this many times as far away as it starts.
const DEEPEST_SLICE: f64 = 8.0;
/// The cosine of the widest cone that one map serves.
const WIDEST_CONE: f32 = 0.5;
/// From inside an object's box, the nearest of its surfaces is taken to be at this share of its diagonal.
const INSIDE: f32 = 1.0 / 64.0;
/// What is nearer to a spot light than this share of its reach casts no shadow.
const NEAREST_CASTER: f64 = 1e-3;

/// A camera for a light, and the size of its picture.
type Map = (Camera, [u32; 2]);

/// The slices together have as many texels as the picture has pixels, within bounds. The side halves for each fourfold
/// of lights beyond four.
fn side_of_maps(view: &View, slices: u32, lights: &[Light]) -> u32 {
    let count = lights.iter().filter(|light| light.direction().is_some() || light.cone().is_some()).count();
    let least = if slices == 1 { 1024 } else { 768 };
    let side = (view.width() * view.height() / slices).isqrt().clamp(least, 4096).next_multiple_of(64);
    (side >> (count.saturating_sub(1).max(1).ilog2() / 2)).max(64)
}

/// About how far the nearest surface in view is.
pub(super) fn nearest_detail(scene: &Scene, view: &View, queue: &mut Queue) -> f64 {
    let (frustum, mut nearest) = (Frustum::new(view), f32::INFINITY);
    scene.index().cull(&frustum, queue, &mut |bounds, id| {
        let distance = frustum.distance(bounds);
        if id.is_some() {
            nearest = nearest.min(if distance > 0.0 { distance } else { INSIDE * 2.0 * bounds.half_size().length() });
        }
        distance < nearest
    });
    if nearest.is_finite() { nearest.into() } else { 0.0 }
}

pub(super) struct Fitter<'a> {
    view: &'a View,
    casters: Aabb,
    receivers: Aabb,
    /// The distances between the slices. Those that are not needed are infinite.
    borders: [f64; MOST_CASCADES + 1],
    /// The longest side of a map.
    pub side: u32,
}

impl<'a> Fitter<'a> {
    pub fn new(view: &'a View, casters: Aabb, receivers: Aabb, nearest: f64, lights: &[Light]) -> Self {
        let seen = Overlap::new(view, [f64::NEG_INFINITY, f64::INFINITY], casters);
        let [near, far] = range(seen.points().iter().map(|&point| distance(view, point)));
        let mut borders = [f64::INFINITY; MOST_CASCADES + 1];
        borders[0] = f64::NEG_INFINITY;
        let depth = far / near.max(nearest);
        if view.is_perspective() && depth.is_finite() {
            let count = (1..MOST_CASCADES).find(|&count| power(DEEPEST_SLICE, count) >= depth).unwrap_or(MOST_CASCADES);
            // The root of `depth`, by Newton's method.
            let step = |root: f64, _| root - (root - depth / power(root, count - 1)) / count as f64;
            let factor = (0..32).fold(depth.sqrt(), step);
            (1..count).for_each(|slice| borders[slice] = far / power(factor, count - slice));
        }
        let slices = 1 + borders.iter().filter(|border| border.is_finite()).count() as u32;
        Self { view, casters, receivers, borders, side: side_of_maps(view, slices, lights) }
    }

    /// The finest first.
    pub fn maps(&self, light: &Light) -> impl Iterator<Item = Map> {
        let light = if light.follows_camera() { light.transformed(&self.view.view_to_world.as_mat4()) } else { *light };
        let map = move |number: usize| match (light.direction(), light.cone()) {
            (Some(direction), _) if number < MOST_CASCADES => self.cascade(direction.as_dvec3(), number),
            (_, Some(cone)) => self.face(&light, cone, number),
            _ => None,
        };
        (0..5).filter_map(map).filter(|(camera, [width, height])| camera.view(*width, *height).is_ok())
    }

    fn cascade(&self, direction: DVec3, number: usize) -> Option<Map> {
        let seen = Overlap::new(self.view, [self.borders[number], self.borders[number + 1]], self.receivers);
        let casters = self.casters.corners().map(|corner| corner.as_dvec3());
        // Of a few ways to roll the map, the one that needs the shortest side.
        let candidates =
            DVec3::AXES.into_iter().chain([self.view.view_to_world.z_axis.truncate()]).filter_map(|right| {
                let turn = facing(direction, right)?;
                let window_of = |points: &[DVec3]| window(points.iter().map(|&point| (turn * point).truncate()));
                Some((turn, shared(window_of(seen.points()), window_of(&casters))?))
            });
        let length = |[min, max]: &[DVec2; 2]| (max - min).max_element();
        let (turn, window) = candidates.min_by(|(_, a), (_, b)| length(a).total_cmp(&length(b)))?;
        let [near, far] = range(casters.iter().map(|&corner| -(turn * corner).z));
        let room = (far - near).max(length(&window));
        // The casters take the farther half of the depths.
        let depth = DepthScale { near: near - 1.2 * room, far: far + 0.1 * room, perspective: false };
        Some(map_of(DMat4::from_mat3(turn), window, depth, self.side))
    }

    /// Face 0 looks along the axis, and the other four to the sides.
    fn face(&self, light: &Light, cone: Cone, number: usize) -> Option<Map> {
        let position = light.position()?;
        let axis = cone.axis.as_dvec3().try_normalize()?;
        let cosine = f64::from(cone.cos_outer);
        let (right, up) = axis.any_orthonormal_pair();
        let (ahead, right, slope) = match number {
            0 if cone.cos_outer >= WIDEST_CONE => (axis, right, (1.0 - cosine * cosine).sqrt() / cosine),
            _ if cone.cos_outer >= WIDEST_CONE => return None,
            0 => (axis, right, 1.0),
            _ => ([right, -right, up, -up][number - 1], axis, 1.0),
        };
        let to_view = DMat4::from_mat3(facing(ahead, right)?) * DMat4::from_translation(-position.as_dvec3());
        let (min, max) =
            (self.receivers.min.max(position - light.range()), self.receivers.max.min(position + light.range()));
        let seen = Overlap::new(self.view, [f64::NEG_INFINITY, f64::INFINITY], Aabb::new(min, max));
        let casters = self.casters.corners().map(|corner| corner.as_dvec3());
        let depths = |points: &[DVec3]| range(points.iter().map(|&point| -to_view.transform_point3(point).z));

        // A side face needs only its half that is ahead of the light.
        let mut window = [DVec2::new(if number == 0 { -slope } else { 0.0 }, -slope), DVec2::splat(slope)];
        for points in [seen.points(), &casters].into_iter().filter(|points| depths(points)[0] > 0.0) {
            let in_view = points.iter().map(|&point| to_view.transform_point3(point));
            window = shared(window, self::window(in_view.map(|point| point.truncate() / -point.z)))?;
        }
        let far = Some(depths(seen.points())[1].min(light.range().into())).filter(|&far| far > 0.0)?;
        let near = 0.49 * depths(&casters)[0].max(NEAREST_CASTER * far);
        Some(map_of(to_view, window, DepthScale { near, far: 1.01 * far, perspective: true }, self.side))
    }
}

/// A camera with square texels, which sees `window` and a margin around it.
fn map_of(to_view: DMat4, [min, max]: [DVec2; 2], depth: DepthScale, side: u32) -> Map {
    let inner = side - 2 * Shadows::MARGIN;
    let texel = (max - min).max_element() / f64::from(inner);
    let size = ((max - min) / texel).to_array().map(|texels| (texels.ceil() as u32).min(inner) + 2 * Shadows::MARGIN);
    let corner = min - texel * f64::from(Shadows::MARGIN);
    (Camera::through_window(to_view, [corner, corner + DVec2::from(size.map(f64::from)) * texel], depth), size)
}

/// The turn into the axes of a camera that looks `ahead`, with its X as near to `right` as can be.
fn facing(ahead: DVec3, right: DVec3) -> Option<DMat3> {
    let back = -ahead.try_normalize()?;
    let up = Some(back.cross(right.try_normalize()?)).filter(|up| up.length() > 0.1)?.normalize();
    Some(DMat3::from_cols(up.cross(back), up, back).transpose())
}

fn power(base: f64, exponent: usize) -> f64 {
    std::iter::repeat_n(base, exponent).product()
}

fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[min, max], value| [min.min(value), max.max(value)])
}

fn window(points: impl Iterator<Item = DVec2>) -> [DVec2; 2] {
    points.fold([DVec2::INFINITY, DVec2::NEG_INFINITY], |[min, max], point| [min.min(point), max.max(point)])
}

fn shared(a: [DVec2; 2], b: [DVec2; 2]) -> Option<[DVec2; 2]> {
    Some([a[0].max(b[0]), a[1].min(b[1])]).filter(|[min, max]| min.cmplt(*max).all())
}
