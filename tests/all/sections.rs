//! Cuts and caps, against areas, volumes and the boxes that they were made of.

use crate::support::{config, point};
use proptest::prelude::*;
use rastrum::geometry::{CreaseAngle, EdgeKind, Plane};
use rastrum::glam::{Mat4, Quat, Vec2, Vec3, vec2, vec3};
use rastrum::vector::{Pen, SvgStyle, VectorRenderer};
use rastrum::{Camera, Color, Error, Material, Mesh, Node, Scene, SceneRenderer, Target, Unlit, shapes};

fn corners(mesh: &Mesh, transform: Mat4) -> Vec<[Vec3; 3]> {
    let place = |vertex: u32| transform.transform_point3(mesh.view().positions()[vertex as usize]);
    mesh.triangles().map(|vertices| vertices.map(place)).collect()
}

fn joined(triangles: &[[Vec3; 3]]) -> Mesh {
    Mesh::plain(triangles.as_flattened().to_vec()).unwrap()
}

fn block(size: Vec3, center: Vec3) -> Vec<[Vec3; 3]> {
    corners(&shapes::cuboid(size), Mat4::from_translation(center))
}

/// That of the cap at z = 0, which faces +Z.
fn cap_area(triangles: &[[Vec3; 3]]) -> f32 {
    let cap = joined(triangles).cap(Plane::new(Vec3::ZERO, Vec3::NEG_Z)).unwrap();
    let area: f32 = corners(&cap, Mat4::IDENTITY).iter().map(|[a, b, c]| (b - a).cross(c - a).z / 2.0).sum();
    (area * 1000.0).round() / 1000.0
}

fn volume(triangles: &[[Vec3; 3]]) -> f32 {
    triangles.iter().map(|[a, b, c]| a.cross(*b).dot(*c) / 6.0).sum()
}

proptest! {
    #![proptest_config(config(128))]

    #[test]
    fn both_halves_are_closed_and_make_the_whole(at in point(0.5), normal in point(1.0), is_level: bool) {
        let ring = shapes::torus(1.0, 0.4, 16);
        // A plane through the middle and along two axes runs through vertices.
        let (at, normal) = if is_level { (Vec3::ZERO, Vec3::AXES[normal.max_position()]) } else { (at, normal) };
        let mut sum = 0.0;
        for plane in [Plane::new(at, normal), Plane::new(at, -normal)] {
            let half = [ring.cut(plane), ring.cap(plane)].map(|mesh| corners(&mesh.unwrap(), Mat4::IDENTITY)).concat();
            prop_assert!(half.as_flattened().iter().all(|&corner| plane.distance(corner) > -1e-5));
            prop_assert_eq!(joined(&half).feature_edges(CreaseAngle::from_degrees(180.0), None), []);
            sum += volume(&half);
        }
        prop_assert!((sum - volume(&corners(&ring, Mat4::IDENTITY))).abs() < 1e-4);
    }

    #[test]
    fn the_cap_of_overlapping_blocks_is_their_union(
        blocks in prop::collection::vec((point(1.0), point(1.0), -3f32..3.0), 1..12),
        is_on_grid: bool,
    ) {
        let places = Vec::from_iter(blocks.iter().zip(0u8..).map(|(&(at, size, turn), number)| {
            let size = size.abs() * 2.0 + 0.6;
            let (at, size, turn) = if is_on_grid { ((at * 2.0).round() / 2.0, size.round(), 0.0) } else { (at, size, turn) };
            let size = size.with_z(1.0 + f32::from(number));
            Mat4::from_scale_rotation_translation(size, Quat::from_rotation_z(turn), at.with_z(0.01 * f32::from(number + 1)))
        }));
        let all = Vec::from_iter(places.iter().flat_map(|&place| corners(&shapes::cuboid(Vec3::ONE), place)));
        let cap = corners(&joined(&all).cap(Plane::new(Vec3::ZERO, Vec3::NEG_Z)).unwrap(), Mat4::IDENTITY);
        for at in (0..900).map(|i| vec3((i % 30) as f32 - 14.637, (i / 30) as f32 - 14.411, 0.0) * 0.17) {
            let is_inside = places.iter().any(|place| place.inverse().transform_point3(at).abs().max_element() < 0.5);
            let covers = |&&[a, b, c]: &&[Vec3; 3]| [[a, b], [b, c], [c, a]].iter().all(|[p, q]| (q - p).cross(at - p).z > 0.0);
            prop_assert_eq!(cap.iter().filter(covers).count(), usize::from(is_inside), "at {}", at);
        }
    }
}

#[test]
fn caps_survive_the_faults_of_meshes() {
    let reversed = |triangles: &[[Vec3; 3]]| Vec::from_iter(triangles.iter().map(|&[a, b, c]| [a, c, b]));
    let [outer, cavity, island] = [4.0, 2.0, 1.0].map(|size| block(Vec3::splat(size), Vec3::Z * 0.1));
    let hollow = [outer.clone(), reversed(&cavity), island].concat();
    assert_eq!(cap_area(&hollow), 13.0);
    assert_eq!(cap_area(&reversed(&hollow)), 13.0);
    assert_eq!(cap_area(&[reversed(&hollow[..3]), hollow[3..].to_vec()].concat()), 13.0);
    assert_eq!(cap_area(&[hollow.clone(), hollow[..3].to_vec()].concat()), 13.0);
    assert_eq!(cap_area(&[hollow.clone(), reversed(&hollow)].concat()), 13.0);

    let sheet = corners(&shapes::quad(Vec2::splat(9.0)), Mat4::from_rotation_x(1.0));
    assert_eq!([cap_area(&sheet), cap_area(&outer[2..]), cap_area(&[sheet, outer].concat())], [0.0, 0.0, 16.0]);
    assert_eq!(cap_area(&[block(Vec3::ONE, Vec3::ZERO), block(Vec3::ONE, Vec3::X)].concat()), 2.0);
    // A face in the plane belongs to the solid that is kept.
    assert_eq!([-0.5, 0.5].map(|z| cap_area(&block(Vec3::ONE, Vec3::Z * z))), [1.0, 0.0]);
    assert!(matches!(joined(&hollow).cap(Plane::new(Vec3::ZERO, Vec3::ZERO)), Err(Error::Argument(_))));
}

#[test]
fn a_cut_keeps_attributes_lines_and_points() -> Result<(), Error> {
    let plane = Plane::new(Vec3::X * 0.25, Vec3::NEG_X);
    let strip = shapes::quad(Vec2::ONE).cut(plane)?;
    let mut vertices = strip.view().positions().iter().zip(strip.view().uvs());
    assert!(strip.bounds().max.x == 0.25 && vertices.all(|(at, uv)| *uv == vec2(at.x + 0.5, 0.5 - at.y)));
    let ends = vec![Vec3::ZERO, Vec3::X, Vec3::NEG_X];
    let lines = Mesh::lines(ends.clone(), vec![[0, 1], [1, 2], [0, 2], [1, 1]])?.cut(plane)?;
    let length = |[a, b]: [u32; 2]| lines.view().positions()[a as usize].distance(lines.view().positions()[b as usize]);
    assert_eq!(Vec::from_iter((0..).map_while(|line| lines.view().line(line)).map(length)), [0.25, 1.25, 1.0]);
    assert_eq!(Mesh::points(ends)?.cut(plane)?.view().positions(), [Vec3::ZERO, Vec3::NEG_X]);
    Ok(())
}

#[test]
fn a_scene_shows_its_caps_in_both_kinds_of_picture() -> Result<(), Error> {
    let mut scene = Scene::new();
    let gone = scene.add(Node::new().with_part(shapes::cuboid(Vec3::ONE), Material::default()));
    // One solid in two parts, in a mirror.
    let cube = block(Vec3::splat(2.0), Vec3::ZERO);
    let node = Node::new().with_transform(Mat4::from_scale(vec3(-1.0, 1.0, 1.0)));
    let node =
        node.with_part(joined(&cube[..4]), Material::default()).with_part(joined(&cube[4..]), Material::default());
    let node = scene.add(node);
    scene.remove(gone)?;
    let mut caps = scene.cut(Plane::new(Vec3::ZERO, Vec3::NEG_Z), Material::new(Color::linear(1.0, 0.0, 0.0)))?;
    assert_eq!(scene.parts(node).last().map(|object| object.id()), Some(caps[0]));
    caps.extend(scene.cut(Plane::new(Vec3::ZERO, Vec3::X), Material::default())?);
    assert_eq!(caps.len(), 2);

    let (camera, mut target) = (Camera::orthographic(4.0, -5.0, 5.0), Target::new(40, 40)?);
    SceneRenderer::new().render(&mut target, &camera, &scene, &Unlit)?;
    assert_eq!(crate::support::count(&target, [255, 0, 0, 255]), 10 * 20);
    let picture = VectorRenderer::new().render_scene(&camera.view(40, 40)?, &scene)?;
    assert!(picture.polygons().all(|polygon| polygon.object() == caps[0]));
    assert!(picture.visible_lines().all(|line| line.kind() == EdgeKind::Boundary));
    let hatched = picture.to_svg(&SvgStyle::new().with_hatching(&caps, Pen::new(Color::BLACK, 0.5), 4.0));
    assert!(hatched.to_string().contains(r#"<path fill="url(#hatching-1)""#));
    Ok(())
}

#[test]
fn a_skinned_mesh_is_cut_where_its_joints_have_put_it() -> Result<(), Error> {
    let mut scene = Scene::new();
    let [holder, joint] =
        [Vec3::NEG_Y, Vec3::X].map(|at| scene.add(Node::new().with_transform(Mat4::from_translation(at * 5.0))));
    let cube = shapes::cuboid(Vec3::splat(2.0)).with_joints(&[[0]; 24], &[[1.0]; 24])?;
    let node = scene.add_child(holder, Node::new().with_part(cube, Material::default()))?;
    scene.set_skin(node, rastrum::scene::Skin::new([(joint, Mat4::IDENTITY)]))?;
    assert_eq!(scene.cut(Plane::new(Vec3::X * 5.0, Vec3::X), Material::default())?.len(), 1);
    assert_eq!([scene.bounds().min, scene.bounds().max], [vec3(5.0, -1.0, -1.0), vec3(6.0, 1.0, 1.0)]);
    Ok(())
}
