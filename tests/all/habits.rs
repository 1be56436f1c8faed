//! Habits of exporters, in every format that can show them, and the strict loader that leaves them alone.

use crate::limits::{folder, png};
use crate::samples::gltf::{Model, PRIMITIVE};
use crate::samples::images::encode;
use crate::support::{config, count, mean_gap, thumbnail};
use proptest::prelude::*;
use rastrum::glam::{Vec2, Vec3, Vec4};
use rastrum::io::{self, Loaded, Loader, WarningKind};
use rastrum::{AlphaMode, Camera, Color, Lit, Material, Scene, SceneRenderer, Target, Unlit, shapes, stage::Cull};
use std::{f32::consts::TAU, fs};

const RED: [u8; 4] = [255, 0, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];
const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";

/// Loads a model by default, which must overrule it with these words, and then strictly, which must not.
#[track_caller]
fn overruled(loader: Loader, file: impl AsRef<[u8]>, words: &str) -> [Scene; 2] {
    [false, true].map(|strict| {
        let Loaded { scene, warnings, .. } = loader.clone().with_strict(strict).load_bytes(file.as_ref()).unwrap();
        let mut found = warnings.iter().filter(|warning| warning.kind() == WarningKind::Overruled);
        assert!(
            if strict { found.count() == 0 } else { found.any(|it| it.to_string().contains(words)) },
            "{warnings:?}"
        );
        scene
    })
}

/// Loads a model that needs no mending.
#[track_caller]
fn sound(loader: Loader, file: impl AsRef<[u8]>) -> Scene {
    let loaded = loader.load_bytes(file.as_ref()).unwrap();
    assert_eq!(loaded.warnings, []);
    loaded.scene
}

/// A loader that finds `a.mtl`.
fn with_library(test: &str, library: &str) -> Loader {
    let folder = folder(test);
    fs::write(folder.join("a.mtl"), library).unwrap();
    Loader::new().with_folder(folder)
}

fn materials<T>(scene: &Scene, read: impl Fn(&Material) -> T) -> Vec<T> {
    scene.objects().map(|object| read(object.material())).collect()
}

/// A text PLY file of points.
fn cloud(properties: &str, records: &[&str]) -> String {
    let properties: String = properties.split(", ").map(|property| format!("property {property}\n")).collect();
    let (count, records) = (records.len(), records.join("\n"));
    format!("ply\nformat ascii 1.0\nelement vertex {count}\n{properties}end_header\n{records}\n")
}

#[test]
fn d_0_is_opaque_only_if_every_material_has_it() {
    let loader = with_library("dissolve", "newmtl a\nd 0\nnewmtl b\nD 0.000\nnewmtl c\nd 1\nnewmtl e\nTr 1");
    let model = |second| format!("mtllib a.mtl\n{TRIANGLE}v 0 0 1\nusemtl a\nf 1 2 3\nusemtl {second}\nf 1 2 4");
    let alphas = |scene: Scene| materials(&scene, |material| material.color.alpha);
    assert_eq!(overruled(loader.clone(), model("b"), "`d 0`").map(alphas), [[1.0; 2], [0.0; 2]]);
    assert_eq!(overruled(loader.clone(), model("e"), "`Tr 1`").map(alphas), [[0.0, 1.0], [0.0; 2]]);
    assert_eq!(alphas(sound(loader, model("c"))), [0.0, 1.0]);
    // glTF leaves no doubt, so it is only warned of.
    let clear = r#"{"alphaMode": "BLEND", "pbrMetallicRoughness": {"baseColorFactor": [1, 1, 1, 0]}}"#;
    crate::gltf::assert_warns(&Model::new().set("/materials/0", clear).load(), WarningKind::Invalid, "nothing shows");
}

#[test]
fn without_usemtl_the_only_material_is_used() {
    let model = format!("mtllib a.mtl\n{TRIANGLE}f 1 2 3");
    let reds = |scene: Scene| materials(&scene, |material| material.color.red);
    assert_eq!(overruled(with_library("only", "newmtl a\nKd 0.5"), &model, "`usemtl`").map(reds), [[0.5], [1.0]]);
    let loaded = with_library("several", "newmtl a\nKd 0.5\nnewmtl b").load_bytes(model.as_bytes()).unwrap();
    assert!(loaded.warnings[0].to_string().contains("none of the library's 2") && reds(loaded.scene) == [1.0]);
}

#[test]
fn stl_fillers_are_no_colour() {
    let file = [&[0; 80][..], &[1, 0, 0, 0], &[0; 48], &[0, 0x80]].concat();
    let colors = overruled(Loader::new(), file, "0x8000").map(|scene| materials(&scene, |material| material.color));
    assert_eq!(colors, [[Color::WHITE], [Color::BLACK]]);
}

#[test]
fn small_whole_alphas_are_labels() {
    let model = |scalar, alphas: [&str; 2]| {
        let records = alphas.map(|alpha| format!("0 0 9 9 9 {alpha}"));
        cloud(&format!("float x, float y, uchar r, uchar g, uchar b, {scalar} alpha"), &[&records[0], &records[1]])
    };
    let is_opaque = |scene: Scene| materials(&scene, |material| material.alpha) == [AlphaMode::Opaque];
    for (scalar, alphas) in [("uchar", ["1", "1"]), ("uchar", ["0", "40"]), ("int", ["2", "3"]), ("float", ["0", "0"])]
    {
        assert_eq!(overruled(Loader::new(), model(scalar, alphas), "alpha").map(is_opaque), [true, false]);
    }
    for (scalar, alphas) in [("uchar", ["40", "40"]), ("uchar", ["1", "128"]), ("float", ["0.05", "0.1"])] {
        assert!(!is_opaque(sound(Loader::new(), model(scalar, alphas))));
    }
}

#[test]
fn splats_have_the_colour_of_their_first_harmonic() {
    let file =
        cloud("float x, float y, float f_dc_2, float f_dc_0, float f_dc_1, float opacity", &["0 0 9 1.06347 -9 -1"]);
    let loaded = Loader::new().load_bytes(file.as_bytes()).unwrap();
    let expected = Color::srgb(204, 0, 255).rgb().extend(1.0);
    assert!(crate::gltf::mesh(&loaded).colors()[0].abs_diff_eq(expected, 1e-4));
    crate::gltf::assert_warns(&loaded, WarningKind::Unsupported, "splats");
}

#[test]
fn this_in_a_texture_name_is_the_models_stem() {
    let folder = folder("this");
    let file = "ply\nformat ascii 1.0\ncomment TextureFile <THIS>_color.png\nelement vertex 1\nproperty float x\n\
        property float y\nproperty float s\nproperty float t\nelement face 1\nproperty list uchar int vertex_indices\n\
        end_header\n0 0 0 0\n3 0 0 0";
    fs::write(folder.join("scan 1.5.ply"), file).unwrap();
    fs::write(folder.join("scan 1.5_color.png"), png(7, 1)).unwrap();
    let scene = io::load(folder.join("scan 1.5.ply")).unwrap().scene;
    assert_eq!(materials(&scene, |material| material.texture.as_ref().unwrap().texture.width()), [7]);
}

#[test]
fn blend_with_full_alpha_is_opaque_and_has_depth_and_ids() {
    let blended = Model::new().set("/materials/0/alphaMode", r#""BLEND""#);
    let colored = |alpha| {
        blended
            .clone()
            .floats(&[Vec4::ONE, Vec4::ONE, Vec4::ONE, Vec4::ONE.with_w(alpha)])
            .set("/meshes/0/primitives/0/attributes/COLOR_0", "3")
    };
    let textured = |alpha| {
        blended
            .clone()
            .with_image(&encode(image::RgbaImage::from_pixel(2, 2, [9, 9, 9, alpha].into()), image::ImageFormat::Png))
    };
    for model in [blended.clone(), colored(1.0), textured(255)] {
        let [mended, strict] = overruled(Loader::new(), model.glb(), "opaque").map(|scene| thumbnail(&scene, &Unlit));
        assert!(
            mended.object(32, 32).is_some() && mended.distance(32, 32).is_some() && strict.distance(32, 32).is_none()
        );
    }
    let faded = blended.clone().set("/materials/0/pbrMetallicRoughness/baseColorFactor", "[1, 1, 1, 0.99]");
    for model in [faded, colored(0.9), textured(250)] {
        assert_ne!(materials(&sound(Loader::new(), model.glb()), |material| material.alpha), [AlphaMode::Opaque]);
    }
}

#[test]
fn vertices_that_are_not_numbers_give_a_warning_in_every_format() {
    let stl = "solid\nfacet\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1.#INF 0\nendloop\nendfacet\nendsolid";
    let binary = [&[0; 80][..], &[1, 0, 0, 0], &[0; 44], &f32::NAN.to_le_bytes(), &[0; 2]].concat();
    let gltf = Model::new().floats(&[Vec3::NAN, Vec3::X, Vec3::Y]).set(PRIMITIVE, r#"{"attributes": {"POSITION": 3}}"#);
    let ply = cloud("float x, float y", &["0 0", "1e39 0"]);
    for file in [format!("{TRIANGLE}v nan 0 0\nf 1 2 4").into(), stl.into(), binary, gltf.glb(), ply.into()] {
        crate::gltf::assert_warns(
            &Loader::new().load_bytes(&file).unwrap(),
            WarningKind::Invalid,
            "NaN or infinite: 1",
        );
    }
}

/// Convex polygons, each red or blue, as a file of each format.
fn colored_faces(faces: &[(Vec<Vec3>, bool)]) -> [Vec<u8>; 4] {
    let (mut obj, mut points, mut lists) = ("mtllib a.mtl\n".to_owned(), String::new(), String::new());
    let (mut stl, mut fans, mut vertices) = (Vec::new(), [Vec::new(), Vec::new()], 0);
    for (corners, is_red) in faces {
        let size = corners.len();
        points.extend(corners.iter().map(|at| format!("{} {} {}\n", at.x, at.y, at.z)));
        obj.extend(corners.iter().map(|at| format!("v {} {} {}\n", at.x, at.y, at.z)));
        obj += &format!("usemtl {is_red}\nf{}\n", String::from_iter((1..=size).rev().map(|back| format!(" -{back}"))));
        let numbers = String::from_iter((vertices..vertices + size).map(|number| format!("{number} ")));
        lists += &format!("{size} {numbers}{}\n", if *is_red { "255 0 0" } else { "0 0 255" });
        vertices += size;
        for last in 2..size {
            let triangle = [corners[0], corners[last - 1], corners[last]];
            stl.extend(
                [&[0; 12][..], bytemuck::cast_slice(&triangle), if *is_red { &[0, 0xFC] } else { &[0x1F, 0x80] }]
                    .concat(),
            );
            fans[usize::from(*is_red)].extend(triangle);
        }
    }
    let ply = format!(
        "ply\nformat ascii 1.0\nelement vertex {vertices}\nproperty float x\nproperty float y\nproperty float z\n\
         element face {}\nproperty list uchar int vertex_indices\nproperty uchar red\n\
         property uchar green\nproperty uchar blue\nend_header\n{points}{lists}",
        faces.len()
    );
    let each = |make: fn(usize) -> String| format!("[{}, {}]", make(0), make(1));
    let gltf = (Model::new().floats(&fans[0]).floats(&fans[1]).set("/scenes/0/nodes", "[0, 1]"))
        .set("/nodes", &each(|red| format!(r#"{{"mesh": {red}}}"#)))
        .set(
            "/meshes",
            &each(|red| {
                format!(r#"{{"primitives": [{{"attributes": {{"POSITION": {}}}, "material": {red}}}]}}"#, 3 + red)
            }),
        )
        .set(
            "/materials",
            &each(|red| {
                format!(
                    r#"{{"doubleSided": true, "pbrMetallicRoughness": {{"baseColorFactor": [{red}, 0, {}, 1]}}}}"#,
                    1 - red
                )
            }),
        );
    [obj.into(), ply.into(), [&[0; 80][..], &(stl.len() as u32 / 50).to_le_bytes(), &stl].concat(), gltf.glb()]
}

/// The red and the blue pixels, seen from each side.
fn both_sides(scene: &Scene) -> [[usize; 2]; 2] {
    [1.0, -1.0].map(|side| {
        let camera =
            Camera::perspective(0.5, 1.0, 9.0).look_at(Vec3::new(0.3, 0.2, side), Vec3::ZERO).fit_scene(scene, 1.0);
        let mut picture = Target::new(64, 64).unwrap();
        SceneRenderer::new().render(&mut picture, &camera, scene, &Unlit).unwrap();
        [RED, BLUE].map(|color| count(&picture, color))
    })
}

/// A ball as OBJ. `faces` gives what is written for each triangle: whether each copy is turned over.
fn ball(has_normals: bool, faces: impl Fn(usize) -> &'static [bool]) -> String {
    let ball = shapes::sphere(1.0, 8);
    let (view, mut text) = (ball.view(), "s 1\n".to_owned());
    text.extend(view.positions().iter().map(|at| format!("v {0} {1} {2}\nvn {0} {1} {2}\n", at.x, at.y, at.z)));
    for number in 0..view.triangle_count() {
        let corner = |index: u32| if has_normals { format!("{0}//{0}", index + 1) } else { (index + 1).to_string() };
        let [a, b, c] = view.triangle(rastrum::TriangleId(number as u32)).unwrap().map(corner);
        text.extend(
            faces(number)
                .iter()
                .map(|&is_turned| if is_turned { format!("f {c} {b} {a}\n") } else { format!("f {a} {b} {c}\n") }),
        );
    }
    text
}

fn lit(scene: &Scene) -> Target {
    thumbnail(scene, &Lit::default())
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn of_two_faces_back_to_back_the_one_that_faces_the_eye_shows(
        size in 3..8usize, start in 0..8usize, is_red_first: bool, has_single: bool,
    ) {
        let corner = |number: usize| Vec2::from_angle(TAU * number as f32 / size as f32).extend(0.0);
        let front = Vec::from_iter((0..size).map(corner));
        // It starts at another corner, and so is cut along other diagonals.
        let back = Vec::from_iter((0..size).rev().map(|number| front[(number + start) % size]));
        let mut faces = vec![(back, false), (front, true)];
        faces.rotate_left(is_red_first.into());
        let loader = with_library("twins", "newmtl true\nKd 1 0 0\nnewmtl false\nKd 0 0 1");
        // A red face without a twin must still show from behind.
        let single = vec![Vec3::new(2.0, 0.0, 0.0), Vec3::new(3.0, 0.0, 0.6), Vec3::new(2.0, 1.0, 0.0)];
        faces.extend(has_single.then_some((single, true)));
        for file in colored_faces(&faces) {
            let [mended, strict] = overruled(loader.clone(), file, "back to back");
            let [[red, blue], [red_behind, blue_behind]] = both_sides(&mended);
            prop_assert!(red > 100 && blue == 0 && blue_behind > 100);
            prop_assert!((red_behind > 0) == has_single && red_behind < blue_behind);
            prop_assert_eq!(mended.triangle_count(), strict.triangle_count());
            prop_assert!(materials(&strict, |material| material.cull).iter().all(|&cull| cull == Cull::None));
        }
    }

    #[test]
    fn smoothing_does_not_depend_on_winding_or_doubling(choices in prop::collection::vec(0..4usize, 1..40)) {
        let ways: [&[bool]; 4] = [&[false], &[true], &[false, true], &[true, false]];
        let mixed = sound(Loader::new(), ball(false, |number| ways[choices[number % choices.len()]]));
        prop_assert!(mean_gap(&lit(&mixed), &lit(&sound(Loader::new(), ball(false, |_| &[false])))) < 0.1);
    }
}

#[test]
fn smoothing_keeps_a_sharp_crease_that_winds_rightly() {
    // A wedge of 30 degrees. Its edge along the y axis has a normal that points out of the blade.
    let scene = sound(Loader::new(), "s 1\nv 0 0 0\nv 0 1 0\nv -4 0 1\nv -4 0 -1\nf 1 2 3\nf 2 1 4");
    assert_eq!(scene.objects().next().unwrap().mesh().view().normals()[..2], [Vec3::X; 2]);
}

#[test]
fn twins_that_look_alike_and_the_halves_of_a_tetrahedron_are_left_alone() {
    let square = [Vec3::ZERO, Vec3::X, Vec3::X + Vec3::Y, Vec3::Y];
    let apart = vec![Vec3::Z, Vec3::ONE, Vec3::Y + Vec3::Z];
    let alike = [(square.to_vec(), true), (square.into_iter().rev().collect(), true), (apart, false)];
    let [a, b, c, d] = [Vec3::ZERO, Vec3::X + Vec3::Y, Vec3::X + Vec3::Z, Vec3::Y + Vec3::Z];
    let tetrahedron = [(vec![a, b, c], true), (vec![a, c, d], true), (vec![a, d, b], false), (vec![b, d, c], false)];
    let loader = with_library("alike", "newmtl true\nKd 1 0 0\nnewmtl false\nKd 0 0 1");
    for file in colored_faces(&alike).into_iter().chain(colored_faces(&tetrahedron)) {
        assert!(
            materials(&sound(loader.clone(), file), |material| material.cull).iter().all(|&cull| cull == Cull::None)
        );
    }
}

#[test]
fn normals_against_the_winding_are_turned_on_two_sided_faces_only() {
    let plain = lit(&sound(Loader::new(), ball(true, |_| &[false])));
    let ways: [fn(usize) -> &'static [bool]; 3] =
        [|_| &[true], |number| if number % 3 == 0 { &[true] } else { &[false] }, |_| &[true, false]];
    for way in ways {
        let [mended, strict] = overruled(Loader::new(), ball(true, way), "against the winding")
            .map(|scene| mean_gap(&lit(&scene), &plain));
        assert!(mended < 0.1 && strict > 1.0, "{mended} {strict}");
    }
    let gltf = Model::new().floats(&[Vec3::NEG_Z; 4]).set("/meshes/0/primitives/0/attributes/NORMAL", "3");
    let ply = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float nx\n\
        property float ny\nproperty float nz\nelement face 1\nproperty list uchar int vertex_indices\n\
        end_header\n0 0 0 0 -1\n1 0 0 0 -1\n0 1 0 0 -1\n3 0 1 2";
    let first_normal = |scene: Scene| scene.objects().next().unwrap().mesh().view().normals()[0];
    for file in [gltf.clone().set("/materials/0/doubleSided", "true").glb(), ply.into()] {
        assert_eq!(overruled(Loader::new(), file, "against the winding").map(first_normal), [Vec3::Z, Vec3::NEG_Z]);
    }
    assert_eq!(first_normal(sound(Loader::new(), gltf.glb())), Vec3::NEG_Z);
}
