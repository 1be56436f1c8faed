//! A load stays within its budget of memory, and survives a system that has too little. So does building a BSP tree.
//!
//! The allocator refuses what passes its limit, so a load that takes what it has not charged aborts this binary. The
//! limit is for the whole process, so there is a single test. `--nocapture` shows which file it had reached.

mod samples;

use cap::Cap;
use image::ImageFormat;
use rastrum::io::{Limits, LoadErrorKind, Loader};
use rastrum::{Draw, Mesh, Unlit, glam::Vec3, shapes, visibility::Bsp};
use samples::compressed::Sheet;
use samples::gltf::{Model, PRIMITIVE};
use samples::images;
use std::{alloc::System, fs, path::Path};

#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, usize::MAX);

/// What is not charged: messages, and the threads' own memory.
const UNCHARGED: usize = 64 << 10;

/// Runs a load for which the system has this many bytes.
fn within<T>(bytes: usize, load: impl FnOnce() -> T) -> T {
    ALLOCATOR.set_limit(ALLOCATOR.allocated() + bytes + UNCHARGED).unwrap();
    let result = load();
    ALLOCATOR.set_limit(usize::MAX).unwrap();
    result
}

fn repeated(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

fn list(count: usize, item: impl Fn(usize) -> String) -> String {
    format!("[{}]", Vec::from_iter((0..count).map(item)).join(","))
}

/// Files with about `count` of whatever costs most in them.
fn meshes(count: usize) -> Vec<(&'static str, Vec<u8>)> {
    let points = |start| repeated(count + 2, |i| format!("{start}{} {} {}\n", i / 2, i % 2, i % 7));
    let strip = |face: fn(usize) -> String| points("v ") + &repeated(count, face);
    let ply = |more, face: fn(usize) -> String| {
        let vertices = format!("element vertex {}\nproperty float x\nproperty float y\nproperty float z", count + 2);
        let faces = format!("element face {count}\nproperty list uchar int vertex_indices{more}");
        format!("ply\nformat ascii 1.0\n{vertices}\n{faces}\nend_header\n{}{}", points(""), repeated(count, face))
    };
    let facet = |i| format!("facet\nvertex {i} 0 0\nvertex {i} 1 0\nvertex {i} 0 1\nendfacet\n");
    let binary_facets = (0..count).flat_map(|i| [i as u8; 48].into_iter().chain([i as u8, 0x80]));
    let texts = [
        ("OBJ faces", strip(|i| format!("vt {i} 0\nf {}/-1 {}/-1 {}/-1\n", i + 1, i + 2, i + 3))),
        ("OBJ smoothing", strip(|i| format!("s 1\nf {} {} {}\n", i + 1, i + 2, i + 3))),
        ("OBJ groups", strip(|i| format!("o {}\ng {i}\nf {} {} {}\n", i / 2, i + 1, i + 2, i + 3))),
        ("OBJ twins", strip(|i| format!("usemtl a\nf {0} {1} {2}\nusemtl b\nf {2} {1} {0}\n", i + 1, i + 2, i + 3))),
        ("OBJ polygon", points("v ") + "f" + &repeated(count, |i| format!(" \\\n{}", i + 1))),
        ("STL facets", format!("solid\n{}endsolid", repeated(count, facet))),
        ("STL solids", repeated(count, |i| format!("solid {i}\n{}endsolid\n", facet(i)))),
        ("PLY quads", ply("", |i| format!("4 {i} {} {} 0\n", i + 1, i + 2))),
        (
            "PLY corners",
            ply("\nproperty list uchar float texcoord", |i| format!("3 {i} {} {} 6 {i} 0 0 0 1 1\n", i + 1, i + 2)),
        ),
    ];
    let mut files = Vec::from(texts.map(|(name, text)| {
        (name, if name.starts_with("OBJ") { format!("mtllib a.mtl\n{text}") } else { text }.into())
    }));
    files.push(("UTF-16", points("v ").encode_utf16().flat_map(u16::to_le_bytes).collect()));
    files.push(("binary STL", [0; 80].into_iter().chain((count as u32).to_le_bytes()).chain(binary_facets).collect()));
    files
}

/// Small files that ask for about `count` of something.
fn bombs(count: usize) -> Vec<(&'static str, Vec<u8>)> {
    let zeros = |count| format!(r#"{{"count": {count}, "type": "VEC3", "componentType": 5126}}"#);
    let (side, square) = (count.isqrt(), Model::new().set("/scenes", "[]"));
    let primitives = list(side, |i| format!(r#"{{"attributes": {{"POSITION": {i}}}, "mode": 5}}"#));
    let instancing = r#"{"EXT_mesh_gpu_instancing": {"attributes": {"SCALE": 3}}}"#;
    let parts = list(side, |_| r#"{"attributes": {"POSITION": 0}, "mode": 5}"#.into());
    let skinned = r#"{"mesh": 0, "skin": 0}"#;
    let channel = |i| format!(r#"{{"sampler": 0, "target": {{"node": {i}, "path": "translation"}}}}"#);
    let (moving, nodes) = (Model::animated().set("/scenes", "[]"), count / 20);
    let morphed = format!(
        r#"{{"attributes": {{"POSITION": 10}}, "mode": 5, "targets": {}}}"#,
        list(side / 4, |_| r#"{"POSITION": 10}"#.into())
    );
    let finished = r#"{"normalTexture": {"index": 0, "texCoord": 1}, "occlusionTexture": {"index": 0}, "extensions": {
        "KHR_materials_clearcoat": {"clearcoatFactor": 1}, "KHR_materials_specular": {}}}"#;
    let mapped = |i| {
        format!(
            r#"{{"attributes": {{"POSITION": 3, "NORMAL": 3, "TEXCOORD_0": 4, "TEXCOORD_1": 4}}, "material": {i}}}"#
        )
    };
    let models = [
        (
            "skinned nodes",
            moving
                .clone()
                .set("/nodes", &list(2 * side, |_| skinned.into()))
                .set("/skins/0", &format!(r#"{{"joints": {}}}"#, list(2 * side, |i| i.to_string()))),
        ),
        (
            "posed copies",
            (moving.clone().set("/accessors/-", &zeros(4 * side)).set(PRIMITIVE, &morphed))
                .set("/nodes", &list(side / 4, |_| r#"{"mesh": 0, "weights": [1]}"#.into())),
        ),
        (
            "channels",
            moving
                .clone()
                .set("/nodes", &list(nodes, |_| "{}".into()))
                .set("/animations/0/channels", &list(nodes, channel)),
        ),
        (
            "accessors without data",
            square
                .clone()
                .set("/accessors", &list(side, |_| zeros(10 * side)))
                .set("/meshes/0/primitives", &primitives),
        ),
        (
            "parts",
            square.clone().set("/nodes", &list(side, |_| r#"{"mesh": 0}"#.into())).set("/meshes/0/primitives", &parts),
        ),
        ("instances", square.clone().set("/accessors/-", &zeros(count)).set("/nodes/0/extensions", instancing)),
        (
            "points",
            square
                .clone()
                .set("/accessors/-", &zeros(10 * count))
                .set(PRIMITIVE, r#"{"attributes": {"POSITION": 3}, "mode": 0}"#),
        ),
        (
            "materials and tangents",
            (square
                .clone()
                .set("/accessors/-", &zeros(count))
                .set("/accessors/-", &zeros(count).replace("VEC3", "VEC2")))
            .set("/materials", &list(side, |_| finished.into()))
            .set("/meshes/0/primitives", &list(side, mapped)),
        ),
        (
            "a texture",
            square
                .clone()
                .with_image(&images::encode(image::GrayImage::new(6 * side as u32, 6 * side as u32), ImageFormat::Png)),
        ),
    ];
    let nodes = format!(r#"{{"asset": {{"version": "2.0"}}, "nodes": {}}}"#, list(count, |_| "{}".into()));
    models.into_iter().map(|(name, model)| (name, model.glb())).chain([("empty nodes", nodes.into())]).collect()
}

fn decoded() -> Vec<(&'static str, Vec<u8>)> {
    let sheet = Sheet::new(250);
    let meshes = [
        ("Draco", sheet.draco(0)),
        ("sequential Draco", sheet.draco(10)),
        ("meshopt", sheet.meshopt("KHR", "TRIANGLES")),
    ];
    let images = images::written(700, 700).into_iter().map(|(name, file, _)| (name, Model::new().with_image(&file)));
    images.chain(meshes).map(|(name, model)| (name, model.glb())).collect()
}

#[test]
fn loads_keep_to_their_budget_and_fail_without_aborting() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("budget");
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("a.mtl"), "newmtl a\nnewmtl b").unwrap();
    let (path, loader) = (folder.join("model"), Loader::new());
    // Each thread may hold a decoded image, if the budget has room for that.
    rayon::ThreadPoolBuilder::new().num_threads(4).build_global().unwrap();

    for (name, file) in [meshes(20_000), bombs(20_000), decoded()].concat() {
        eprintln!("{name}");
        fs::write(&path, &file).unwrap();
        let before = ALLOCATOR.allocated();
        let load = |budget: usize| match within(budget, || {
            loader.clone().with_limits(Limits::new().with_memory(budget as u64)).load(&path)
        }) {
            Err(error) if error.kind() == LoadErrorKind::Limit => None,
            result => Some((budget, result.unwrap_or_else(|error| panic!("{name}: {error}")))),
        };
        let (least, loaded) =
            std::iter::successors(Some(100_000), |budget| Some(budget + budget / 8)).find_map(load).unwrap();
        // Nor is a budget refused that is several times the file and the scene, with room for Draco's tables.
        _ = loaded.scene.fitted_camera(1.0);
        let held = ALLOCATOR.allocated() - before + file.len();
        let tables = if name.contains("Draco") { 32 << 20 } else { 0 };
        assert!(least < 6 * held + tables, "{name}: a budget of {least} for {held} bytes");
    }

    for (name, file) in [meshes(700_000), bombs(1_000_000)].concat() {
        eprintln!("{name}, without room");
        for room in [20 << 20, 33 << 20] {
            let error = within(room, || loader.clone().with_folder(&folder).load_bytes(&file)).map(drop).unwrap_err();
            assert_eq!(error.kind(), LoadErrorKind::Memory, "{name}: {error}");
        }
    }
    trees_keep_to_their_budget();
}

fn trees_keep_to_their_budget() {
    let scattered = |i: u32| (i.wrapping_mul(i).wrapping_mul(0x9E37_79B9) >> 16) as f32;
    let tangle = (0..600).map(|corner| Vec3::from_array([0, 1, 2].map(|axis| scattered(3 * corner + axis))));
    for (name, mesh) in [("a tangle", Mesh::plain(tangle.collect()).unwrap()), ("a ring", shapes::torus(1.0, 0.4, 80))]
    {
        eprintln!("the tree of {name}");
        let build =
            |budget: usize| within(budget, || Bsp::new_with_memory_limit([Draw::new(&mesh, &Unlit)], budget as u64));
        let refused = std::iter::successors(Some(100_000), |budget| Some(budget + budget / 8))
            .position(|budget| build(budget).is_ok());
        assert!(refused.is_some_and(|count| count > 20), "{name}: {refused:?} budgets were too small");
    }
}
