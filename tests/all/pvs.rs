//! Potentially visible sets and eye-to-cell culling, against sightlines that are followed one at a time.

use crate::random::Random;
use rastrum::geometry::Plane;
use rastrum::glam::{Quat, UVec3, Vec2, Vec3};
use rastrum::indoor::{Accuracy, CellId, Cells, CellsBuilder, EyeCull, PortalId, Pvs, PvsError, PvsOptions};
use rastrum::{Aabb, Camera, ObjectId};
use std::collections::BTreeSet;
use std::ops::ControlFlow;

pub const ACCURACIES: [Accuracy; 4] = [Accuracy::Frustum, Accuracy::Connected, Accuracy::Portals, Accuracy::Exact];

type Objects = Vec<(ObjectId, Aabb)>;

const ROOM: Vec3 = Vec3::new(4.0, 3.0, 4.0);

/// A hole in a room's far side along an axis, between two corners on a scale of 0 to 1 across the room.
struct Hole {
    low: Vec3,
    high: Vec3,
    both_ways: bool,
}

fn hole(low: Vec3, high: Vec3) -> Option<Hole> {
    Some(Hole { low, high, both_ways: true })
}

/// A block of rooms, numbered along X, then Z, then Y, and turned about the origin.
struct Block {
    cells: Cells,
    size: UVec3,
    turn: Quat,
}

impl Block {
    fn new(size: UVec3, turn: Quat, mut holes: impl FnMut(UVec3, usize) -> Option<Hole>) -> Self {
        let id = |at: UVec3| CellId(at.x + size.x * (at.z + size.z * at.y));
        let places = (0..size.element_product()).map(|room| Self::place(size, room));
        let mut builder = CellsBuilder::new();
        for at in places.clone() {
            let room = Aabb::new(at.as_vec3() * ROOM, (at + 1).as_vec3() * ROOM);
            let sides = Vec3::AXES.map(|axis| [(room.min, axis), (room.max, -axis)]);
            let planes = sides.map(|pair| pair.map(|(point, inwards)| Plane::new(turn * point, turn * inwards)));
            if turn == Quat::IDENTITY { builder.add_box(room) } else { builder.add_cell(planes.as_flattened()) }
                .unwrap();
        }
        for (at, axis) in places.flat_map(|at| [0, 1, 2].map(|axis| (at, axis))) {
            let next = at + UVec3::AXES[axis];
            let Some(Hole { low, high, both_ways }) = next.cmplt(size).all().then(|| holes(at, axis)).flatten() else {
                continue;
            };
            let corners = [(low, low), (high, low), (high, high), (low, high)].map(|(first, second)| {
                let mut corner = first;
                (corner[axis], corner[(axis + 2) % 3]) = (1.0, second[(axis + 2) % 3]);
                turn * ((at.as_vec3() + corner) * ROOM)
            });
            let add = if both_ways { CellsBuilder::add_portal } else { CellsBuilder::add_one_way_portal };
            add(&mut builder, id(at), id(next), &corners).unwrap();
        }
        Self { cells: builder.build().unwrap(), size, turn }
    }

    fn place(size: UVec3, room: u32) -> UVec3 {
        UVec3::new(room % size.x, room / (size.x * size.z), room / size.x % size.z)
    }

    /// Two storeys with walls, windows, doors and open sides. It is square, turned about Y, or tilted.
    fn random(seed: u64) -> (Self, Objects, Random) {
        let mut random = Random(seed);
        let axis = [Vec3::Y, Vec3::Y, Vec3::new(0.6, 0.0, 0.8)][seed as usize % 3];
        let turn = Quat::from_axis_angle(axis, (seed % 3) as f32 * (0.1 + random.unit()));
        let block = Self::new(UVec3::new(5, 2, 4), turn, |_, axis| {
            let low = random.vector() * 0.6;
            let high = low + 0.1 + random.vector() * 0.3;
            match random.below(if axis == 1 { 24 } else { 9 }) {
                0 => hole(Vec3::ZERO, Vec3::ONE),
                1 => Some(Hole { low, high, both_ways: false }),
                2 | 3 => hole(low, high),
                4..7 => hole(low.with_y(0.0), high.with_y(0.75)),
                _ => None,
            }
        });
        let object = |id: u32| {
            let center = block.point(&mut random);
            (ObjectId(1000 - 7 * id), Aabb::new(center - random.vector() * 0.6, center + random.vector() * 0.6))
        };
        let objects = (0..100).map(object).collect();
        (block, objects, random)
    }

    fn point(&self, random: &mut Random) -> Vec3 {
        self.turn * ((random.vector() * 0.98 + 0.01) * self.size.as_vec3() * ROOM)
    }

    /// The cells that a ray passes, and how far it gets.
    fn follow(&self, origin: Vec3, direction: Vec3) -> (Vec<CellId>, f32) {
        let mut path = vec![self.cells.locate(origin).unwrap()];
        loop {
            let cell = self.cells.cell(path[path.len() - 1]);
            let ahead = cell.planes().iter().filter(|plane| plane.normal.dot(direction) < 0.0);
            let reach = ahead.map(|plane| -plane.distance(origin) / plane.normal.dot(direction)).fold(1e9, f32::min);
            let point = origin + direction * reach;
            let crossed = cell.exits().iter().map(|&exit| self.cells.portal(exit)).find(|portal| {
                let (corners, plane) = (portal.corners(), portal.plane());
                let inside = |i: usize| (corners[(i + 1) % 4] - corners[i]).cross(point - corners[i]).dot(plane.normal);
                let lies_in = plane.distance(point).abs() < 1e-4 && (0..4).all(|i| inside(i) >= 0.0);
                portal.is_open() && plane.normal.dot(direction) > 0.0 && lies_in
            });
            match crossed {
                Some(portal) => path.push(portal.to()),
                None => return (path, reach),
            }
        }
    }
}

fn hit(objects: &Objects, origin: Vec3, direction: Vec3, reach: f32) -> impl Iterator<Item = &(ObjectId, Aabb)> {
    objects.iter().filter(move |(_, bounds)| {
        let (a, b) = ((bounds.min - origin) / direction, (bounds.max - origin) / direction);
        a.min(b).max_element().max(0.0) < a.max(b).min_element().min(reach)
    })
}

/// A row of rooms whose doors are at these places across it, with a small object in two corners of each room.
fn row(doors: &[f32]) -> (Cells, Objects) {
    let size = UVec3::new(doors.len() as u32 + 1, 1, 1);
    let block = Block::new(size, Quat::IDENTITY, |at, _| {
        hole(Vec3::Z * doors[at.x as usize], Vec3::new(0.0, 0.75, doors[at.x as usize] + 0.125))
    });
    let object = |id: u32| {
        let corner = Vec3::new((id / 2) as f32 * 4.0 + 0.25, 0.25, 0.25 + (id % 2) as f32 * 3.25);
        (ObjectId(id), Aabb::new(corner, corner + 0.25))
    };
    (block.cells, (0..2 * size.x).map(object).collect())
}

fn zigzag() -> (Cells, Objects) {
    row(&[0.0, 0.875, 0.0, 0.875, 0.0])
}

fn build(cells: &Cells, objects: &Objects) -> Pvs {
    Pvs::build(cells, objects, PvsOptions::new()).unwrap()
}

fn all_cells(cells: &Cells) -> impl Iterator<Item = CellId> + use<> {
    (0..cells.cells().len() as u32).map(CellId)
}

fn pairs(cells: &Cells, pvs: &Pvs) -> BTreeSet<(CellId, CellId)> {
    all_cells(cells).flat_map(|from| pvs.visible_cells(from).map(move |to| (from, to))).collect()
}

#[test]
fn all_that_sightlines_reach_is_in_the_sets() {
    let mut longest = 0;
    for seed in 0..9 {
        let (block, objects, mut random) = Block::random(seed);
        let built = [4096, 0].map(|budget| Pvs::build(&block.cells, &objects, PvsOptions::new().with_budget(budget)));
        let (mut cells_seen, mut objects_seen) = (BTreeSet::new(), BTreeSet::new());
        for _ in 0..20_000 {
            // Aimed at a portal, since most other lines end at once.
            let corners = block.cells.portals()[random.below(block.cells.portals().len())].corners();
            let target = corners[0].lerp(corners[1], random.unit()) + (corners[3] - corners[0]) * random.unit();
            let origin = block.point(&mut random);
            let direction = (target - origin).normalize();
            let (path, reach) = block.follow(origin, direction);
            longest = longest.max(path.len());
            cells_seen.extend(path.iter().map(|&cell| (path[0], cell)));
            objects_seen.extend(hit(&objects, origin, direction, reach).map(|object| (path[0], object.0)));
        }
        for pvs in built.map(Result::unwrap) {
            let listed = pairs(&block.cells, &pvs);
            assert!(cells_seen.is_subset(&listed), "seed {seed}");
            for (from, to) in all_cells(&block.cells).flat_map(|a| all_cells(&block.cells).map(move |b| (a, b))) {
                assert_eq!(pvs.sees(from, to), listed.contains(&(from, to)));
            }
            // Tilted portals are tested less tightly than upright ones.
            let excess = if seed % 3 == 2 { 3 } else { 2 };
            assert!(listed.len() < excess * cells_seen.len(), "seed {seed}: {} for {}", listed.len(), cells_seen.len());
            for &(from, object) in &objects_seen {
                assert!(pvs.visible_objects(from).any(|id| id == object), "seed {seed}: {from:?} {object:?}");
            }
        }
    }
    assert!(longest >= 6);
}

#[test]
fn a_zigzag_is_cut_off_and_objects_beside_the_sightlines_are_left_out() {
    let (cells, objects) = zigzag();
    let pvs = build(&cells, &objects);
    assert!(pvs.visible_cells(CellId(0)).eq([0, 1, 2].map(CellId)));
    assert!(pvs.visible_cells(CellId(3)).eq([1, 2, 3, 4, 5].map(CellId)));
    // Object 4 is in room 2, but far from the lines through both doors.
    assert!(pvs.visible_objects(CellId(0)).eq([0, 1, 2, 3, 5].map(ObjectId)));
    assert_eq!(pvs.cells_over_budget(), 0);
    assert_eq!(pvs.visible_cells(CellId(6)).count() + pvs.visible_objects(CellId(u32::MAX)).count(), 0);
    assert!(!pvs.sees(CellId(6), CellId(6)));
}

#[test]
fn a_cell_without_entrances_sees_what_the_cells_behind_its_exits_do() {
    let block = Block::new(UVec3::new(6, 1, 1), Quat::IDENTITY, |at, _| {
        let low = Vec3::Z * (at.x % 2) as f32 * 0.875;
        Some(Hole { low, high: low + 0.125, both_ways: at.x > 0 })
    });
    let pvs = build(&block.cells, &Vec::new());
    assert!(all_cells(&block.cells).all(|cell| pvs.is_stored(cell) == (cell.0 > 0)));
    assert!(pvs.visible_cells(CellId(0)).eq([0, 1, 2, 3].map(CellId)));
    assert!(!pvs.sees(CellId(1), CellId(0)));
}

#[test]
fn a_spent_budget_gives_larger_sets_and_is_counted() {
    for seed in 0..6 {
        let (Block { cells, .. }, objects, _) = Block::random(seed);
        let build = |budget| Pvs::build(&cells, &objects, PvsOptions::new().with_budget(budget)).unwrap();
        let (tight, loose) = (build(u32::MAX), build(5));
        assert_eq!(tight.cells_over_budget(), 0);
        assert!(loose.cells_over_budget() > 20);
        assert!(pairs(&cells, &tight).is_subset(&pairs(&cells, &loose)));
        for cell in all_cells(&cells) {
            assert!(tight.visible_objects(cell).all(|id| loose.visible_objects(cell).any(|other| other == id)));
        }
    }
}

#[test]
fn little_work_leaves_cells_without_sets_but_loses_nothing_at_any_thread_count() {
    let (Block { cells, .. }, objects, _) = Block::random(1);
    let whole = build(&cells, &objects);
    let stored = [0, 8_000, 30_000].map(|steps| {
        let [pvs, again] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| Pvs::build(&cells, &objects, PvsOptions::new().with_max_work(steps)).unwrap())
        });
        assert!(pvs == again && pairs(&cells, &whole).is_subset(&pairs(&cells, &pvs)));
        for cell in all_cells(&cells) {
            assert!(BTreeSet::from_iter(whole.visible_objects(cell)).is_subset(&pvs.visible_objects(cell).collect()));
        }
        let lost = all_cells(&cells).filter(|&cell| whole.is_stored(cell) && !pvs.is_stored(cell)).count();
        assert_eq!(pvs.cells_over_budget(), lost);
        all_cells(&cells).filter(|&cell| pvs.is_stored(cell)).count()
    });
    assert!(stored.is_sorted_by(|less, more| less < more), "{stored:?}");
}

#[test]
fn an_open_hall_ends_and_its_walls_still_hide() {
    // Every side is open but for a pillar at its end, except for a wall with one narrow door.
    let block = Block::new(UVec3::new(12, 1, 10), Quat::IDENTITY, |at, axis| match (at.x, at.z, axis) {
        (10, 0, 0) => hole(Vec3::ZERO, Vec3::new(1.0, 1.0, 0.1)),
        (10, _, 0) => None,
        _ => hole(Vec3::ZERO, Vec3::new(0.9, 1.0, 0.9)),
    });
    let pvs = Pvs::build(&block.cells, &Vec::new(), PvsOptions::new().with_budget(200)).unwrap();
    assert!(pvs.cells_over_budget() > 100);
    assert!(pvs.sees(CellId(0), CellId(118)));
    assert!(!pvs.sees(CellId(0), CellId(119)));
}

#[test]
fn memory_grows_with_the_rooms_and_not_with_their_square() {
    let [small, large] = [50, 500].map(|rooms| {
        let (cells, objects) = row(&[0.0, 0.875].repeat(rooms / 2));
        build(&cells, &objects).memory()
    });
    assert!(large > 5 * small && large < 11 * small, "{small} and {large}");
}

#[test]
fn the_sets_are_the_same_at_any_thread_count() {
    let (block, objects, _) = Block::random(1);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Pvs::build(&block.cells, &objects, PvsOptions::new().with_budget(60)).unwrap())
    });
    assert_eq!(one, three);
}

#[test]
fn progress_is_reported_and_can_cancel() {
    let (cells, objects) = row(&[0.0, 0.875].repeat(100));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let run = |stop_at: usize| {
        let mut reports = Vec::new();
        let progress = |done, total| {
            assert_eq!(total, 201);
            reports.push(done);
            if done >= stop_at { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        (pool.install(|| Pvs::build_with_progress(&cells, &objects, PvsOptions::new(), progress)), reports)
    };
    let (result, reports) = run(usize::MAX);
    assert_eq!(result.unwrap(), build(&cells, &objects));
    assert!(reports.len() > 2 && reports.is_sorted() && reports[0] == 0 && reports.ends_with(&[201]));
    assert!(matches!(run(1), (Err(PvsError::Cancelled), early) if early == reports[..2]));
}

#[test]
fn bad_arguments_are_errors_and_odd_boxes_are_harmless() {
    let (cells, mut objects) = zigzag();
    for margin in [-1.0, f32::NAN, f32::INFINITY] {
        let result = Pvs::build(&cells, &objects, PvsOptions::new().with_margin(margin));
        assert!(matches!(result, Err(PvsError::Argument(_))));
    }
    for margin in [4.0, f32::MAX] {
        let pvs = Pvs::build(&cells, &objects, PvsOptions::new().with_margin(margin)).unwrap();
        assert!(pvs.sees(CellId(0), CellId(5)));
    }
    let odd = [Aabb::new(Vec3::NEG_INFINITY, Vec3::INFINITY), Aabb::new(Vec3::NAN, Vec3::NAN), Aabb::EMPTY];
    objects.extend((100..).map(ObjectId).zip(odd));
    let pvs = build(&cells, &objects);
    assert_eq!(pvs.visible_objects(CellId(0)).last(), Some(ObjectId(100)));
    assert!(Pvs::from_bytes(&pvs.to_bytes(), &cells, &objects).is_ok());
    objects.push(objects[0]);
    assert!(matches!(Pvs::build(&cells, &objects, PvsOptions::new()), Err(PvsError::Argument(_))));
}

#[test]
fn each_level_keeps_a_subset_of_the_last_and_all_that_is_seen() {
    let (mut levels, mut totals) = (ACCURACIES.map(|level| EyeCull::new().with_accuracy(level)), [0; 4]);
    for seed in 0..9 {
        let (mut block, objects, mut random) = Block::random(seed);
        let pvs = build(&block.cells, &objects);
        for _ in 0..8 {
            block.cells.set_open(PortalId(random.below(block.cells.portals().len()) as u32), false);
        }
        let cells = &block.cells;
        for turn in 0..60 {
            let (mut eye, target) = (block.point(&mut random), block.point(&mut random));
            if turn % 4 == 1 {
                let corners = cells.portals()[random.below(cells.portals().len())].corners();
                eye = corners[0].lerp(corners[2], random.unit());
            }
            let camera = match turn % 3 {
                0 => Camera::orthographic(1.5, 0.05, 100.0),
                _ => Camera::perspective(0.3 + 2.0 * random.unit(), 0.05, 100.0),
            };
            let view = camera.look_at(eye, target).view(32, 24).unwrap();
            let reached = levels.each_mut().map(|level| level.look(cells, &pvs, &view, &[]));
            if reached == [None; 4] {
                continue;
            }
            assert_eq!(reached, ACCURACIES.map(Some));
            let hidden = |level: &EyeCull, (id, bounds): &(ObjectId, Aabb)| level.hides(cells, &pvs, bounds, Some(*id));
            for pair in levels.windows(2) {
                assert!(pair[1].cells().iter().all(|cell| pair[0].cells().contains(cell)));
                assert!(objects.iter().all(|object| hidden(&pair[1], object) || !hidden(&pair[0], object)));
            }
            totals.iter_mut().zip(&levels).for_each(|(total, level)| *total += level.cells().len());
            for pixel in 0..32 * 24 {
                let pixel = Vec2::new((pixel % 32) as f32, (pixel / 32) as f32) + 0.5;
                let [origin, far] = [0.05, 50.0].map(|distance| view.unproject(pixel.extend(distance)));
                let direction = (far - origin).normalize();
                let (path, reach) = block.follow(origin, direction);
                assert!(path.iter().all(|cell| levels[3].cells().contains(cell)), "seed {seed}, turn {turn}");
                assert!(hit(&objects, origin, direction, reach).all(|object| !hidden(&levels[3], object)));
                let end = origin + direction * reach;
                assert!(!levels[3].hides(cells, &pvs, &Aabb::new(end, end), None), "seed {seed}, turn {turn}");
            }
        }
    }
    assert!(totals.is_sorted_by(|coarse, fine| coarse > fine) && totals[3] > 500, "{totals:?}");
}

#[test]
fn doors_moved_objects_and_the_budget_of_the_eye() {
    let (mut cells, objects) = row(&[0.0; 4]);
    let pvs = build(&cells, &objects);
    let camera = Camera::perspective(1.5, 0.1, 100.0);
    let view = camera.look_at(Vec3::new(1.0, 1.0, 0.25), Vec3::new(9.0, 1.0, 0.25)).view(64, 64).unwrap();
    let ((ahead, in_line), (aside, out_of_line)) = (objects[6], objects[7]);
    let mut eye = EyeCull::new();
    assert!(!eye.hides(&cells, &pvs, &out_of_line, Some(aside)));
    assert_eq!(eye.look(&cells, &pvs, &view, &[]), Some(Accuracy::Exact));
    assert!(!eye.hides(&cells, &pvs, &in_line, Some(ahead)) && eye.hides(&cells, &pvs, &out_of_line, None));
    assert!(!eye.hides(&cells, &pvs, &in_line, Some(aside)), "it has moved into sight");
    assert!(!eye.hides(&cells, &pvs, &Aabb::new(Vec3::splat(50.0), Vec3::splat(51.0)), None));

    let mut hurried = EyeCull::new().with_budget(2);
    assert_eq!(hurried.look(&cells, &pvs, &view, &[]), Some(Accuracy::Portals));
    assert_eq!(hurried.cells().len(), 5);
    assert!(hurried.hides(&cells, &pvs, &out_of_line, Some(aside)) && !hurried.hides(&cells, &pvs, &out_of_line, None));

    let no_sets = Pvs::build(&cells, &objects, PvsOptions::new().with_max_work(0)).unwrap();
    assert_eq!(hurried.look(&cells, &no_sets, &view, &[]), Some(Accuracy::Portals));
    assert!(hurried.hides(&cells, &no_sets, &out_of_line, None) && !hurried.hides(&cells, &no_sets, &in_line, None));

    let door = cells.portals().iter().position(|portal| (portal.from().0, portal.to().0) == (1, 2)).unwrap();
    cells.set_open(PortalId(door as u32), false);
    for (accuracy, expected) in ACCURACIES.into_iter().zip([5, 2, 2, 2]) {
        let mut eye = EyeCull::new().with_accuracy(accuracy);
        eye.look(&cells, &pvs, &view, &[]);
        assert_eq!(eye.cells().len(), expected);
    }

    let outside = camera.look_at(Vec3::splat(-20.0), Vec3::ZERO).view(64, 64).unwrap();
    for (cells, view) in [(&cells, &outside), (&zigzag().0, &view)] {
        assert_eq!(eye.look(cells, &pvs, view, &[]), None);
        assert!(eye.cells().len() == cells.cells().len() && !eye.hides(cells, &pvs, &out_of_line, Some(aside)));
    }
}

const VERSION_1: &[u8] = include_bytes!("../fixtures/zigzag-v1.pvs");

#[test]
fn a_version_1_file_still_loads() {
    let (mut cells, mut objects) = zigzag();
    objects.reverse();
    cells.set_open(PortalId(0), false);
    let pvs = Pvs::from_bytes(VERSION_1, &cells, &objects).unwrap();
    assert!(pvs.visible_cells(CellId(3)).eq([1, 2, 3, 4, 5].map(CellId)));
    assert!(pvs.visible_objects(CellId(0)).eq([0, 1, 2, 3, 5].map(ObjectId)));
    assert_eq!(pvs.to_bytes(), VERSION_1);
}

#[test]
fn sets_survive_a_file() {
    let (Block { cells, .. }, objects, _) = Block::random(2);
    let pvs = Pvs::build(&cells, &objects, PvsOptions::new().with_budget(60)).unwrap();
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{}.pvs", std::process::id()));
    pvs.save(&path).unwrap();
    assert_eq!(Pvs::load(&path, &cells, &objects).unwrap(), pvs);
    std::fs::write(&path, [pvs.to_bytes(), vec![0]].concat()).unwrap();
    assert!(matches!(Pvs::load(&path, &cells, &objects), Err(PvsError::Damaged)));
    std::fs::remove_file(&path).unwrap();
    let missing = Pvs::load(&path, &cells, &objects).unwrap_err();
    assert!(matches!(missing, PvsError::Io { ref source, .. } if source.kind() == std::io::ErrorKind::NotFound));
    assert!(std::error::Error::source(&missing).is_some());
    assert!(missing.to_string().contains(".pvs"));
}

#[test]
fn each_fault_of_a_file_has_its_own_error() {
    let (cells, objects) = zigzag();
    let fault = |bytes: &[u8]| Pvs::from_bytes(bytes, &cells, &objects).unwrap_err();
    for length in 0..VERSION_1.len() {
        assert!(matches!(fault(&VERSION_1[..length]), PvsError::CutOff));
    }
    for bit in 0..8 * VERSION_1.len() {
        let mut bytes = VERSION_1.to_vec();
        bytes[bit / 8] ^= 1 << (bit % 8);
        let pair = (bit / 8, fault(&bytes));
        assert!(matches!(
            pair,
            (..8, PvsError::NotPvs) | (8..12, PvsError::Version { .. }) | (12.., PvsError::Damaged)
        ));
    }
    assert!(fault(b"RASTPVS\0\x02\0\0\0").to_string().contains("version 2"));

    let mut moved = objects.clone();
    moved[3].1.max.y += 0.001;
    let other_door = row(&[0.0, 0.875, 0.0, 0.875, 0.125]).0;
    for (cells, objects) in [(&cells, &moved[..]), (&cells, &objects[1..]), (&other_door, &objects[..])] {
        assert!(matches!(Pvs::from_bytes(VERSION_1, cells, objects), Err(PvsError::Stale)));
    }
}

#[test]
fn nonsense_with_good_checksums_is_refused_or_safe_to_use() {
    let hash = |bytes: &[u8]| {
        let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100000001b3);
        bytes.iter().fold(0xcbf29ce484222325, step).to_le_bytes()
    };
    let ((cells, objects), mut random, mut accepted) = (zigzag(), Random(5), 0);
    let view = Camera::perspective(1.5, 0.1, 100.0).look_at(Vec3::ONE, Vec3::new(9.0, 1.0, 0.0)).view(8, 8).unwrap();
    for _ in 0..3000 {
        let mut bytes = VERSION_1.to_vec();
        let start = 48 + random.below(bytes.len() - 48);
        let value = [random.below(4), random.below(256), 255][random.below(3)] as u8;
        bytes[start..].iter_mut().take(1 + random.below(6)).for_each(|byte| *byte = value);
        let body = hash(&bytes[48..]);
        bytes[32..40].copy_from_slice(&body);
        let header = hash(&bytes[..40]);
        bytes[40..48].copy_from_slice(&header);
        match Pvs::from_bytes(&bytes, &cells, &objects) {
            Err(error) => assert!(matches!(error, PvsError::Damaged)),
            Ok(pvs) => {
                accepted += 1;
                assert!(pairs(&cells, &pvs).iter().all(|pair| pair.1.0 < 6));
                assert!(all_cells(&cells).all(|cell| pvs.visible_objects(cell).all(|id| id.0 < 12)));
                assert!(EyeCull::new().look(&cells, &pvs, &view, &[]).is_some());
            }
        }
    }
    assert!((1..1500).contains(&accepted), "{accepted}");
}
