//! Vector pictures, against rays that are cast at every triangle.

use crate::common::bracket::bracket;
use crate::support::{camera, config, point, scene_of, soup};
use proptest::prelude::*;
use rastrum::geometry::{CreaseAngle, EdgeKind, Plane, View};
use rastrum::glam::{DVec2, DVec3, Mat4, Quat, Vec2, Vec3, dvec2, vec3};
use rastrum::scene::HitFilter;
use rastrum::vector::{Fill, Pen, Point, Polygon, Polyline, SvgStyle, VectorPicture, VectorRenderer};
use rastrum::{AlphaMode, Camera, Color, Draw, Error, Material, Mesh, MeshRef, Node, Scene, Texture, Unlit, shapes};

const SIZE: u32 = 400;

fn block(size: Vec3, center: Vec3) -> (Mesh, Material, Mat4) {
    (shapes::cuboid(size), Material::default(), Mat4::from_translation(center))
}

fn trace(scene: &Scene, camera: Camera) -> VectorPicture {
    VectorRenderer::new().render_scene(&camera.view(SIZE, SIZE).unwrap(), scene).unwrap()
}

/// It has a hundred pixels to a unit.
fn looking_from(eye: Vec3) -> Camera {
    Camera::orthographic(4.0, 0.0, 100.0).look_at(eye * 10.0, Vec3::ZERO)
}

fn segments<'a>(lines: impl Iterator<Item = &'a Polyline>) -> Vec<[Point; 2]> {
    lines.flat_map(|line| line.points().windows(2)).map(|pair| [pair[0], pair[1]]).collect()
}

/// In the world.
fn length<'a>(lines: impl Iterator<Item = &'a Polyline>) -> f64 {
    segments(lines).iter().map(|[a, b]| a.world.distance(b.world)).sum()
}

#[track_caller]
fn assert_lengths(picture: &VectorPicture, expected: [f64; 2]) {
    let found = [length(picture.visible_lines()), length(picture.hidden_lines())];
    assert!(DVec2::from(found).abs_diff_eq(expected.into(), 1e-3), "{found:?} is not {expected:?}");
}

fn distance_to(point: DVec2, [a, b]: [DVec2; 2]) -> f64 {
    point.distance(a + (b - a) * ((point - a).dot(b - a) / a.distance_squared(b)).clamp(0.0, 1.0))
}

fn is_near(point: DVec2, segments: &[[Point; 2]], pixels: f64) -> bool {
    segments.iter().any(|ends| distance_to(point, ends.map(|end| end.picture)) <= pixels)
}

fn covers(polygon: &Polygon, point: DVec2) -> bool {
    let corners = polygon.points().iter().map(|corner| corner.picture - point);
    corners.clone().zip(corners.cycle().skip(1)).all(|(a, b)| a.perp_dot(b) <= 0.0)
}

/// The triangles of a scene in the world, each with whether only its front is drawn, and its box in the picture.
struct Oracle {
    view: View,
    triangles: Vec<([DVec3; 3], bool, [Vec3; 2])>,
}

impl Oracle {
    fn new(scene: &Scene, view: View) -> Self {
        let mut triangles = Vec::new();
        for object in scene.objects() {
            let (mesh, to_world) = (object.mesh().view(), object.transform().as_dmat4());
            for vertices in mesh.triangles() {
                let [a, b, c] = vertices.map(|at| to_world.transform_point3(mesh.positions()[at as usize].as_dvec3()));
                let corners = if to_world.determinant() < 0.0 { [a, c, b] } else { [a, b, c] };
                let bounds = match corners.map(|corner| view.project(corner.as_vec3())) {
                    [Some(a), Some(b), Some(c)] => [a.min(b).min(c) - 1.0, a.max(b).max(c) + 1.0],
                    _ => [Vec3::NEG_INFINITY, Vec3::INFINITY],
                };
                triangles.push((corners, object.material().cull != rastrum::stage::Cull::None, bounds));
            }
        }
        Self { view, triangles }
    }

    /// The picture coordinates of a point that is well inside the view.
    fn project(&self, point: DVec3) -> Option<DVec2> {
        let clip = self.view.to_clip() * point.extend(1.0);
        let at = dvec2(1.0 + clip.x / clip.w, 1.0 - clip.y / clip.w) * f64::from(SIZE) / 2.0;
        let range = self.view.ray(at.as_vec2());
        let distance = (point - range.origin()).dot(range.direction());
        let is_in_range = range.range().contains(&(distance - 1e-3)) && range.range().contains(&(distance + 1e-3));
        (clip.w > 0.0 && is_in_range && at.min_element() > 0.1 && at.max_element() < f64::from(SIZE) - 0.1)
            .then_some(at)
    }

    /// Whether a face is between a point and the near plane. `None` if that is too close to call.
    fn is_hidden(&self, point: DVec3) -> Option<bool> {
        let eye = self.view.eye();
        let way = eye.truncate() - point * eye.w;
        let mut is_hidden = Some(false);
        let at = self.view.project(point.as_vec3())?;
        for &([a, b, c], is_one_sided, [low, high]) in &self.triangles {
            if at.x < low.x || at.x > high.x || at.y < low.y || at.y > high.y {
                continue;
            }
            let normal = (b - a).cross(c - a).normalize();
            let height = normal.dot(point - a);
            let hit = point - way * (height / normal.dot(way));
            let clip = self.view.to_clip() * hit.extend(1.0);
            let inside = [[a, b], [b, c], [c, a]].map(|[from, to]| normal.cross(to - from).normalize().dot(hit - from));
            let margin = inside.into_iter().fold(clip.w - clip.z, f64::min) * normal.dot(way.normalize()).abs();
            let depth = -height * normal.dot(way).signum();
            let is_edge_on = normal.dot(way).abs() < 1e-9;
            if is_edge_on || is_one_sided && normal.dot(way) < 0.0 || depth < 1e-9 || margin < -1e-4 {
                continue;
            }
            if margin > 1e-4 && depth > 1e-4 {
                return Some(true);
            }
            is_hidden = None;
        }
        is_hidden
    }
}

/// Every line is what it says, and every feature edge is on a line. Returns how many points could be judged.
fn check_edges(scene: &Scene, picture: &VectorPicture) -> usize {
    let oracle = Oracle::new(scene, *picture.view());
    let [visible, hidden] = [segments(picture.visible_lines()), segments(picture.hidden_lines())];
    let mut judged = 0;
    for (lines, is_hidden) in [(&visible, false), (&hidden, true)] {
        for [a, b] in lines {
            for point in [0.002, 0.2, 0.4, 0.6, 0.8, 0.998].map(|share| a.world.lerp(b.world, share)) {
                let verdict = oracle.is_hidden(point).filter(|_| oracle.project(point).is_some());
                assert_ne!(verdict, Some(!is_hidden), "{point} on {a:?} {b:?}");
                judged += usize::from(verdict.is_some());
            }
        }
    }
    for object in scene.objects() {
        let is_two_sided = object.material().cull == rastrum::stage::Cull::None;
        for edge in object.mesh().feature_edges(CreaseAngle::from_degrees(89.0), None) {
            let [a, b] = edge.vertices.map(|vertex| object.mesh().view().positions()[vertex as usize].as_dvec3());
            for step in 0..16 {
                let point = a.lerp(b, (f64::from(step) + 0.5) / 16.0);
                let point = object.transform().as_dmat4().transform_point3(point);
                match oracle.project(point).zip(oracle.is_hidden(point)) {
                    Some((at, true)) => assert!(is_near(at, &hidden, 0.01) || is_near(at, &visible, 0.01), "{at}"),
                    Some((at, false)) if is_two_sided => assert!(is_near(at, &visible, 0.01), "{at}"),
                    _ => {}
                }
            }
        }
    }
    judged
}

/// Just the triangle that a ray finds covers each point, and a line parts any two points that show different objects.
fn check_polygons(scene: &Scene, picture: &VectorPicture) {
    let outlines = Vec::from_iter(picture.polygons().flat_map(|polygon| {
        polygon.points().iter().zip(polygon.points().iter().cycle().skip(1)).map(|(a, b)| [*a, *b])
    }));
    for at in (0..900).map(|i| (dvec2(f64::from(i % 30), f64::from(i / 30)) + dvec2(0.437, 0.561)) * 13.3) {
        let hit = scene.pick(picture.view(), at.as_vec2()).map(|hit| (hit.object, hit.triangle));
        let covering = picture.polygons().filter(|polygon| covers(polygon, at));
        let found = Vec::from_iter(covering.map(|polygon| (polygon.object(), polygon.triangle())));
        assert!(found == Vec::from_iter(hit) || is_near(at, &outlines, 0.005), "{found:?} is not {hit:?} at {at}");
    }
}

/// Solids that pass through each other, some stretched or mirrored, and some with both sides drawn.
fn solids() -> impl Strategy<Value = Scene> {
    let solid = (0..3, point(1.0), point(3.0), point(1.0), any::<bool>()).prop_map(|(shape, at, turn, size, both)| {
        let mesh = match shape {
            0 => shapes::cuboid(Vec3::splat(1.5)),
            1 => shapes::sphere(1.0, 8),
            _ => shapes::torus(1.0, 0.4, 8),
        };
        let place = Mat4::from_scale_rotation_translation(size + size.signum() * 0.4, Quat::from_scaled_axis(turn), at);
        (mesh, if both { Material::default().double_sided() } else { Material::default() }, place)
    });
    prop::collection::vec(solid, 1..5).prop_map(scene_of)
}

proptest! {
    #![proptest_config(config(96))]

    #[test]
    fn crossing_triangles_agree_with_rays(corners in soup(1..14), camera in camera()) {
        let scene = scene_of([(Mesh::plain(corners).unwrap(), Material::default().double_sided(), Mat4::IDENTITY)]);
        let picture = trace(&scene, camera);
        check_edges(&scene, &picture);
        check_polygons(&scene, &picture);
    }

    #[test]
    fn crossing_solids_agree_with_rays(scene in solids(), camera in camera()) {
        let picture = trace(&scene, camera);
        check_edges(&scene, &picture);
        check_polygons(&scene, &picture);
    }

    /// Faces are flush, edge-on and side by side, and edges lie in faces and behind each other.
    #[test]
    fn blocks_on_a_grid_agree_with_rays(
        blocks in prop::collection::vec((prop::array::uniform3(1..4), prop::array::uniform3(-2..2)), 1..7),
        eye in prop::sample::select(vec![Vec3::Z, Vec3::X, Vec3::ONE, vec3(1.0, 0.0, 1.0), vec3(0.3, 0.5, 0.8)]),
        perspective: bool,
    ) {
        let halves = |steps: [i32; 3]| Vec3::from(steps.map(|step| step as f32 / 2.0));
        let scene = scene_of(blocks.iter().map(|&(size, corner)| block(halves(size), halves(corner) + halves(size) / 2.0)));
        let lens = Camera::perspective(0.6, 0.1, 100.0).look_at(eye * 8.0, Vec3::ZERO);
        let picture = trace(&scene, if perspective { lens } else { looking_from(eye) });
        check_edges(&scene, &picture);
        for at in (0..400).map(|i| (dvec2(f64::from(i % 20), f64::from(i / 20)) + dvec2(0.437, 0.561)) * 19.9) {
            let ray = picture.view().ray(at.as_vec2());
            let hits = scene.hits(ray, HitFilter::Drawn);
            let first = hits.iter().take_while(|hit| hit.distance < hits[0].distance + 1e-6).map(|hit| hit.object).min();
            let found = picture.polygons().filter(|polygon| covers(polygon, at)).map(Polygon::object);
            prop_assert_eq!(Vec::from_iter(found), Vec::from_iter(first), "at {}", at);
        }
    }
}

proptest! {
    #![proptest_config(config(256))]

    #[test]
    fn wild_numbers_give_a_picture(
        numbers in prop::collection::vec(prop_oneof![
            6 => -2f32..2.0,
            3 => prop::sample::select(vec![0.0, -0.0, 1.0, -1.0]),
            1 => prop::sample::select(vec![f32::NAN, f32::INFINITY, f32::MAX, f32::MIN, 1e-40, 1e20, -1e10]),
        ], 48),
        triangles in prop::collection::vec(prop::array::uniform3(0u32..16), 0..40),
        camera in camera(),
    ) {
        let mesh = Mesh::new(numbers.chunks(3).map(Vec3::from_slice).collect(), triangles).unwrap();
        let mut scene = scene_of([(mesh, Material::default().double_sided(), Mat4::IDENTITY)]);
        scene.cut(Plane::new(Vec3::ZERO, vec3(0.1, 0.2, -1.0)), Material::default().blended()).unwrap();
        let picture = trace(&scene, camera);
        let lines = picture.visible_lines().chain(picture.hidden_lines()).flat_map(Polyline::points);
        for point in lines.chain(picture.polygons().flat_map(Polygon::points)) {
            prop_assert!(point.world.is_finite() && (point.picture - 200.0).abs().max_element() < 200.001, "{:?}", point);
        }
    }
}

#[test]
fn neighbouring_faces_do_not_count_as_passing_through_each_other() {
    let scene = scene_of([(shapes::torus(1.0, 0.4, 96), Material::default(), Mat4::from_rotation_x(0.3))]);
    for camera in [scene.fitted_camera(1.0), looking_from(Vec3::X)] {
        let picture = trace(&scene, camera);
        assert!(picture.visible_lines().chain(picture.hidden_lines()).all(|line| line.kind() == EdgeKind::Silhouette));
    }
}

#[test]
fn a_machined_part_agrees_with_rays() {
    let scene = bracket().unwrap();
    let small = scene_of(scene.objects().map(|object| {
        (Mesh::clone(object.mesh()), Material::default().double_sided(), Mat4::from_scale(Vec3::splat(0.02)))
    }));
    for camera in [small.fitted_camera(1.0), looking_from(Vec3::Y)] {
        let picture = trace(&small, camera);
        assert!(check_edges(&small, &picture) > 1000);
        check_polygons(&small, &picture);
    }
}

#[test]
fn a_cube_shows_nine_edges_at_any_size_and_place() {
    for (size, center) in [(1.0, 0.0), (1e-12, 0.0), (1e12, 0.0), (1.0, 1e6)] {
        let scene = scene_of([block(Vec3::splat(size), Vec3::splat(center))]);
        for lens in [Camera::perspective(0.6, 1.0, 9.0), Camera::orthographic(1.0, 0.0, 9.0)] {
            let picture = trace(&scene, lens.look_at(vec3(3.0, 4.0, 5.0), Vec3::ZERO).fit_scene(&scene, 1.0));
            let edges =
                [length(picture.visible_lines()), length(picture.hidden_lines())].map(|sum| sum / f64::from(size));
            assert!(DVec2::from(edges).abs_diff_eq(dvec2(9.0, 3.0), 1e-6), "{edges:?} at {size} {center}");
        }
    }
}

#[test]
fn lines_that_coincide_are_drawn_once() {
    // Seen along an axis, the cube is one square. The small block inside is one dashed square.
    let scene = scene_of([block(Vec3::splat(2.0), Vec3::ZERO), block(Vec3::ONE, Vec3::ZERO)]);
    let from_the_side = Camera::orthographic(4.0, 0.0, 100.0).orbit(Vec3::ZERO, std::f32::consts::FRAC_PI_2, 0.0, 9.0);
    for camera in [looking_from(Vec3::Z), looking_from(Vec3::Y), from_the_side] {
        let picture = trace(&scene, camera);
        assert_lengths(&picture, [8.0, 4.0]);
        assert_eq!([picture.visible_lines().len(), picture.hidden_lines().len()], [1, 1]);
    }
}

#[test]
fn an_edge_is_hidden_from_where_it_pierces_a_face() {
    let needle = Mesh::lines(vec![vec3(-1.0, 0.1, 1.0), vec3(1.0, 0.1, -3.0)], vec![[0, 1]]).unwrap();
    let parts = [needle, shapes::quad(Vec2::splat(9.0))].map(|mesh| (mesh, Material::default(), Mat4::IDENTITY));
    let scene = scene_of(parts);
    for camera in [looking_from(Vec3::Z), Camera::perspective(0.7, 0.1, 50.0).look_at(Vec3::Z * 6.0, Vec3::ZERO)] {
        let picture = trace(&scene, camera);
        let [[_, last]] = segments(picture.visible_lines())[..] else { panic!("{picture:?}") };
        assert!(last.world.abs_diff_eq(DVec3::new(-0.5, 0.1f32.into(), 0.0), 1e-12), "{last:?}");
    }
}

#[test]
fn solids_that_pass_through_each_other_meet_in_a_closed_line() {
    let post = (shapes::sphere(1.0, 24), Material::default(), Mat4::from_translation(Vec3::Z * 0.3));
    let scene = scene_of([block(vec3(3.0, 3.0, 1.6), Vec3::ZERO), post]);
    let camera = looking_from(vec3(0.1, 0.2, 1.0));
    let picture = trace(&scene, camera);
    let [ring] = Vec::from_iter(picture.visible_lines().filter(|line| line.kind() == EdgeKind::Intersection))[..]
    else {
        panic!("{:?}", Vec::from_iter(picture.visible_lines().map(|line| (line.kind(), line.points().len()))))
    };
    assert_eq!(ring.points().first(), ring.points().last());
    assert!(ring.points().iter().all(|point| (point.world.z - 0.8).abs() < 1e-5));
    let without = VectorRenderer::new().with_intersections(false).render_scene(picture.view(), &scene).unwrap();
    assert!(without.visible_lines().all(|line| line.kind() != EdgeKind::Intersection));
    assert!(without.polygons().eq(picture.polygons()));
}

#[test]
fn edges_that_lie_in_a_face_show() {
    // The turn leaves each only roughly in the floor's plane.
    let turn = Mat4::from_translation(vec3(0.1, 0.2, 0.3)) * Mat4::from_rotation_x(-0.9) * Mat4::from_rotation_z(0.4);
    let at = |x: f32, z: f32| turn * Mat4::from_translation(vec3(x, 0.0, z));
    let floor = (shapes::quad(Vec2::splat(2.5)), Material::default(), turn);
    let decal = (shapes::quad(Vec2::splat(0.25)), Material::default(), at(0.9, 0.0));
    let cube = (shapes::cuboid(Vec3::splat(0.5)), Material::default(), at(-0.3, 0.25));
    assert_lengths(&trace(&scene_of([floor, decal, cube]), looking_from(Vec3::Z)), [10.0 + 1.0 + 4.5, 1.5]);
}

#[test]
fn materials_hide_what_they_hide_in_a_picture() {
    let line = Mesh::lines(vec![vec3(-1.0, 0.1, -1.0), vec3(1.0, 0.1, -1.0)], vec![[0, 1]]).unwrap();
    let mut sampler = rastrum::Sampler::default();
    sampler.wrap = [rastrum::shade::Wrap::Clamp; 2];
    let half_clear = Texture::srgb(2, 1, &[255, 255, 255, 0, 255, 255, 255, 255], sampler).unwrap();
    let cutout = Material::default().with_texture(half_clear).with_alpha(AlphaMode::Mask(0.5));
    let away = Mat4::from_rotation_y(std::f32::consts::PI);
    for (material, place, outline, shown) in [
        (Material::default(), Mat4::IDENTITY, 12.0, 0.0),
        (Material::default(), Mat4::from_scale(vec3(-1.0, 1.0, 1.0)), 12.0, 0.0),
        (Material::default(), away, 0.0, 2.0),
        (Material::default().double_sided(), away, 12.0, 0.0),
        (Material::default().blended(), Mat4::IDENTITY, 12.0, 2.0),
        (cutout, Mat4::IDENTITY, 12.0, 1.0),
    ] {
        let parts =
            [(shapes::quad(Vec2::splat(3.0)), material, place), (line.clone(), Material::default(), Mat4::IDENTITY)];
        let picture = trace(&scene_of(parts), looking_from(Vec3::Z));
        assert!((length(picture.visible_lines()) - outline - shown).abs() < 0.005, "{outline} {shown}");
    }
}

#[test]
fn crossing_glass_is_painted_from_back_to_front() {
    let pane = |turn: f32| {
        let glass = Material::new(Color::WHITE.with_alpha(0.5)).blended().double_sided();
        (shapes::quad(Vec2::splat(2.0)), glass, Mat4::from_rotation_z(turn) * Mat4::from_rotation_y(turn))
    };
    let scene = scene_of([pane(0.5), pane(-0.6), pane(1.1), block(Vec3::splat(0.7), Vec3::ZERO)]);
    let picture = trace(&scene, scene.fitted_camera(1.0));
    for at in (0..400).map(|i| (dvec2(f64::from(i % 20), f64::from(i / 20)) + 0.437) * 19.9) {
        let mut hits = scene.hits(picture.view().ray(at.as_vec2()), HitFilter::Drawn);
        hits.truncate(hits.iter().position(|hit| hit.object.0 == 3).map_or(usize::MAX, |opaque| opaque + 1));
        let painted = picture.polygons().filter(|polygon| covers(polygon, at)).map(Polygon::object);
        assert!(painted.eq(hits.iter().rev().map(|hit| hit.object)), "at {at}");
    }
}

#[test]
fn clip_planes_points_and_bad_vertices() -> Result<(), Error> {
    let view = looking_from(Vec3::Z).view(SIZE, SIZE)?;
    let wall = shapes::quad(Vec2::splat(2.0));
    let points = [vec3(0.5, 0.5, -1.0), vec3(0.5, 0.5, 1.0), vec3(-0.5, 0.5, 1.0), Vec3::NAN];
    let broken =
        [Vec3::ZERO, Vec3::X, Vec3::NAN, Vec3::ZERO, Vec3::Y, Vec3::INFINITY, Vec3::ZERO, Vec3::X, Vec3::X * 2.0];
    let draws = [wall.view(), MeshRef::points(&points)?, MeshRef::plain(&broken)?].map(|mesh| Draw::new(mesh, &Unlit));
    let picture = VectorRenderer::new().with_clip_planes(&[Plane::new(Vec3::ZERO, Vec3::X)]).render(&view, &draws)?;
    assert_lengths(&picture, [4.0, 0.0]);
    assert_eq!(Vec::from_iter(picture.dots().map(|dot| dot.point.world.as_vec3())), [points[1]]);

    assert_eq!(VectorRenderer::new().render(&view, &[])?.visible_lines().len(), 0);
    let bad_plane = VectorRenderer::new().with_clip_planes(&[Plane { normal: Vec3::NAN, offset: 0.0 }]);
    assert!(matches!(bad_plane.render(&view, &draws), Err(Error::Argument(_))));
    assert!(matches!(VectorRenderer::new().with_memory_limit(2000).render(&view, &draws), Err(Error::Limit { .. })));
    Ok(())
}

#[test]
fn threads_change_nothing() {
    let ring = |turn: f32| (shapes::torus(1.0, 0.4, 64), Material::default(), Mat4::from_rotation_x(turn));
    let scene = scene_of([ring(0.0), ring(1.0)]);
    let [one, several] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| trace(&scene.clone(), scene.fitted_camera(1.0)))
    });
    assert!(one == several);
}

#[test]
fn an_svg_file_has_what_its_style_asks_for_and_names_stay_text() {
    let mut scene = scene_of([block(Vec3::ONE, Vec3::ZERO)]);
    let name = "</title><script>\"a\" & \u{1}</script>";
    scene.add(Node::new().with_name(name).with_part(shapes::cuboid(Vec3::splat(2.0)), Material::default()));
    let picture = trace(&scene, looking_from(Vec3::Z));
    let plain = picture.to_svg(&SvgStyle::new()).to_string();
    assert!(plain.contains("<title>&lt;/title&gt;&lt;script&gt;&quot;a&quot; &amp; \u{FFFD}&lt;/script&gt;</title>"));
    assert_eq!([plain.matches("<polyline").count(), plain.matches("<path").count()], [1, 0]);
    assert!(["100,100", "300,100", "300,300", "100,300"].iter().all(|corner| plain.contains(corner)), "{plain}");

    let style = SvgStyle::new().with_hidden_pen(Pen::new(Color::srgb(1, 128, 255), 0.25).with_dashes(4.0, 2.5));
    let full = picture.to_svg(&style.with_fill(Fill::Unlit)).to_string();
    assert!(full.contains(r##"stroke="#0180ff" stroke-width="0.25" stroke-dasharray="4 2.5""##), "{full}");
    assert_eq!([full.matches("<polyline").count(), full.matches(r##"<path fill="#ffffff""##).count()], [2, 1]);
}
