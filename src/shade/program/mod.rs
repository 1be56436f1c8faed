//! The closure form of a shader, over the caller's own vertices.

mod fragment;
mod output;

pub use fragment::Fragment;
pub use output::FragmentOutput;

use super::{Draw, Fragments, PositionSource, Shader, Varying};
use crate::Result;
use crate::geometry::{Indices, MeshRef, TriangleId};
use crate::simd::{F32, LANES, Mask, U32, Vector, lanes_of, mask_from_bits, prelude::*};
use crate::target::Color;
use glam::{Vec2, Vec3};
use std::fmt;

/// Your own vertices, with a closure that shades a vertex and one that shades a pixel.
///
/// The vertex closure returns a position, to which the draw's transform and the camera are then applied, and any
/// [`Varying`]. Its results are not stored: it runs again when they are needed, so it must always give the same ones.
///
/// ```
/// use rastrum::{Camera, Color, Program, Renderer, Target, glam::{Vec2, Vec3}};
/// let corners = [(Vec2::new(-1.0, -1.0), Vec3::X), (Vec2::new(1.0, -1.0), Vec3::Y), (Vec2::Y, Vec3::Z)];
/// let program = Program::new(
///     &corners,
///     |&(point, tint)| (point.extend(-1.0), tint),
///     |pixel| Color::from(pixel.varyings()),
/// );
/// let mut target = Target::new(64, 64)?;
/// Renderer::new().render(&mut target, &Camera::orthographic(2.0, 0.0, 2.0), &[program.draw()?])?;
/// assert!(target.pixel(2, 62).is_some_and(|[red, ..]| red > 240));
/// # Ok::<(), rastrum::Error>(())
/// ```
///
/// # As the shader of a mesh or a scene
///
/// A program is also a [`Shader`]. The mesh then gives the positions, and each of its vertices takes the varyings of
/// the program's vertex with the same number, or of the last if there are too few. So one vertex is enough for a
/// closure that needs only the pixel. A program without vertices has nothing to run on, and shows the base colour.
pub struct Program<'a, V, VertexFn, FragmentFn> {
    vertices: &'a [V],
    vertex: VertexFn,
    fragment: FragmentFn,
}

impl<'a, V, T, Output, VertexFn, FragmentFn> Program<'a, V, VertexFn, FragmentFn>
where
    V: Sync,
    T: Varying,
    Output: FragmentOutput,
    VertexFn: Fn(&V) -> (Vec3, T) + Sync,
    FragmentFn: Fn(&Fragment<T>) -> Output + Sync,
{
    /// Joins the vertices and the two closures.
    pub fn new(vertices: &'a [V], vertex: VertexFn, fragment: FragmentFn) -> Self {
        Self { vertices, vertex, fragment }
    }

    /// Draws triangles of three vertices each.
    ///
    /// # Errors
    /// As for [`MeshRef::plain`].
    pub fn draw(&self) -> Result<Draw<'_>> {
        Ok(self.draw_with(Indices::plain(self.vertices.len())?))
    }

    /// Draws indexed triangles.
    ///
    /// # Errors
    /// As for [`MeshRef::new`].
    pub fn draw_indexed<'b>(&'b self, triangles: &'b [[u32; 3]]) -> Result<Draw<'b>> {
        Ok(self.draw_with(Indices::listed(triangles, self.vertices.len())?))
    }

    /// Draws indexed lines.
    ///
    /// # Errors
    /// As for [`MeshRef::lines`].
    pub fn draw_lines<'b>(&'b self, lines: &'b [[u32; 2]]) -> Result<Draw<'b>> {
        Ok(self.draw_with(Indices::lines(lines, self.vertices.len())?))
    }

    /// Draws a point at every vertex.
    ///
    /// # Errors
    /// As for [`MeshRef::points`].
    pub fn draw_points(&self) -> Result<Draw<'_>> {
        Ok(self.draw_with(Indices::points(self.vertices.len())?))
    }

    fn draw_with<'b>(&'b self, indices: Indices<'b>) -> Draw<'b> {
        let mut draw = Draw::new(MeshRef::bare(&[], indices), self);
        draw.source = Some(self);
        draw
    }

    /// Runs the fragment closure once on each active lane, and returns the colours, or else the outputs, and the lanes
    /// that were kept.
    ///
    /// A full packet gets a loop of fixed length with no branch of ours in it, which the compiler spreads over lanes if
    /// the closure is simple enough. The inputs are separate variables so that it can drop those that go unread.
    #[inline(always)]
    fn run<S: Simd, const OUTPUTS: bool>(&self, fragments: &Fragments<'_, S>) -> ([[f32; LANES]; 4], u16) {
        if self.vertices.is_empty() {
            return ([[0.0; LANES]; 4], u16::MAX);
        }
        let ([across, down], weights) = (fragments.weight_steps(), fragments.weights());
        let (pixel, distance, triangle) = (fragments.pixel(), fragments.distance(), fragments.triangle());
        let front = fragments.is_front().to_bitmask() as u32;
        let (mut colors, mut kept) = ([[0.0; LANES]; 4], 0u32);
        // A closure of ours might not be inlined, and would then be compiled without the instruction set.
        macro_rules! shade {
            ($lane:ident, $corners:expr) => {{
                let pick = |vector: &Vector<S, 3>| Vec3::new(vector[0][$lane], vector[1][$lane], vector[2][$lane]);
                let fragment = Fragment {
                    corners: $corners,
                    weights: pick(&weights),
                    steps: [pick(&across), pick(&down)],
                    pixel: Vec2::new(pixel[0][$lane], pixel[1][$lane]),
                    distance: distance[$lane],
                    triangle: TriangleId(triangle[$lane]),
                    front: front >> $lane & 1 == 1,
                };
                let result = (self.fragment)(&fragment);
                let color = if OUTPUTS { Some(result.outputs().into()) } else { result.color() };
                [colors[0][$lane], colors[1][$lane], colors[2][$lane], colors[3][$lane]] =
                    color.unwrap_or(Color::TRANSPARENT).into();
                kept |= u32::from(color.is_some()) << $lane;
            }};
        }

        let vertices = fragments.vertices();
        let mut waiting = fragments.active().to_bitmask();
        if waiting != u64::from(u16::MAX) {
            while waiting != 0 {
                let (corners, lanes) = self.next_triangle(&vertices, &mut waiting);
                for lane in lanes_of(lanes).map(|lane| lane % LANES) {
                    shade!(lane, corners);
                }
            }
            return (colors, kept as u16);
        }
        let (first, _) = self.next_triangle(&vertices, &mut waiting);
        if waiting == 0 {
            for lane in 0..LANES {
                shade!(lane, first);
            }
            return (colors, kept as u16);
        }
        let (mut a, mut b, mut c) = ([first[0]; LANES], [first[1]; LANES], [first[2]; LANES]);
        while waiting != 0 {
            let (corners, lanes) = self.next_triangle(&vertices, &mut waiting);
            for lane in lanes_of(lanes).map(|lane| lane % LANES) {
                [a[lane], b[lane], c[lane]] = corners;
            }
        }
        for lane in 0..LANES {
            shade!(lane, [a[lane], b[lane], c[lane]]);
        }
        (colors, kept as u16)
    }

    /// The varyings of the first waiting lane's triangle, and all the lanes that show it, which then wait no longer.
    #[inline(always)]
    fn next_triangle<S: Simd>(&self, [a, b, c]: &[U32<S>; 3], waiting: &mut u64) -> ([T; 3], u64) {
        let lane = waiting.trailing_zeros() as usize % LANES;
        let lanes = (a.simd_eq(a[lane]) & b.simd_eq(b[lane]) & c.simd_eq(c[lane])).to_bitmask() & *waiting;
        *waiting &= !lanes;
        ([self.varyings(a[lane]), self.varyings(b[lane]), self.varyings(c[lane])], lanes)
    }

    #[inline(always)]
    fn varyings(&self, vertex: u32) -> T {
        (self.vertex)(&self.vertices[(vertex as usize).min(self.vertices.len() - 1)]).1
    }
}

impl<V, T, Output, VertexFn, FragmentFn> Shader for Program<'_, V, VertexFn, FragmentFn>
where
    V: Sync,
    T: Varying,
    Output: FragmentOutput,
    VertexFn: Fn(&V) -> (Vec3, T) + Sync,
    FragmentFn: Fn(&Fragment<T>) -> Output + Sync,
{
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        if self.vertices.is_empty() {
            return fragments.base_color();
        }
        in_lanes(fragments.simd(), self.run::<S, false>(fragments).0)
    }

    #[inline(always)]
    fn outputs<S: Simd>(&self, fragments: &Fragments<'_, S>, first: usize) -> Vector<S, 4> {
        let has_any = Output::HAS_OUTPUTS && first == 0;
        in_lanes(fragments.simd(), if has_any { self.run::<S, true>(fragments).0 } else { [[0.0; LANES]; 4] })
    }

    fn discards(&self) -> bool {
        Output::DISCARDS
    }

    #[inline(always)]
    fn keep<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Mask<S> {
        mask_from_bits(fragments.simd(), if Output::DISCARDS { self.run::<S, false>(fragments).1 } else { u16::MAX })
    }
}

#[inline(always)]
fn in_lanes<S: Simd>(simd: S, [a, b, c, d]: [[f32; LANES]; 4]) -> Vector<S, 4> {
    Vector([F32::load_array(simd, a), F32::load_array(simd, b), F32::load_array(simd, c), F32::load_array(simd, d)])
}

impl<V: Sync, T, VertexFn: Fn(&V) -> (Vec3, T) + Sync, FragmentFn: Sync> PositionSource
    for Program<'_, V, VertexFn, FragmentFn>
{
    #[inline]
    fn position(&self, vertex: u32) -> Vec3 {
        (self.vertex)(&self.vertices[vertex as usize]).0
    }
}

impl<V, VertexFn, FragmentFn> fmt::Debug for Program<'_, V, VertexFn, FragmentFn> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program").field("vertices", &self.vertices.len()).finish_non_exhaustive()
    }
}
