//! Cells that are given or found, and the walk through their portals, against rays cast at the triangles.

use crate::support::{config, point};
use proptest::prelude::*;
use rastrum::geometry::{Plane, View};
use rastrum::glam::{DVec3, Mat4, Quat, Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use rastrum::indoor::{
    CellId, Cells, CellsBuilder, EyeCull, FindOptions, Indoor, PortalId, PortalWalk, Pvs, PvsOptions,
};
use rastrum::stage::{Cull, DepthBias};
use rastrum::{Aabb, AlphaMode, Camera, Color, Draw, Error, Headlight, Material, Mesh, TriangleId, shapes};
use rastrum::{Node, Scene, SceneRenderer, Target, Unlit};
use std::f32::consts::FRAC_PI_2;
use std::sync::LazyLock;

static CUBE: LazyLock<Mesh> = LazyLock::new(|| shapes::cuboid(Vec3::ONE));
static SQUARE: LazyLock<Mesh> = LazyLock::new(|| shapes::quad(Vec2::ONE));
static BOTH_SIDES: LazyLock<Material> = LazyLock::new(|| Material::new(Color::WHITE).double_sided());

fn view(eye: Vec3, target: Vec3) -> View {
    Camera::perspective(1.2, 0.1, 100.0).look_at(eye, target).view(200, 150).unwrap()
}

fn around(center: Vec3, reach: f32) -> Aabb {
    Aabb::new(center - reach, center + reach)
}

fn reached(walk: &PortalWalk) -> Vec<u32> {
    let mut cells: Vec<u32> = walk.cells().iter().map(|reached| reached.cell.0).collect();
    cells.sort_unstable();
    cells
}

fn doorway(x: f32) -> [Vec3; 4] {
    [vec3(x, 0.0, 1.5), vec3(x, 0.0, 2.5), vec3(x, 2.0, 2.5), vec3(x, 2.0, 1.5)]
}

fn room(x: f32, z: f32) -> Aabb {
    Aabb::new(vec3(x, 0.0, z), vec3(x + 4.0, 3.0, z + 4.0))
}

/// Three rooms along X with their doors in line.
fn suite() -> (Cells, [PortalId; 2]) {
    let mut builder = CellsBuilder::new();
    let rooms = [0.0, 4.0, 8.0].map(|x| builder.add_box(room(x, 0.0)).unwrap());
    let doors = [1, 2].map(|i| builder.add_portal(rooms[i - 1], rooms[i], &doorway(4.0 * i as f32)).unwrap());
    (builder.build().unwrap(), doors)
}

#[test]
fn rectangles_narrow_and_doors_close_both_ways() {
    let ((mut cells, doors), mut walk) = (suite(), PortalWalk::new());
    let (west, east) = (vec3(1.0, 1.0, 2.0), vec3(11.0, 1.0, 2.0));
    assert!(walk.walk(&cells, &view(west, east), &[]));
    let widths: Vec<f32> = walk.cells().iter().map(|reached| reached.max.x - reached.min.x).collect();
    assert_eq!(widths, [200.0, 38.0, 16.0]);
    assert!(!walk.hides(&cells, &around(east, 0.2)) && walk.hides(&cells, &around(vec3(9.0, 1.0, 0.5), 0.2)));
    // Across two cells it is within them, and through the outer wall it is not.
    assert!(walk.hides(&cells, &around(vec3(8.0, 1.0, 0.25), 0.25)));
    assert!(!walk.hides(&cells, &around(vec3(8.0, 1.0, 0.2), 0.25)));

    walk = walk.with_max_distance(5.0);
    walk.walk(&cells, &view(west, east), &[]);
    assert_eq!(reached(&walk), [0, 1]);
    walk = walk.with_max_distance(None);

    cells.set_open(doors[1], false);
    walk.walk(&cells, &view(west, east), &[]);
    assert_eq!(reached(&walk), [0, 1]);
    walk.walk(&cells, &view(east, west), &[]);
    assert_eq!(reached(&walk), [2]);
}

#[test]
fn an_eye_in_or_near_a_portal_sees_the_next_room() {
    let ((cells, _), mut walk) = (suite(), PortalWalk::new());
    for x in [3.85, 3.9, 3.95, 3.99999, 4.0, 4.00001] {
        let eye = vec3(x, 1.0, 2.0);
        assert!(walk.walk(&cells, &view(eye, eye + Vec3::X), &[]));
        let next = walk.reached(CellId(1)).unwrap();
        assert_eq!((next.min, next.max), (Vec2::ZERO, vec2(200.0, 150.0)));
    }
    walk.walk(&cells, &view(vec3(4.0, 1.0, 2.0), vec3(4.0, 1.0, 0.0)), &[]);
    assert!([3.5, 4.5].iter().all(|&x| !walk.hides(&cells, &around(vec3(x, 1.0, 0.5), 0.1))));
}

#[test]
fn nothing_is_hidden_from_outside_the_cells() {
    let ((cells, _), mut walk) = (suite(), PortalWalk::new());
    let corner = around(vec3(9.0, 1.0, 0.5), 0.2);
    assert!(!walk.hides(&cells, &corner));
    // The second eye is inside, but its near plane is partly not.
    for eye in [vec3(-3.0, 1.0, 2.0), vec3(1.0, 1.0, 0.01)] {
        assert!(!walk.walk(&cells, &view(eye, eye + Vec3::X), &[]));
        assert!(walk.cells().is_empty() && !walk.hides(&cells, &corner));
    }
}

#[test]
fn a_ring_of_slanted_cells_is_walked_once() {
    let spoke = |i: usize| Quat::from_rotation_y((i % 8) as f32 * FRAC_PI_2 / 2.0) * Vec3::X;
    let mut builder = CellsBuilder::new();
    for i in 0..8 {
        let (first, second) = (spoke(i), spoke(i + 1));
        let sides = [
            Plane::new(Vec3::ZERO, Vec3::Y.cross(first)),
            Plane::new(Vec3::ZERO, second.cross(Vec3::Y)),
            Plane::new(first * 2.0, first + second),
            Plane::new(first * 8.0, -first - second),
            Plane::new(Vec3::ZERO, Vec3::Y),
            Plane::new(Vec3::Y * 3.0, -Vec3::Y),
        ];
        builder.add_cell(&sides).unwrap();
    }
    for i in 0..8 {
        let (inner, outer, up) = (spoke(i + 1) * 2.0, spoke(i + 1) * 8.0, Vec3::Y * 3.0);
        let (from, to) = (CellId(i as u32), CellId((i as u32 + 1) % 8));
        builder.add_portal(from, to, &[inner, outer, outer + up, inner + up]).unwrap();
    }
    let (cells, mut walk) = (builder.build().unwrap(), PortalWalk::new());
    let middle = |i: usize| (spoke(i) + spoke(i + 1)) * 2.5 + Vec3::Y;
    assert!((0..8).all(|i| cells.locate(middle(i)) == Some(CellId(i as u32))));
    assert!(cells.locate(Vec3::Y).is_none() && !cells.contains(&Aabb::new(vec3(-4.0, 1.0, -4.0), vec3(4.0, 2.0, 4.0))));
    assert!(cells.contains(&around(spoke(1) * 5.0 + Vec3::Y, 0.9)));

    assert!(walk.walk(&cells, &view(middle(0), middle(2)), &[]));
    assert_eq!(reached(&walk), [0, 1, 2, 3]);
    assert!(!walk.hides(&cells, &around(middle(2), 0.3)) && walk.hides(&cells, &around(middle(4), 0.3)));
}

#[test]
fn a_mirror_walks_from_its_own_cell() {
    let ((cells, _), mut walk) = (suite(), PortalWalk::new());
    let (image, glass) = (view(vec3(-2.0, 1.0, 2.0), vec3(9.0, 1.0, 2.0)), [Plane::new(Vec3::ZERO, Vec3::X)]);
    assert!(walk.walk_from(&cells, CellId(0), [vec2(80.0, 50.0), vec2(120.0, 100.0)], &image, &glass));
    assert_eq!(reached(&walk), [0, 1, 2]);
    assert!(walk.walk_from(&cells, CellId(0), [vec2(0.0, 50.0), vec2(40.0, 100.0)], &image, &glass));
    assert_eq!(reached(&walk), [0]);
    assert!(!walk.walk_from(&cells, CellId(3), [Vec2::ZERO, Vec2::ONE], &image, &glass));
}

#[test]
fn bad_cells_and_portals_are_named() {
    fn says<T: std::fmt::Debug>(result: Result<T, Error>, word: &str) {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(word), "{message}");
    }
    let mut builder = CellsBuilder::new();
    let [a, b] = [0.0, 4.0].map(|x| builder.add_box(room(x, 0.0)).unwrap());
    let planes = suite().0.cell(a).planes().to_vec();
    says(builder.add_box(Aabb::EMPTY), "volume");
    says(builder.add_box(Aabb::new(Vec3::ZERO, Vec3::INFINITY)), "origin");
    says(builder.add_cell(&[]), "all sides");
    says(builder.add_cell(&planes[1..]), "all sides");
    says(builder.add_cell(&[&planes[..], &[Plane::new(Vec3::X * 9.0, Vec3::X)]].concat()), "volume");
    says(builder.add_cell(&[Plane::new(Vec3::NAN, Vec3::X)]), "finite");
    says(builder.add_cell(&[planes[0]; 33]), "limit");
    let [p, q, r, s] = doorway(4.0);
    says(builder.add_portal(a, a, &[p, q, r]), "different");
    says(builder.add_portal(a, CellId(2), &[p, q, r]), "different");
    says(builder.add_portal(a, b, &[p, q]), "three");
    says(builder.add_portal(a, b, &[p, q, q]), "area");
    says(builder.add_portal(a, b, &[p, q, r, s + Vec3::X]), "flat");
    says(builder.add_portal(a, b, &[p, q, r, vec3(4.0, 0.5, 2.0), s]), "convex");
    says(builder.add_portal(a, b, &doorway(3.0)), "each side");
    builder.add_one_way_portal(b, a, &[p, q, r, s]).unwrap();
    let cells = builder.build().unwrap();
    assert_eq!((cells.cells().len(), cells.portals().len(), cells.portals()[0].plane().normal), (2, 1, -Vec3::X));

    says(Cells::find(&[], FindOptions::new().with_min_wall_size(f32::NAN)), "wall size");
    says(Cells::find(&[], FindOptions::new().with_min_obscured(2.0)), "share");
    says(Cells::find(&[], FindOptions::new().with_max_cells(0)), "most cells");
    for empty in [Cells::find(&[], FindOptions::new()).unwrap(), CellsBuilder::new().build().unwrap()] {
        let mut walk = PortalWalk::new();
        walk.walk(&empty, &view(Vec3::Z, Vec3::ZERO), &[]);
        assert!(!walk.hides(&empty, &around(Vec3::ZERO, 0.1)));
    }
}

/// A box, or a double-sided quad if it is flat.
fn slab(min: Vec3, max: Vec3) -> Draw<'static> {
    let size = max - min;
    let place = Mat4::from_translation((min + max) / 2.0);
    if size.min_element() > 0.0 {
        return Draw::new(&*CUBE, &Headlight).with_transform(place * Mat4::from_scale(size));
    }
    let turn =
        [Mat4::from_rotation_y(FRAC_PI_2), Mat4::from_rotation_x(FRAC_PI_2), Mat4::IDENTITY][size.min_position()];
    let stretch = Mat4::from_scale((turn.transpose().transform_vector3(size)).abs().with_z(1.0));
    Draw::new(&*SQUARE, &Headlight).with_material(&BOTH_SIDES).with_transform(place * turn * stretch)
}

/// Two storeys of `side` by `side` rooms with a stairwell. By its seed, a wall is whole or has a door or a window.
fn building(side: usize, half: f32, seeds: &[u8]) -> Vec<Draw<'static>> {
    let (mut draws, mut seeds, length) = (Vec::new(), seeds.iter().cycle(), 4.0 * side as f32);
    for y in [0.0, 3.0, 6.0] {
        draws.push(slab(vec3(if y == 3.0 { 1.5 } else { 0.0 }, y - half, 0.0), vec3(length, y + half, length)));
    }
    for (floor, turned) in [(0.0, false), (0.0, true), (3.0, false), (3.0, true)] {
        for (x, z) in (0..=side).flat_map(|i| (0..side).map(move |j| (4.0 * i as f32, 4.0 * j as f32))) {
            let seed = *seeds.next().unwrap();
            let (left, sill) = (0.5 + f32::from(seed / 3) / 40.0, f32::from(seed % 3));
            let right = left + 1.1;
            let parts =
                [[0.0, left, 0.0, 3.0], [right, 4.0, 0.0, 3.0], [left, right, 2.0, 3.0], [left, right, 0.0, sill]];
            for [from, to, low, high] in parts.into_iter().filter(|part| part[3] > 0.0) {
                let (min, max) = (vec3(x - half, floor + low, z + from), vec3(x + half, floor + high, z + to));
                draws.push(if turned { slab(min.zyx(), max.zyx()) } else { slab(min, max) });
            }
        }
    }
    draws
}

/// Each side of a triangle that is drawn, counter-clockwise.
fn drawn_triangles(draws: &[Draw<'_>]) -> Vec<[DVec3; 3]> {
    let mut triangles = Vec::new();
    for draw in draws {
        for id in 0..draw.mesh().triangle_count() as u32 {
            let corners = draw.corners(TriangleId(id)).unwrap();
            let [a, b, c] = corners.map(|corner| draw.transform().as_dmat4().transform_point3(corner.as_dvec3()));
            let (front, back) =
                if draw.transform().determinant() > 0.0 { ([a, b, c], [a, c, b]) } else { ([a, c, b], [a, b, c]) };
            triangles.extend((draw.material().cull != Cull::Front).then_some(front));
            triangles.extend((draw.material().cull != Cull::Back).then_some(back));
        }
    }
    triangles
}

/// The share of the way from `from` to `to` at which each triangle that faces `from` is met.
fn hits(triangles: &[[DVec3; 3]], from: Vec3, to: Vec3) -> impl Iterator<Item = f32> {
    let (from, way) = (from.as_dvec3(), to.as_dvec3() - from.as_dvec3());
    triangles.iter().filter_map(move |corners| {
        let [a, b, c] = corners.map(|corner| corner - from);
        let is_met = [(a, b), (b, c), (c, a)].iter().all(|(p, q)| p.cross(*q).dot(way) <= 0.0);
        let normal = (b - a).cross(c - a);
        is_met.then(|| (normal.dot(a) / normal.dot(way)) as f32).filter(|share| (0.0..=1.0).contains(share))
    })
}

/// Whether a portal leads through `point` along `direction`, an axis.
fn is_open(cells: &Cells, point: Vec3, direction: Vec3) -> bool {
    cells.portals().iter().any(|portal| {
        let bounds = Aabb::from_points(portal.corners().iter().copied());
        portal.plane().normal == direction && bounds.overlaps(&around(point, 1e-6))
    })
}

/// A mirror or none, quarter turns with their rounding, and a shift.
fn placement() -> impl Strategy<Value = Mat4> {
    (any::<bool>(), 0..4u8, point(30.0)).prop_map(|(mirror, turns, shift)| {
        let scale = vec3(if mirror { -1.0 } else { 1.0 }, 1.0, 1.0);
        Mat4::from_scale_rotation_translation(scale, Quat::from_rotation_y(f32::from(turns) * FRAC_PI_2), shift)
    })
}

fn model() -> impl Strategy<Value = (Vec<Draw<'static>>, Mat4)> {
    (prop_oneof![Just(0.0), Just(0.1)], prop::collection::vec(any::<u8>(), 24), placement()).prop_map(
        |(half, seeds, place)| {
            let placed = |draw: Draw<'static>| draw.with_transform(place * draw.transform());
            (
                building(2, half, &seeds).into_iter().map(placed).collect(),
                place * Mat4::from_translation(vec3(4.0, 3.0, 4.0)),
            )
        },
    )
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn found_cells_fill_space_and_are_located((draws, place) in model(), points in prop::collection::vec(point(6.0), 50)) {
        let cells = Cells::find(&draws, FindOptions::new()).unwrap();
        for point in points.into_iter().map(|point| place.transform_point3(point)) {
            let holds = |id: &CellId| cells.cell(*id).planes().iter().all(|plane| plane.distance(point) >= 0.0);
            let holders: Vec<CellId> = (0..cells.cells().len() as u32).map(CellId).filter(holds).collect();
            prop_assert_eq!(holders, Vec::from_iter(cells.locate(point)));
        }
        // No two coordinates of the model are closer than this, but for rounding.
        prop_assert!(cells.cells().iter().all(|cell| cell.bounds().half_size().min_element() > 0.01));
        for portal in cells.portals() {
            let &[a, b, c, _] = portal.corners() else { panic!("not a rectangle") };
            prop_assert!(a.distance(b).min(b.distance(c)) > 0.02 && (b - a).cross(c - b).dot(portal.plane().normal) > 0.0);
        }
    }

    #[test]
    fn portals_are_where_rays_pass((draws, _) in model(), shares in prop::collection::vec(point(0.999), 11)) {
        let cells = Cells::find(&draws, FindOptions::new().with_min_wall_size(0.01)).unwrap();
        let (triangles, mut shares) = (drawn_triangles(&draws), shares.iter().cycle());
        for cell in cells.cells().iter().step_by(3) {
            for plane in cell.planes() {
                let (bounds, out) = (cell.bounds(), -plane.normal);
                let inside = bounds.center() + bounds.half_size() * *shares.next().unwrap();
                let side = if out.max_element() > 0.0 { bounds.max } else { bounds.min };
                let point = Vec3::select(out.cmpeq(Vec3::ZERO), inside, side);
                let (from, to) = (point - out * 0.005, point + out * 0.005);
                let passes = hits(&triangles, from, to).next().is_none() && cells.locate(to).is_some();
                prop_assert_eq!(is_open(&cells, point, out), passes, "at {} along {}", point, out);
            }
        }
    }

    #[test]
    fn what_a_ray_reaches_is_not_hidden(
        (draws, place) in model(),
        eyes in prop::collection::vec((point(4.5), point(3.0), 0..6u8, point(1.0)), 6),
    ) {
        let (cells, triangles) = (Cells::find(&draws, FindOptions::new()).unwrap(), drawn_triangles(&draws));
        let mut walk = PortalWalk::new();
        for (eye, target, kind, normal) in eyes {
            // In a wall, far outside, orthographic, with a clip plane, with a deep near plane, or plain.
            let eye = place.transform_point3(match kind { 0 => eye.with_x(0.0), 1 => eye * 8.0, _ => eye });
            let target = place.transform_point3(target);
            let near = if kind == 4 { 1.5 } else { 0.05 };
            let camera = if kind == 2 { Camera::orthographic(5.0, near, 99.0) } else { Camera::perspective(1.0, near, 99.0) };
            let planes = Vec::from_iter((kind == 3).then(|| Plane::new(target, normal)));
            let view = camera.look_at(eye, target).view(96, 96).unwrap();
            prop_assert!(walk.walk(&cells, &view, &planes));
            for pixel in (0..64u8).map(|i| vec2(f32::from(i % 8), f32::from(i / 8)) * 12.0 + 6.5) {
                let [from, to] = [near, 99.0].map(|distance| view.unproject(pixel.extend(distance)));
                let is_drawn = |share: &f32| planes.iter().all(|plane| plane.distance(from.lerp(to, *share)) >= 0.0);
                if let Some(share) = hits(&triangles, from, to).filter(is_drawn).min_by(f32::total_cmp) {
                    prop_assert!(!walk.hides(&cells, &around(from.lerp(to, share), 1e-4)), "kind {} at {}", kind, pixel);
                }
            }
        }
    }
}

#[test]
fn closed_rooms_hide_the_rest_of_the_building() {
    for half in [0.0, 0.1] {
        let (cells, mut walk) = (Cells::find(&building(4, half, &[2]), FindOptions::new()).unwrap(), PortalWalk::new());
        walk.walk(&cells, &view(vec3(5.0, 1.5, 6.0), vec3(16.0, 2.5, 6.0)), &[]);
        assert_eq!(walk.cells().len(), 1);
        let hides = |walk: &PortalWalk, center| walk.hides(&cells, &around(center, 0.3));
        assert!(
            !hides(&walk, vec3(7.0, 1.5, 6.0))
                && hides(&walk, vec3(9.0, 1.5, 6.0))
                && hides(&walk, vec3(10.0, 4.0, 6.0))
        );
        for outside in [20.0, 90.0] {
            assert!(walk.walk(&cells, &view(vec3(outside, 1.5, 6.0), vec3(0.0, 1.5, 6.0)), &[]));
            assert!(hides(&walk, vec3(14.0, 1.5, 6.0)) && !hides(&walk, vec3(16.0, 1.5, 6.0)));
        }
    }
}

#[test]
fn the_limit_on_cells_holds() {
    let cells = Cells::find(&building(3, 0.1, &[0, 40, 2]), FindOptions::new().with_max_cells(20)).unwrap();
    assert_eq!(cells.cells().len(), 20);
}

/// Whether `draws`, which lie around the plane `z = 0`, hide a small box behind them from an eye straight in front.
fn block(draws: &[Draw<'_>], at: Vec2) -> bool {
    let (cells, mut walk) = (Cells::find(draws, FindOptions::new()).unwrap(), PortalWalk::new());
    let camera = Camera::orthographic(0.02, 0.1, 9.0).look_at(at.extend(0.8), at.extend(0.0));
    assert!(walk.walk(&cells, &camera.view(50, 50).unwrap(), &[]));
    walk.hides(&cells, &around(at.extend(-0.5), 0.005))
}

#[test]
fn only_opaque_drawn_sides_are_walls() {
    let (mesh, white) = (shapes::quad(Vec2::splat(4.0)), || Material::new(Color::WHITE));
    let wall = Draw::new(&mesh, &Headlight);
    let blocks = |draw| block(&[draw], vec2(0.3, 0.2));
    assert!(blocks(wall) && blocks(wall.with_transform(Mat4::from_scale(vec3(-1.0, 1.0, 1.0)))));
    let turned = wall.with_transform(Mat4::from_scale(vec3(1.0, 1.0, -1.0)));
    assert!(!blocks(turned) && blocks(turned.with_material(&BOTH_SIDES)));
    let (glass, lace) = (white().blended(), white().with_alpha(AlphaMode::Mask(0.5)));
    assert!(!blocks(wall.with_material(&glass)) && !blocks(wall.with_material(&lace)));
    assert!(!blocks(wall.with_depth_bias(DepthBias::DECAL)));
    assert!(blocks(wall.with_transform(Mat4::from_rotation_y(0.01))) && !blocks(wall.with_transform(Mat4::NAN)));
}

#[test]
fn rounding_is_closed_but_a_slit_stays() {
    let pair = |gap: f32| {
        [slab(vec3(-3.0, 0.0, -0.1), vec3(1.0, 3.0, 0.1)), slab(vec3(1.0 + gap, 0.0, -0.1), vec3(4.0, 3.0, 0.1))]
    };
    assert!(block(&pair(3e-7), Vec2::ONE) && !block(&pair(1e-4), Vec2::ONE));
}

#[test]
fn a_wall_may_be_triangulated_around_its_opening() {
    let outer = [vec2(-2.0, -2.0), vec2(2.0, -2.0), vec2(2.0, 2.0), vec2(-2.0, 2.0)];
    let window = outer.map(|corner| corner / 4.0);
    let diamond = [-Vec2::Y, Vec2::X, Vec2::Y, -Vec2::X];
    for hole in [window, diamond] {
        let positions = outer.iter().chain(&hole).map(|corner| corner.extend(0.0)).collect();
        let triangles = (0..4).flat_map(|i| [[i, (i + 1) % 4, 4 + i], [(i + 1) % 4, 4 + (i + 1) % 4, 4 + i]]).collect();
        let mesh = Mesh::new(positions, triangles).unwrap();
        let blocks = |x, y| block(&[Draw::new(&mesh, &Headlight)], vec2(x, y));
        assert!(blocks(1.2, 1.2) && blocks(0.0, -1.5) && blocks(-1.5, 0.1));
        assert!(!blocks(0.0, 0.0) && !blocks(0.45, -0.45) && blocks(0.9, 0.0) == (hole == window));
    }
}

/// So many cells in a row, from just behind the origin along -z.
fn corridor(length: usize) -> rastrum::Result<Cells> {
    let mut builder = CellsBuilder::new();
    let mut before = None;
    for z in (0..length).map(|step| 1.0 - step as f32) {
        let cell = builder.add_box(Aabb::new(Vec3::new(-9.0, -9.0, z - 1.0), Vec3::new(9.0, 9.0, z)))?;
        if let Some(before) = before.replace(cell) {
            let opening = [[-9.0, -9.0], [9.0, -9.0], [9.0, 9.0], [-9.0, 9.0]].map(|[x, y]| Vec3::new(x, y, z));
            builder.add_portal(before, cell, &opening)?;
        }
    }
    builder.build()
}

/// How many cells are visible in a scene of one object, and then of 61.
fn cells_kept_for_few_and_many_objects(indoor: Indoor, camera: &Camera) -> rastrum::Result<[usize; 2]> {
    let (mut scene, mut renderer) = (Scene::new(), SceneRenderer::new());
    renderer.set_indoor(indoor);
    let mut add_and_count = |objects: usize| -> rastrum::Result<usize> {
        for _ in 0..objects {
            scene.add(Node::new().with_part(shapes::cuboid(Vec3::ONE), Material::default().double_sided()));
        }
        let stats = renderer.render(&mut Target::new(16, 16)?, camera, &scene, &Unlit)?;
        assert!(stats.objects_submitted > 0);
        Ok(renderer.indoor().unwrap().visible_cells().len())
    };
    Ok([add_and_count(1)?, add_and_count(60)?])
}

#[test]
fn a_scene_gives_up_a_walk_that_costs_more_than_its_objects_could_save() -> rastrum::Result<()> {
    const LENGTH: usize = 9000;
    let indoor = Indoor::by_portals(corridor(LENGTH)?, PortalWalk::new());
    let kept = cells_kept_for_few_and_many_objects(indoor, &Camera::perspective(1.0, 0.1, f32::INFINITY))?;
    assert_eq!(kept.map(|cells| cells > LENGTH / 2), [false, true]);
    Ok(())
}

#[test]
fn a_scene_gives_up_a_search_from_a_cell_without_sets() -> rastrum::Result<()> {
    const LENGTH: usize = 17_000;
    let cells = corridor(LENGTH)?;
    let pvs = Pvs::build(&cells, &[], PvsOptions::new().with_max_work(0)).unwrap();
    let indoor = Indoor::by_pvs(cells, pvs, EyeCull::new()).unwrap();
    let [for_few, for_many] = cells_kept_for_few_and_many_objects(indoor, &Camera::perspective(1.0, 0.1, 10.0))?;
    assert_eq!(for_few, LENGTH);
    assert!((10..20).contains(&for_many), "{for_many}");
    Ok(())
}
