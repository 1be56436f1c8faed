//! The scenes that the benchmarks share. Each of the generated ones loads another part of the pipeline.

mod cards;
pub mod models;
mod paint;
mod random;
mod simple;
mod solids;
mod strokes;

use rastrum::glam::{Vec3, vec3};
use rastrum::{Camera, Scene};

/// A name, a scene around the origin, and where it is seen from.
type Kind = (&'static str, fn() -> Scene, Vec3);

const KINDS: [Kind; 9] = [
    ("textured cube", simple::cube, vec3(1.6, 1.3, 2.2)),
    ("blended layers", simple::layers, vec3(0.0, 0.0, 3.0)),
    ("dense mesh", simple::ring, vec3(0.0, 2.0, 2.6)),
    ("point cloud", strokes::shell, vec3(0.5, 2.2, 3.2)),
    ("short lines", strokes::fur, vec3(0.0, 1.9, 2.8)),
    ("small objects", solids::galaxy, vec3(0.0, 13.0, 22.0)),
    ("foliage", cards::hedges, vec3(1.0, 3.5, 17.0)),
    ("sprites", cards::snow, vec3(0.0, 0.0, 11.0)),
    ("slivers", solids::tower, vec3(0.0, 5.0, 12.0)),
];

/// The name of each generated scene, what makes it, and its camera.
pub fn kinds() -> impl Iterator<Item = (&'static str, fn() -> Scene, Camera)> {
    let lens = Camera::perspective(0.8, 0.1, 100.0);
    KINDS.into_iter().map(move |(name, make_scene, eye)| (name, make_scene, lens.look_at(eye, Vec3::ZERO)))
}
