//! One generated scene, drawn with the same shading by this crate's two forms of shader and by the `euc` crate.
//!
//! Each side clears, culls back faces, tests depth, lights every pixel as [`Headlight`] does and writes sRGB bytes.
//! `euc` uses one thread, so this crate is timed on one as well as on all. The pictures are compared before any timing.

use crate::frames::{fitted, full_hd, lattice};
use criterion::Criterion;
use euc::{Pipeline, Target as _, buffer::Buffer2d, rasterizer::Triangles};
use rastrum::glam::{Mat3, Mat4, Vec3};
use rastrum::{Color, Draw, Headlight, Material, Program, Renderer, Target, shade::Fragment, shapes};

const TINT: Vec3 = Vec3::new(0.9, 0.5, 0.2);

/// A position and a normal.
type Vertex = (Vec3, Vec3);

fn headlight(view_normal: Vec3) -> Vec3 {
    TINT * (0.2 + 0.8 * view_normal.z.abs() / view_normal.length())
}

pub fn bench(criterion: &mut Criterion) {
    let (ring, material) = (shapes::torus(0.36, 0.13, 48), Material::new(TINT.into()));
    let mesh = ring.view();
    let vertices: Vec<Vertex> = mesh.positions().iter().copied().zip(mesh.normals().iter().copied()).collect();
    let triangles: Vec<_> = mesh.triangles().collect();

    let built_in = lattice(Draw::new(&ring, &Headlight).with_material(&material), 4);
    let camera = fitted(&built_in);
    let view = camera.view(1920, 1080).unwrap();
    let (to_clip, to_view) = (view.to_clip().as_mat4(), Mat3::from_mat4(view.to_view().as_mat4()));
    let program = Program::new(
        &vertices,
        |&(position, normal)| (position, to_view * normal),
        |pixel: &Fragment<Vec3>| Color::from(headlight(pixel.varyings())),
    );
    let closures = lattice(program.draw_indexed(&triangles).unwrap(), 4);

    let corners: Vec<Vertex> = triangles.as_flattened().iter().map(|&index| vertices[index as usize]).collect();
    let (mut colors, mut depths) = (Buffer2d::new([1920, 1080], [0; 4]), Buffer2d::new([1920, 1080], 0.0));
    let mut peer = Peer { to_clip, to_view, srgb: std::array::from_fn(srgb_byte) };
    let mut draw_peer = |colors: &mut Buffer2d<[u8; 4]>| {
        colors.clear([0, 0, 0, 255]);
        depths.clear(f32::INFINITY);
        for draw in &built_in {
            peer.to_clip = to_clip * draw.transform();
            peer.draw::<Triangles<_>, _>(&corners, colors, Some(&mut depths));
        }
    };
    draw_peer(&mut colors);

    let mut group = criterion.benchmark_group("peer");
    for (name, draws) in [("built-in", &built_in), ("closures", &closures)] {
        let (mut renderer, mut target) = (Renderer::new(), full_hd());
        renderer.render(&mut target, &camera, draws).unwrap();
        assert_alike(&target, colors.as_ref());
        for (threads, count) in [("one thread", 1), ("all threads", 0)] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
            group.bench_function(format!("{name}/{threads}"), |bencher| {
                bencher.iter(|| pool.install(|| renderer.render(&mut target, &camera, draws).unwrap()));
            });
        }
    }
    group.bench_function("euc/one thread", |bencher| bencher.iter(|| draw_peer(&mut colors)));
}

/// The two cover edges by different rules, so a few pixels may differ.
fn assert_alike(ours: &Target, theirs: &[[u8; 4]]) {
    let pairs = ours.rgba().as_chunks::<4>().0.iter().zip(theirs);
    let unlike = pairs.filter(|(ours, theirs)| ours.iter().zip(*theirs).any(|(a, &b)| a.abs_diff(b) > 2)).count();
    assert!(unlike < theirs.len() / 1000, "{unlike} pixels differ from euc's");
}

/// The steps of linear light in the table that encodes sRGB, which spares `euc` a power for each channel.
const STEPS: usize = 4096;

fn srgb_byte(step: usize) -> u8 {
    let linear = step as f32 / (STEPS - 1) as f32;
    let encoded = if linear < 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 };
    (encoded * 255.0 + 0.5) as u8
}

struct Peer {
    to_clip: Mat4,
    to_view: Mat3,
    srgb: [u8; STEPS],
}

/// A normal in the camera's space. `euc`'s own vectors interpolate with `mul_add`, which is a slow call in a default build.
#[derive(Clone)]
struct Normal(Vec3);

impl euc::Interpolate for Normal {
    fn lerp2(a: Self, b: Self, x: f32, y: f32) -> Self {
        Self(a.0 * x + b.0 * y)
    }

    fn lerp3(a: Self, b: Self, c: Self, x: f32, y: f32, z: f32) -> Self {
        Self(a.0 * x + b.0 * y + c.0 * z)
    }
}

impl Pipeline for Peer {
    type Vertex = Vertex;
    type VsOut = Normal;
    type Pixel = [u8; 4];

    /// Our clip space has nearness as its depth, where `euc` wants less to be nearer.
    fn vert(&self, &(position, normal): &Vertex) -> ([f32; 4], Normal) {
        let clip = self.to_clip * position.extend(1.0);
        ([clip.x, clip.y, -clip.z, clip.w], Normal(self.to_view * normal))
    }

    fn frag(&self, normal: &Normal) -> [u8; 4] {
        let steps = headlight(normal.0) * (STEPS - 1) as f32 + 0.5;
        let [red, green, blue] = steps.to_array().map(|step| self.srgb[(step as usize).min(STEPS - 1)]);
        [red, green, blue, 255]
    }
}
