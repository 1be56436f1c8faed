//! A small data set: for each of some OpenCV poses, the colour, depth, masks, normals and optical flow from one call.
//!
//! It writes an overview to `dataset.png`, or to the path that is given, and the data into a folder of the same name.

pub mod common;

use common::{Sheet, character, output};
use rastrum::glam::{Mat3, Mat4, Vec3, vec3};
use rastrum::io::Layer;
use rastrum::scene::Seconds;
use rastrum::shade::{Fragments, Shader};
use rastrum::simd::{Vector, prelude::*};
use rastrum::{Camera, Color, Lit, Material, Node, Scene, SceneRenderer, Target, shapes};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const SIZE: [u32; 2] = [320, 240];
const FRAMES: u32 = 3;
/// The rows of the matrix of intrinsics.
const INTRINSICS: [[f32; 3]; 3] = [[300.0, 0.0, 159.5], [0.0, 300.0, 119.5], [0.0, 0.0, 1.0]];

/// Lights the scene, and gives as its two outputs how many pixels each point moves until the next frame.
struct Flow<'a> {
    lit: Lit,
    next: &'a Scene,
    /// From the world to the next frame's clip space.
    to_next_clip: Mat4,
}

impl Shader for Flow<'_> {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        self.lit.shade(fragments)
    }

    #[inline(always)]
    fn outputs<S: Simd>(&self, fragments: &Fragments<'_, S>, _: usize) -> Vector<S, 4> {
        let Some(object) = self.next.object(fragments.object()) else {
            return Vector::splat(fragments.simd(), [0.0; 4]);
        };
        // A posed mesh keeps the order of its vertices, so this is the same point of the surface.
        let point = fragments.interpolate(object.mesh().view().positions());
        let Vector([x, y, _, w]) = point.transform_point(&(self.to_next_clip * object.transform()));
        let [width, height] = SIZE.map(|side| side as f32);
        let Vector([across, down]) =
            Vector([(x / w + 1.0) * (width / 2.0), (1.0 - y / w) * (height / 2.0)]) - fragments.pixel();
        Vector([across, down, across, down])
    }
}

fn main() -> Result<()> {
    let folder = output::path("dataset.png").with_extension("");
    std::fs::create_dir_all(&folder)?;
    let [width, height] = SIZE;
    let target = Target::new(width, height)?.with_samples(4)?.with_background(Color::srgb(170, 195, 220));
    let mut target = target.with_depth().with_ids().with_normals().with_outputs(2)?;
    let mut renderer = SceneRenderer::new();
    let mut sheet = Sheet::new(5, FRAMES, SIZE);

    let mut scene = room()?;
    let walker = scene.add_scene(None, &character::scene(32)?)?;
    let mut next = scene.clone();
    let stage = |scene: &mut Scene, time: f32| {
        scene.set_transform(walker.root(), Mat4::from_translation(Vec3::Z * (1.2 * time - 0.6)))?;
        scene.pose(&[walker.animations()[0].looped_at(Seconds(time))])?;
        camera(time)
    };
    for frame in 0..FRAMES {
        let time = 0.4 * frame as f32;
        let (camera, next_camera) = (stage(&mut scene, time)?, stage(&mut next, time + 1.0 / 30.0)?);
        let to_next_clip = next_camera.view(width, height)?.to_clip().as_mat4();
        renderer.render(&mut target, &camera, &scene, &Flow { lit: Lit::default(), next: &next, to_next_clip })?;

        target.save_png(folder.join(format!("{frame}-colour.png")))?;
        let layers = [
            ("depth", Layer::Distance(1.0)),
            ("masks", Layer::Object),
            ("normals", Layer::Normal),
            ("flow", Layer::Outputs),
        ];
        sheet.put(0, frame, &format!("frame {frame}"), &target);
        for ((name, layer), column) in layers.into_iter().zip(1..) {
            target.save_npy(layer, folder.join(format!("{frame}-{name}.npy")))?;
            sheet.put(column, frame, name, &preview(&target, layer)?);
        }
    }
    Ok(sheet.save("dataset.png")?)
}

/// A camera that circles the origin, given as a calibration would: a point is at `rotation * point + translation`.
fn camera(time: f32) -> rastrum::Result<Camera> {
    let upside_down = Mat3::from_diagonal(vec3(1.0, -1.0, -1.0));
    let rotation = upside_down * Mat3::from_rotation_x(0.25) * Mat3::from_rotation_y(-0.7 - 0.6 * time);
    let lens = Camera::opencv(Mat3::from_cols_array_2d(&INTRINSICS).transpose(), SIZE[0], SIZE[1], 0.1, 50.0)?;
    Ok(lens.with_opencv_pose(rotation, vec3(0.0, 0.8, 3.6)))
}

fn room() -> Result<Scene> {
    let mut scene = Scene::new();
    for (mesh, color, place) in [
        (shapes::cuboid(vec3(6.0, 0.1, 6.0)), Color::srgb(205, 200, 190), vec3(0.0, -0.05, 0.0)),
        (shapes::cuboid(vec3(0.8, 1.1, 0.8)), Color::srgb(90, 160, 110), vec3(-1.4, 0.55, 0.9)),
        (shapes::sphere(0.45, 48), Color::srgb(240, 190, 70), vec3(0.3, 0.45, -1.6)),
        (shapes::torus(0.3, 0.1, 48), Color::srgb(150, 100, 200), vec3(0.9, 0.1, 1.0)),
    ] {
        scene.add(Node::new().with_transform(Mat4::from_translation(place)).with_part(mesh, Material::new(color)));
    }
    Ok(scene)
}

/// A buffer in false colours, for the overview.
fn preview(target: &Target, layer: Layer) -> Result<Target> {
    let color = |x, y| match layer {
        Layer::Distance(_) => Some(Vec3::splat(1.25 - target.distance(x, y)? / 7.0)),
        Layer::Object => {
            let id = target.object(x, y)?.0;
            Some(Vec3::from([0, 1, 2].map(|channel| 0.2 + 0.8 * common::town::noise(3 * id + channel))))
        }
        Layer::Normal => Some(target.normal(x, y)? * 0.5 + 0.5),
        _ => Some(vec3(target.output(x, y, 0)?, target.output(x, y, 1)?, 0.0) / 16.0 + 0.5),
    };
    let mut picture = Target::new(target.width(), target.height())?;
    for (pixel, i) in picture.rgba_mut().as_chunks_mut().0.iter_mut().zip(0..) {
        *pixel = color(i % SIZE[0], i / SIZE[0])
            .unwrap_or_default()
            .extend(1.0)
            .to_array()
            .map(|value| (255.0 * value) as u8);
    }
    Ok(picture)
}
