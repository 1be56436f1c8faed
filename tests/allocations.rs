//! A steady frame allocates nothing. The allocator counts for the whole process, so this binary has only one test.

#[path = "../examples/common"]
pub mod common {
    //! The generated scenes of the examples.
    pub mod building;
    pub mod character;
    pub mod materials;
    pub mod town;
}

use common::{building::Building, character, town};
use rastrum::geometry::Plane;
use rastrum::glam::{Mat4, Vec2, Vec3, vec3};
use rastrum::indoor::{EyeCull, FindOptions, Indoor, PortalWalk, Pvs, PvsOptions};
use rastrum::occlusion::{CoverageBuffer, HierarchicalZ, Horizon};
use rastrum::scene::{Level, Lod, Part, Seconds, Shading};
use rastrum::shade::{Fragment, Shader};
use rastrum::spatial::{KdTree, Octree, UniformGrid};
use rastrum::stage::TILE_SIZE;
use rastrum::visibility::{ABuffer, Bsp, DepthSort, Painter, Traversal, Visibility};
use rastrum::{
    AlphaMode, Camera, Color, Draw, Headlight, Keep, Lit, Material, Mesh, MeshRef, Node, PixelFormat, Pixels, Program,
    Renderer, Sampler, Scene, SceneRenderer, Stats, Style, Target, Texture, shapes,
};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use std::{alloc::System, sync::Arc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const WIDTH: u32 = 200;
const HEIGHT: u32 = 150;

#[test]
fn a_steady_frame_allocates_nothing() {
    // Each thread's scratch grows until that thread has met the worst tile. With one thread that is in the first round.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let mut tally = Tally::default();
    pool.install(|| {
        pipeline(&mut tally);
        rounds_and_queries(&mut tally);
        strategies(&mut tally);
        outdoors(&mut tally);
        indoors(&mut tally);
        animated(&mut tally);
        with_passes(&mut tally);
    });
    assert!(tally.faults.is_empty(), "steady frames allocated:\n{}", tally.faults.join("\n"));
    on_several_threads();
}

#[derive(Default)]
struct Tally {
    faults: Vec<String>,
}

impl Tally {
    /// Draws from each camera in turn, and counts in the later rounds. Returns the first camera's statistics.
    fn check(&mut self, name: &str, cameras: &[Camera], mut draw: impl FnMut(&Camera) -> Stats) -> Stats {
        let mut round = || cameras.iter().map(&mut draw).reduce(|first, _| first).unwrap();
        // Levels of detail depend on the frame before, so the first round is not yet like the others.
        round();
        round();
        let region = Region::new(ALLOCATOR);
        round();
        let (stats, change) = (round(), region.change());
        if change.allocations + change.reallocations > 0 {
            self.faults.push(format!("{name}: {change:?}"));
        }
        assert!(stats.triangles_submitted > 0, "{name}: something is drawn");
        stats
    }

    fn draws(&mut self, name: &str, mut target: Target<impl Pixels>, draws: &[Draw<'_>]) {
        let mut renderer = Renderer::new();
        renderer.set_clip_planes(&[Plane::new(Vec3::Y * 0.6, vec3(0.2, -1.0, 0.0))]);
        let cameras = [
            Camera::perspective(1.0, 0.5, 9.0).look_at(vec3(0.5, 1.0, 4.0), Vec3::ZERO),
            Camera::perspective(1.4, 0.3, f32::INFINITY).look_at(vec3(1.0, 0.2, 0.7), Vec3::ZERO),
            Camera::orthographic(4.0, 0.0, 6.0).look_at(Vec3::splat(3.0), Vec3::ZERO),
        ];
        let stats = self.check(name, &cameras, |camera| renderer.render(&mut target, camera, draws).unwrap());
        assert!(stats.triangles_clipped > 0, "{name}: the clipper runs");
    }

    fn scene(&mut self, name: &str, renderer: &mut SceneRenderer, scene: &Scene, cameras: &[Camera]) -> Stats {
        let (mut target, lit) = (target(), Lit::default());
        self.check(name, cameras, |camera| {
            renderer.cull(&camera.view(WIDTH, HEIGHT).unwrap(), scene).unwrap();
            renderer.render(&mut target, camera, scene, &lit).unwrap()
        })
    }
}

fn target() -> Target {
    Target::new(WIDTH, HEIGHT).unwrap()
}

/// A textured surface, one with holes, and glass.
fn materials() -> [Material; 3] {
    let texels: Vec<u8> = (0..64 * 4).map(|byte| (town::noise(byte) * 256.0) as u8).collect();
    let textured = Material::new(Color::WHITE).with_texture(Texture::srgb(8, 8, &texels, Sampler::TRILINEAR).unwrap());
    [textured.clone(), textured.clone().with_alpha(AlphaMode::Mask(0.5)).double_sided(), textured.blended()]
}

/// Every kind of draw, into every kind of target.
fn pipeline(tally: &mut Tally) {
    let (ring, floor, lit) = (shapes::torus(1.0, 0.4, 32), shapes::quad(Vec2::splat(4000.0)), Lit::default());
    let (points, [textured, cutout, glass]) = (ring.view().positions(), materials());
    let lines = Mesh::lines(points.to_vec(), (0..100).map(|i| [i, 5 * i + 1]).collect()).unwrap();
    let program = Program::new(
        &points[..300],
        |&point| (point * 1.5, point),
        |pixel: &Fragment<Vec3>| (pixel.varyings().x > 0.0).then_some(Color::WHITE),
    );
    let ring_at = |z| Draw::new(&ring, &lit).with_transform(Mat4::from_translation(Vec3::Z * z));
    let lying = Mat4::from_translation(Vec3::NEG_Y) * Mat4::from_rotation_x(-1.57);
    let draws = [
        Draw::new(&floor, &Headlight).with_material(&textured).with_transform(lying),
        ring_at(0.0).with_material(&textured),
        ring_at(0.5).with_material(&cutout),
        ring_at(1.0).with_material(&glass),
        ring_at(-1.0).with_style(Style::Wireframe),
        ring_at(-2.0).with_style(Style::HiddenLines),
        Draw::new(&lines, &lit).with_stroke_width(3.0),
        Draw::new(MeshRef::points(points).unwrap(), &lit),
        program.draw().unwrap(),
        ring_at(-3.0).with_depth_write(false),
        ring_at(0.0).with_layer(1),
        ring_at(0.5).with_depth_test(false),
    ];
    let mut window = vec![0u32; (WIDTH * HEIGHT) as usize];
    for samples in [1, 4] {
        let mut kept = target().with_depth();
        kept.set_keep(Keep::Color);
        for (name, target) in [
            ("colours", target()),
            ("every buffer", target().with_depth().with_ids().with_normals().with_overdraw()),
            ("floats", target().with_linear_colors().with_uvs().with_barycentrics().with_outputs(5).unwrap()),
            ("depth only", Target::depth_only(WIDTH, HEIGHT).unwrap()),
            ("kept colours", kept),
        ] {
            tally.draws(&format!("{name}, {samples} samples"), target.with_samples(samples).unwrap(), &draws);
        }
        let borrowed = Target::borrowed(&mut window, WIDTH, HEIGHT, WIDTH as usize, PixelFormat::Xrgb32).unwrap();
        tally.draws(&format!("borrowed, {samples} samples"), borrowed.with_samples(samples).unwrap(), &draws);
    }
}

/// A frame of several rounds, and one that asks before every draw.
fn rounds_and_queries(tally: &mut Tally) {
    let (ring, cube) = (shapes::torus(1.0, 0.4, 150), shapes::cuboid(Vec3::splat(0.2)));
    let both_sides = Material::default().double_sided();
    let turned = |mesh, i: u32| {
        let place = Mat4::from_rotation_y(i as f32) * Mat4::from_translation(Vec3::X);
        Draw::new(mesh, &Headlight).with_material(&both_sides).with_transform(place)
    };
    let rings = Vec::from_iter((0..30).map(|i| turned(&ring, i)));
    let cameras = [4.0, 6.0].map(|z| Camera::perspective(1.0, 0.5, 9.0).look_at(vec3(0.5, 1.0, z), Vec3::ZERO));
    let (mut renderer, mut target) = (Renderer::new(), target());
    tally.check("rounds", &cameras, |camera| renderer.render(&mut target, camera, &rings).unwrap());
    tally.check("queries", &cameras, |camera| {
        let stats = renderer.render_with(&mut target, camera, |frame| {
            for draw in (0..100).map(|i| turned(&cube, i)) {
                if frame.is_visible(&draw.bounds()) {
                    frame.draw(draw);
                }
            }
        });
        stats.unwrap()
    });
}

/// Each index with each occlusion method, in a town with a row of balls that have levels of detail.
fn outdoors(tally: &mut Tally) {
    let (mut scene, ball) = (town::scene(8), Arc::new(shapes::sphere(0.5, 24)));
    let lod = Lod::new().with_level(10.0, shapes::sphere(0.5, 8)).unwrap().with_quad(4.0, Color::WHITE).unwrap();
    let (lod, materials) = (Arc::new(lod), materials().map(Arc::new));
    for (step, material) in (0..24).zip(materials.iter().cycle()) {
        let part = Part::new(ball.clone(), material.clone()).with_lod(lod.clone());
        scene.add(
            Node::new().with_transform(Mat4::from_translation(vec3(1.0, 1.0, -3.0 * step as f32))).with_parts([part]),
        );
    }
    scene.add(
        Node::new()
            .with_part(Mesh::lines(vec![Vec3::Y, vec3(2.0, 3.0, -9.0)], vec![[0, 1]]).unwrap(), Material::default()),
    );
    let street = town::street_camera();
    let cameras = [street, street.look_at(vec3(24.0, 1.7, 30.0), Vec3::Y)];

    let (mut detail, view) = (rastrum::scene::Detail::new(), street.view(WIDTH, HEIGHT).unwrap());
    let levels: Vec<Level> = scene.objects().map(|object| detail.level(object, &view)).collect();
    assert!([Level::Full, Level::Coarse(0), Level::Quad].iter().all(|level| levels.contains(level)));

    for index in ["BVH", "octree", "grid", "k-d tree"] {
        match index {
            "octree" => scene.set_index(Octree::new()).unwrap(),
            "grid" => scene.set_index(UniformGrid::new()).unwrap(),
            "k-d tree" => scene.set_index(KdTree::new()).unwrap(),
            _ => {}
        }
        let mut in_view = 0;
        for method in ["no occlusion", "hierarchical z", "coverage", "horizon"] {
            let mut renderer = SceneRenderer::new();
            match method {
                "hierarchical z" => renderer.set_occlusion(HierarchicalZ::new()),
                "coverage" => renderer.set_occlusion(CoverageBuffer::new()),
                "horizon" => renderer.set_occlusion(Horizon::new()),
                _ => renderer.remove_occlusion(),
            };
            let name = format!("{index}, {method}");
            let submitted = tally.scene(&name, &mut renderer, &scene, &cameras).objects_submitted;
            match method {
                "no occlusion" => in_view = submitted,
                _ => assert!(submitted < in_view, "{name}: something is hidden"),
            }
        }
    }
    tally.scene("no culling", SceneRenderer::new().set_culling(false), &scene, &cameras);
    tally.scene("hidden lines", SceneRenderer::new().set_style(Style::HiddenLines), &scene, &cameras);
}

/// Both indoor methods, from two rooms and from outside, with a slanted wall and a mirror.
fn indoors(tally: &mut Tally) {
    let mut scene = Building { rooms: [4, 1, 4], thickness: 0.25, seed: 11 }.scene().unwrap();
    let partition =
        Node::new().with_transform(Mat4::from_translation(vec3(3.0, 1.5, 3.0)) * Mat4::from_rotation_y(0.7));
    scene.add(partition.with_part(shapes::cuboid(vec3(7.0, 3.0, 0.2)), Material::default()));
    let cameras = [vec3(7.5, 1.6, 14.0), vec3(2.0, 1.6, 8.0), vec3(-3.0, 1.6, 20.0)]
        .map(|eye| Camera::perspective(1.2, 0.1, f32::INFINITY).look_at(eye, eye + vec3(0.6, -0.1, -1.0)));
    let mut cells = scene.find_cells(FindOptions::new()).unwrap();
    cells.add_mirror(&[[6.5, 0.5], [11.5, 0.5], [11.5, 2.5], [6.5, 2.5]].map(|[x, y]| vec3(x, y, 12.2))).unwrap();
    let pvs = Pvs::build(&cells, &scene.object_bounds(), PvsOptions::new()).unwrap();
    let in_view = tally.scene("no cells", SceneRenderer::new().remove_occlusion(), &scene, &cameras).objects_submitted;
    for (name, indoor) in [
        ("portals", Indoor::by_portals(cells.clone(), PortalWalk::new())),
        ("PVS", Indoor::by_pvs(cells, pvs, EyeCull::new()).unwrap()),
    ] {
        let stats = tally.scene(name, SceneRenderer::new().remove_occlusion().set_indoor(indoor), &scene, &cameras);
        assert!(stats.objects_submitted < in_view, "{name}: something is hidden");
    }
}

/// Characters that move, blend their clips and are picked, among draws of the caller's own.
fn animated(tally: &mut Tally) {
    let (mut scene, figure) = (Scene::new(), character::scene(16).unwrap());
    let crowd = [(); 3].map(|()| scene.add_scene(None, &figure).unwrap());
    let (mut renderer, mut target, lit) = (SceneRenderer::new(), target(), Lit::default());
    let ring = shapes::torus(1.0, 0.1, 16);
    let own = [Draw::new(&ring, &lit).with_layer(1)];
    let shading =
        Shading::new(&lit).with_override(|object| (object.id().0 == 1).then(|| Headlight.erased())).with_draws(&own);
    // Each camera stands for a time.
    let cameras =
        [0.0, 0.3, 0.55].map(|time| Camera::perspective(1.0, 0.1, 50.0).look_at(vec3(time, 1.0, 4.0), Vec3::Y));
    tally.check("animated", &cameras, |camera| {
        let time = camera.pose().w_axis.x;
        let [first, second, third] = crowd.each_ref().map(|walker| walker.animations());
        scene.set_transform(crowd[1].root(), Mat4::from_translation(Vec3::X * time)).unwrap();
        let at = |clip: &rastrum::scene::Animation| clip.at(Seconds(time));
        scene.pose(&[at(&first[0]), at(&second[1]), at(&third[0]).with_weight(time), at(&third[1])]).unwrap();
        let view = camera.view(WIDTH, HEIGHT).unwrap();
        assert!(scene.pick(&view, Vec2::new(100.0, 75.0)).is_some() && scene.bounds().max.y > 1.0);
        renderer.render(&mut target, camera, &scene, &shading).unwrap()
    });
}

/// Shadow maps, ambient occlusion, a backdrop for glass, a sky and a ground.
fn with_passes(tally: &mut Tally) {
    let (scene, mut renderer, mut target) = (common::materials::scene(16).unwrap(), SceneRenderer::new(), target());
    let pbr = rastrum::Pbr::default().with_lights(scene.lights()).with_shadows(true).with_ambient_occlusion(true);
    let pbr = pbr.with_sky(true).with_shadow_catcher(true);
    let cameras = [2.5, 9.0].map(|distance| Camera::perspective(1.0, 0.1, 50.0).orbit(Vec3::Y, 0.3, 0.3, distance));
    tally.check("passes", &cameras, |camera| renderer.render(&mut target, camera, &scene, &pbr).unwrap());
}

/// A worker's scratch can grow when it first meets a tile, and chance decides when that is. But it happens at most once
/// for each worker and tile, so that bounds the frames that allocate, however the threads are scheduled.
fn on_several_threads() {
    const THREADS: usize = 3;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(THREADS).build().unwrap();
    let (ring, materials, lit) = (shapes::torus(1.0, 0.4, 64), materials(), Lit::default());
    let draws = [0, 1, 2]
        .map(|i| Draw::new(&ring, &lit).with_material(&materials[i]).with_transform(Mat4::from_rotation_x(i as f32)));
    let (mut renderer, camera) = (Renderer::new(), Camera::fitted(ring.bounds(), 1.0));
    let (mut target, tiles) = (Target::new(2 * TILE_SIZE as u32, 2 * TILE_SIZE as u32).unwrap(), 4);
    let allocates = |_: &usize| {
        let region = Region::new(ALLOCATOR);
        renderer.render(&mut target, &camera, &draws).unwrap();
        region.change().allocations + region.change().reallocations > 0
    };
    // Every thread has started before the count does.
    pool.broadcast(|_| ());
    let frames = pool.install(|| (0..100).filter(allocates).count());
    assert!((1..=THREADS * tiles).contains(&frames), "{frames} of 100 frames allocated");
}

/// The strategies that order a frame, in a picture of several regions, and the A-buffer with its masks.
fn strategies(tally: &mut Tally) {
    let (ring, floor) = (shapes::torus(1.0, 0.4, 24), shapes::cuboid(vec3(9.0, 0.1, 9.0)));
    let [textured, cutout, glass] = materials();
    let turned = |angle: f32| Draw::new(&ring, &Headlight).with_transform(Mat4::from_rotation_x(angle));
    let draws = [
        Draw::new(&floor, &Headlight).with_material(&textured),
        turned(0.5).with_material(&cutout),
        turned(1.5).with_material(&glass),
        turned(2.5),
    ];
    let bsp = Bsp::new(draws[..3].iter().copied()).unwrap();
    let cameras = [2.0, 4.0].map(|z| Camera::perspective(1.0, 0.5, 9.0).look_at(vec3(0.5, 1.0, z), Vec3::ZERO));
    let strategies: [(_, Box<dyn Visibility>, _); 5] = [
        ("painter", Box::new(Painter::new()), 1),
        ("BSP", Box::new(bsp.clone()), 1),
        ("BSP from the front", Box::new(bsp.with_traversal(Traversal::FrontToBack)), 4),
        ("depth sort", Box::new(DepthSort::new()), 1),
        ("A-buffer", Box::new(ABuffer::new()), 32),
    ];
    for (name, strategy, samples) in strategies {
        let (mut renderer, mut target) =
            (Renderer::new(), Target::new(300, 100).unwrap().with_samples(samples).unwrap());
        renderer.set_visibility(strategy);
        tally.check(name, &cameras, |camera| renderer.render(&mut target, camera, &draws).unwrap());
    }
}
