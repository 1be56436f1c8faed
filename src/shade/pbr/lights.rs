//! Which lights reach a packet, and what arrives from one.
//!
//! Lights with a range are sorted into groups of sixteen neighbours. The sphere around a packet's pixels is tested
//! against sixteen groups at once, and then against the lights of each group that it touches.

use super::point::{Point, position};
use crate::geometry::Aabb;
use crate::shade::{Fragments, Light};
use crate::simd::{F32, LANES, Vector, at_least, clamp, prelude::*};
use crate::sort;
use glam::{Mat3, Vec3};
use std::f32::consts::FRAC_1_PI;

/// A sphere grows by this share of its radius and its coordinates, which outweighs rounding.
const SLACK: f32 = 1e-5;

#[derive(Clone, Debug, Default)]
pub(super) struct Lights {
    all: Vec<Light>,
    /// How many come first because they can reach anywhere.
    boundless: usize,
    /// The spheres that the other lights reach.
    ranges: Vec<Spheres>,
    /// One around each of `ranges`.
    groups: Vec<Spheres>,
}

/// The centres and the radii of sixteen spheres. One that is not in use is NaN.
#[derive(Clone, Debug)]
struct Spheres([[f32; LANES]; 4]);

impl Spheres {
    fn new(spheres: impl Iterator<Item = (Vec3, f32)>) -> Self {
        let mut rows = [[f32::NAN; LANES]; 4];
        for (lane, (center, radius)) in spheres.enumerate() {
            let sphere = center.extend(radius + SLACK * (radius + center.abs().element_sum())).to_array();
            rows.iter_mut().zip(sphere).for_each(|(row, value)| row[lane] = value);
        }
        Self(rows)
    }

    /// A bit for each that touches another sphere.
    #[inline(always)]
    fn touching<S: Simd>(&self, simd: S, center: Vec3, radius: f32) -> u64 {
        let ([x, y, z, radii], center) = (self.0, Vector::splat(simd, center));
        let offset = Vector([F32::load_array(simd, x), F32::load_array(simd, y), F32::load_array(simd, z)]) - center;
        let reach = F32::load_array(simd, radii) + radius;
        offset.dot(offset).simd_le(reach * reach).to_bitmask()
    }
}

fn center(light: &Light) -> Vec3 {
    light.position().unwrap_or_default()
}

/// Halves the lights along their longest axis, until each part is one group.
fn sort_into_groups(lights: &mut [Light]) {
    if lights.len() > LANES {
        let axis = Aabb::from_points(lights.iter().map(center)).half_size().max_position();
        sort::by_key(lights, |light| sort::key_of_f32(center(light)[axis]));
        let (first, second) = lights.split_at_mut((lights.len() / 2).next_multiple_of(LANES));
        [first, second].into_iter().for_each(sort_into_groups);
    }
}

impl Lights {
    pub fn new(mut all: Vec<Light>) -> Self {
        all.retain(|light| {
            center(light).is_finite() && (light.color().rgb() * light.photometric_intensity()).is_finite()
        });
        let is_bounded =
            |light: &Light| light.position().is_some() && light.range().is_finite() && !light.follows_camera();
        sort::by_key(&mut all, is_bounded);
        let boundless = all.partition_point(|light| !is_bounded(light));
        let bounded = &mut all[boundless..];
        sort_into_groups(bounded);
        let range = |light: &Light| (center(light), light.range());
        let around = |group: &[Light]| {
            let middle = Aabb::from_points(group.iter().map(center)).center();
            (middle, group.iter().map(|light| middle.distance(center(light)) + light.range()).fold(0.0, f32::max))
        };
        let ranges = bounded.chunks(LANES).map(|group| Spheres::new(group.iter().map(range))).collect();
        let groups =
            bounded.chunks(LANES * LANES).map(|lights| Spheres::new(lights.chunks(LANES).map(around))).collect();
        Self { all, boundless, ranges, groups }
    }

    pub fn all(&self) -> &[Light] {
        &self.all
    }

    /// Those that may reach the pixels, always in the same order.
    #[inline(always)]
    pub fn near<'a, S: Simd>(&'a self, fragments: &Fragments<'_, S>) -> Near<'a, S> {
        let (simd, mut center, mut radius) = (fragments.simd(), Vec3::ZERO, 0.0);
        if !self.groups.is_empty() {
            let (points, eye) = (position(fragments), fragments.view_to_world().w_axis.truncate());
            let first = Vec3::new(points[0][0], points[1][0], points[2][0]);
            let offset = points - Vector::splat(simd, first);
            radius = at_least(offset.dot(offset), 0.0).reduce_max().sqrt();
            radius += SLACK * (radius + first.abs().element_sum() + eye.abs().element_sum());
            center = first + eye;
        }
        let boundless = self.all[..self.boundless].iter();
        Near {
            lights: self,
            simd,
            boundless,
            center,
            radius,
            groups: Bits::default(),
            members: Bits::default(),
            tested: 0,
        }
    }
}

/// Numbers from `first` on that are still to come.
#[derive(Default)]
struct Bits {
    first: usize,
    bits: u64,
}

impl Bits {
    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lowest = (self.bits != 0).then(|| self.first + self.bits.trailing_zeros() as usize);
        self.bits &= self.bits.wrapping_sub(1);
        lowest
    }
}

pub(super) struct Near<'a, S: Simd> {
    lights: &'a Lights,
    boundless: std::slice::Iter<'a, Light>,
    simd: S,
    center: Vec3,
    radius: f32,
    groups: Bits,
    members: Bits,
    /// How many registers of groups have been tested.
    tested: usize,
}

impl<'a, S: Simd> Iterator for Near<'a, S> {
    type Item = &'a Light;

    #[inline(always)]
    fn next(&mut self) -> Option<&'a Light> {
        if let Some(light) = self.boundless.next() {
            return Some(light);
        }
        let Lights { all, boundless, ranges, groups } = self.lights;
        loop {
            if let Some(member) = self.members.next() {
                return Some(&all[boundless + member]);
            } else if let Some(group) = self.groups.next() {
                self.members =
                    Bits { first: group * LANES, bits: ranges[group].touching(self.simd, self.center, self.radius) };
            } else {
                let bits = groups.get(self.tested)?.touching(self.simd, self.center, self.radius);
                self.groups = Bits { first: self.tested * LANES, bits };
                self.tested += 1;
            }
        }
    }
}

/// What arrives from one light.
#[derive(Clone, Copy)]
pub(super) struct Incident<S: Simd> {
    /// A unit vector.
    pub to_light: Vector<S, 3>,
    /// The squared length of its sum with the one to the eye.
    pub halfway_squared: F32<S>,
    /// A surface that faces the light gets this times `strength`.
    pub color: Vec3,
    pub strength: F32<S>,
}

impl<S: Simd> Incident<S> {
    /// `None` if the light reaches no lane.
    #[inline(always)]
    pub fn new(fragments: &Fragments<'_, S>, point: &Point<S>, light: &Light) -> Option<Self> {
        let (simd, to_world) = (fragments.simd(), fragments.view_to_world());
        let turn = |vector: Vec3| if light.follows_camera() { Mat3::from_mat4(*to_world) * vector } else { vector };
        let mut to_light = Vector::splat(simd, -turn(light.direction().unwrap_or_default()));
        let mut strength = F32::splat(simd, 1.0);
        if let Some(place) = light.position() {
            let place = if light.follows_camera() { turn(place) } else { place - to_world.w_axis.truncate() };
            let offset = Vector::splat(simd, place) - position(fragments);
            let squared = at_least(offset.dot(offset), 1e-12);
            let (share, inverse) = (squared * (light.range() * light.range()).recip(), squared.sqrt().recip());
            to_light = offset * inverse;
            strength = at_least(1.0 - share * share, 0.0) * (inverse * inverse);
            if let Some(cone) = light.cone() {
                let cosine = to_light.dot(Vector::splat(simd, -turn(cone.axis)));
                let inside = clamp((cosine - cone.cos_outer) / (cone.cos_inner - cone.cos_outer).max(1e-3), 0.0, 1.0);
                strength *= inside * inside;
            }
            if !strength.simd_gt(0.0).any_true() {
                return None;
            }
        }
        let halfway = to_light + point.to_eye;
        let color = light.color().rgb() * (light.photometric_intensity() * FRAC_1_PI);
        Some(Self { to_light, halfway_squared: at_least(halfway.dot(halfway), 1e-8), color, strength })
    }

    /// The squared cosine between a normal and the halfway vector, from its cosines with the light and the eye.
    #[inline(always)]
    pub fn halfway_cosine_squared(&self, lit: F32<S>, facing: F32<S>) -> F32<S> {
        (lit + facing) * (lit + facing) / self.halfway_squared
    }
}
