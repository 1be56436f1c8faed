//! The game's scene: hills, a lake, trees, a fire and two characters.

use crate::common::{character, town::noise};
use rastrum::glam::{Mat4, Quat, Vec2, Vec3, Vec4, vec2, vec3};
use rastrum::scene::{SceneInstance, Seconds};
use rastrum::{Color, Light, Material, Mesh, Node, Result, Scene, shapes};
use std::sync::Arc;

pub const FIRE: Vec3 = vec3(1.6, 0.12, 0.0);
const WATER_LEVEL: f32 = -0.45;

pub struct World {
    pub scene: Scene,
    pub water: Arc<Material>,
    walker: SceneInstance,
    greeter: SceneInstance,
}

impl World {
    pub fn new() -> Result<Self> {
        let mut scene = Scene::new();
        let mut ground = Material::default();
        ground.roughness = 1.0;
        scene.add(Node::new().with_part(terrain()?, ground));
        let water = Arc::new(Material::new(Color::srgb(20, 70, 90)));
        let level = Mat4::from_translation(Vec3::Y * WATER_LEVEL) * Mat4::from_rotation_x(-90f32.to_radians());
        scene.add(Node::new().with_transform(level).with_part(shapes::quad(Vec2::splat(200.0)), water.clone()));

        let tree = tree()?;
        for number in 0..900 {
            let place = (vec2(noise(2 * number), noise(2 * number + 1)) - 0.5) * 150.0;
            if height(place) > 0.1 && place.length() > 9.0 {
                let planted = scene.add_scene(None, &tree)?;
                scene.set_transform(planted.root(), standing(place, 0.0, 0.7 + 0.7 * noise(number + 5000)))?;
            }
        }
        let stone = Arc::new(shapes::sphere(0.11, 8));
        for angle in (0..9).map(|number| number as f32 * 0.7) {
            let place = Mat4::from_translation(FIRE.with_y(0.03) + Quat::from_rotation_y(angle) * Vec3::X * 0.42);
            scene.add(
                Node::new().with_transform(place).with_part(stone.clone(), Material::new(Color::srgb(110, 105, 100))),
            );
        }
        scene.add(Node::new().with_light(Light::point(FIRE + Vec3::Y * 0.6, Color::linear(1.0, 0.45, 0.15), 0.9)));

        let figure = character::scene(32)?;
        let [walker, greeter] = [scene.add_scene(None, &figure)?, scene.add_scene(None, &figure)?];
        scene.set_transform(greeter.root(), standing(vec2(2.6, -1.6), -0.5, 1.0))?;
        Ok(Self { scene, water, walker, greeter })
    }

    /// Moves and poses the characters. The walker has begun to raise an arm in answer.
    pub fn advance(&mut self, time: Seconds) -> Result<()> {
        let ([walk, answer], [_, wave]) = (self.walker.animations(), self.greeter.animations()) else { return Ok(()) };
        let answering = (time.0 - 2.3).clamp(0.0, 1.0);
        self.scene.batch_edits(|scene| {
            scene.set_transform(self.walker.root(), standing(vec2(1.2 * time.0 - 3.8, 1.0), 1.57, 1.0))?;
            scene.pose(&[
                walk.looped_at(time).with_weight(1.0 - answering),
                answer.looped_at(time).with_weight(answering),
                wave.looped_at(time),
            ])
        })
    }
}

/// A level clearing at the origin, with a lake behind it and hills all round.
fn height(place: Vec2) -> f32 {
    let hills = (0.11 * place.x + 1.0).sin() * (0.09 * place.y).cos() + 0.4 * (0.27 * place.x - 0.21 * place.y).sin();
    let wildness = ((place.length() - 5.0) / 45.0).clamp(0.0, 1.3);
    let lake = (1.0 - ((place - vec2(-9.0, -14.0)) / vec2(15.0, 11.0)).length_squared()).max(0.0);
    wildness * (3.5 * hills + 3.0 * wildness + 0.8) - 3.5 * lake
}

fn standing(place: Vec2, heading: f32, scale: f32) -> Mat4 {
    let foot = vec3(place.x, height(place), place.y);
    Mat4::from_scale_rotation_translation(Vec3::splat(scale), Quat::from_rotation_y(heading), foot)
}

fn terrain() -> Result<Mesh> {
    const SIDE: u32 = 200;
    let places = (0..SIDE * SIDE).map(|i| vec2((i % SIDE) as f32, (i / SIDE) as f32) - SIDE as f32 / 2.0);
    let slope = |place: Vec2, step: Vec2| height(place - step / 2.0) - height(place + step / 2.0);
    let color = |(place, number): (Vec2, u32)| {
        let grass = Color::srgb(85, 135, 60) * (0.85 + 0.3 * noise(number));
        Vec4::from(Color::srgb(205, 185, 135).lerp(grass, ((height(place) - WATER_LEVEL) * 2.5).clamp(0.0, 1.0)))
    };
    let cells = (0..SIDE * (SIDE - 1)).filter(|i| i % SIDE != SIDE - 1);
    let triangles = cells.flat_map(|i| [[i, i + SIDE, i + 1], [i + 1, i + SIDE, i + SIDE + 1]]);
    Mesh::new(places.clone().map(|place| vec3(place.x, height(place), place.y)).collect(), triangles.collect())?
        .with_normals(
            places.clone().map(|place| vec3(slope(place, Vec2::X), 1.0, slope(place, Vec2::Y)).normalize()).collect(),
        )?
        .with_colors(places.zip(0..).map(color).collect())
}

fn tree() -> Result<Scene> {
    let mut tree = Scene::new();
    let trunk =
        tree.add(Node::new().with_part(shapes::cuboid(vec3(0.25, 3.0, 0.25)), Material::new(Color::srgb(95, 65, 45))));
    let crown = Mat4::from_translation(Vec3::Y * 2.7) * Mat4::from_scale(vec3(1.0, 1.6, 1.0));
    let leaves = Material::new(Color::srgb(50, 105, 55));
    tree.add_child(trunk, Node::new().with_transform(crown).with_part(shapes::sphere(1.0, 12), leaves))?;
    Ok(tree)
}
