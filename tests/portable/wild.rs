//! Wild numbers never panic, and give the same result on every machine, with every strategy.
//!
//! `tests/golden/wild-*.txt` has a line for each scene: its number, and a digest for each of [`STRATEGIES`].

use crate::compare::*;
use crate::random::digest;
use crate::wild_scene::{Kind, WildScene};
use rastrum::simd::SimdLevel;
use rastrum::visibility::{ABuffer, Bsp, DepthSort, Painter, RayCast, ScanLine, Visibility, Warnock, ZBuffer};
use rastrum::{Error, Renderer, Stats, Target};

type Strategy = fn(&WildScene) -> Box<dyn Visibility>;

const STRATEGIES: [(&str, Strategy); 8] = [
    ("z-buffer", |_| Box::new(ZBuffer::new())),
    ("painter", |_| Box::new(Painter::new())),
    ("BSP", |scene| Box::new(Bsp::new(scene.draws()).unwrap().with_traversal(scene.traversal))),
    ("depth sort", |_| Box::new(DepthSort::new())),
    ("A-buffer", |_| Box::new(ABuffer::new())),
    ("scan line", |_| Box::new(ScanLine::new())),
    ("Warnock", |_| Box::new(Warnock::new())),
    ("ray cast", |_| Box::new(RayCast::new())),
];

pub fn wild_triangles() {
    check(Kind::Triangles, 0..500, "wild-triangles.txt", include_str!("../golden/wild-triangles.txt"));
}

pub fn wild_lines() {
    // In the last two, clipping leaves a line with a negative nearness.
    let numbers = (0..100).chain([1096, 1468]);
    check(Kind::Lines, numbers, "wild-lines.txt", include_str!("../golden/wild-lines.txt"));
}

pub fn wild_points() {
    check(Kind::Points, 0..100, "wild-points.txt", include_str!("../golden/wild-points.txt"));
}

pub fn wild_wireframes() {
    check(Kind::Wireframes, 0..100, "wild-wireframes.txt", include_str!("../golden/wild-wireframes.txt"));
}

fn check(kind: Kind, numbers: impl Iterator<Item = u32>, file: &str, golden: &str) {
    let mut renderer = Renderer::new();
    let mut lines = Vec::new();
    let mut scenes_that_show = 0;
    for number in numbers {
        let scene = WildScene::new(kind, number);
        let outcomes = STRATEGIES.map(|(name, strategy)| {
            let _case = Case::begin(format!("{kind:?} {number} with {name}"));
            renderer.set_visibility(strategy(&scene)).set_clip_planes(&[scene.clip_plane]);
            let mut levels = SimdLevel::available().map(|level| (level, draw(renderer.set_simd(level), &scene)));
            let (_, baseline) = levels.next().unwrap();
            levels.for_each(|(level, outcome)| assert_eq!(outcome, baseline, "{level} differs from the baseline"));
            baseline
        });
        scenes_that_show += usize::from(outcomes[0].stats.iter().any(|stats| stats.samples_written > 0));
        lines.push(format!("{number:4} {}", outcomes.map(|outcome| format!("{:08x}", outcome.digest)).join(" ")));
    }
    assert!(scenes_that_show > lines.len() / 2, "only {scenes_that_show} scenes reach the depth test");

    if !crate::rewrite_golden(file, (lines.join("\n") + "\n").as_bytes()) {
        assert_eq!(golden.lines().count(), lines.len(), "the length of {file}");
        let wrong = lines.iter().zip(golden.lines()).filter(|(found, expected)| found != expected);
        let wrong = Vec::from_iter(wrong.map(|(found, expected)| format!("found    {found}\nexpected {expected}\n")));
        assert!(wrong.is_empty(), "{file}, with {:?}:\n{}", STRATEGIES.map(|(name, _)| name), wrong.concat());
    }
}

/// Says which frame a panic came from.
struct Case(String);

impl Case {
    fn begin(name: String) -> Self {
        #[cfg(target_family = "wasm")]
        crate::wasm::CASE.lock().unwrap().clone_from(&name);
        Self(name)
    }
}

impl Drop for Case {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("while drawing {}", self.0);
        }
    }
}

#[derive(Debug, PartialEq)]
struct Outcome {
    /// Zero if the frame was refused.
    digest: u32,
    /// Without and with overdraw counts. They are not in the digest, since a faster algorithm may count less.
    stats: Vec<Stats>,
}

fn draw(renderer: &mut Renderer, scene: &WildScene) -> Outcome {
    let mut picture = scene.blank.clone();
    let mut stats = Vec::new();
    let drawn = both_ways(&mut picture, |picture| {
        renderer.render(picture, &scene.camera, &scene.draws()).inspect(|&counts| stats.push(counts))
    });
    match drawn {
        Ok(_) => Outcome { digest: digest_of(&picture), stats },
        Err(Error::Camera(_) | Error::Argument(_)) if scene.may_fail => Outcome { digest: 0, stats },
        Err(error) => panic!("{error}"),
    }
}

/// Of the colours, depths, ids and normals.
fn digest_of(picture: &Target) -> u32 {
    digest(pixels(picture).flat_map(|(x, y)| {
        let normal = picture.normal(x, y);
        assert!(normal.is_none_or(|normal| normal.is_normalized()), "the normal at {x}, {y} is {normal:?}");
        let [across, up, out] = normal.unwrap_or_default().to_array().map(f32::to_bits);
        let object = picture.object(x, y).map_or(u32::MAX, |id| id.0);
        let triangle = picture.triangle(x, y).map_or(u32::MAX, |id| id.0);
        let color = u32::from_le_bytes(picture.pixel(x, y).unwrap());
        [color, picture.depth(x, y).unwrap().0, object, triangle, across, up, out]
    }))
}
