//! The PLY loader, on files that the tests make in each encoding.

use crate::limits::{assert_refused, folder, png};
use crate::stl::{area, corners, load, saved_otherwise};
use rastrum::geometry::Topology;
use rastrum::glam::{Vec2, Vec3, Vec4};
use rastrum::io::{self, LoadErrorKind, Loaded, Loader, WarningKind};
use rastrum::{AlphaMode, Color, Material, MeshRef, TriangleId, stage::Cull};
use std::fs;

const ENCODINGS: [&str; 3] = ["ascii", "binary_little_endian", "binary_big_endian"];
const XYZ: &str = "float x; float y; float z";
const SQUARE: &str = "0 0 0; 1 0 0; 1 1 0; 0 1 0";
const FACE: &str = "list uchar int vertex_indices";

/// The name, the properties and the records of an element. Semicolons separate the last two.
type Element<'a> = (&'a str, &'a str, &'a str);

fn file(encoding: &str, ending: &str, comments: &str, elements: &[Element]) -> Vec<u8> {
    let (mut header, mut body) = (format!("ply\nformat {encoding} 1.0\n{comments}"), Vec::new());
    for (name, properties, records) in elements {
        header += &format!("element {name} {}\n", records.split(';').count());
        header.extend(properties.split("; ").map(|property| format!("property {property}\n")));
        for record in records.split("; ") {
            if encoding == "ascii" {
                body.extend([record, ending].concat().bytes());
                continue;
            }
            let mut values = record.split(' ').map(|word| word.parse::<f64>().unwrap());
            let mut write = |scalar| {
                let value = values.next().unwrap();
                body.extend(scalar_bytes(scalar, value, encoding.contains("big")));
                value as usize
            };
            for property in properties.split("; ") {
                match property.split(' ').collect::<Vec<_>>()[..] {
                    ["list", length, item, _] => (0..write(length)).for_each(|_| _ = write(item)),
                    [scalar, ..] => _ = write(scalar),
                    [] => unreachable!(),
                }
            }
        }
    }
    [(header + "end_header\n").replace('\n', ending).into_bytes(), body].concat()
}

fn scalar_bytes(scalar: &str, value: f64, big_endian: bool) -> Vec<u8> {
    let whole = (value as i64).to_le_bytes();
    let mut bytes = match scalar {
        "float" | "float32" => (value as f32).to_le_bytes().to_vec(),
        "double" | "float64" => value.to_le_bytes().to_vec(),
        "char" | "uchar" | "int8" | "uint8" => whole[..1].to_vec(),
        "short" | "ushort" | "int16" | "uint16" => whole[..2].to_vec(),
        "int64" | "uint64" => whole.to_vec(),
        _ => whole[..4].to_vec(),
    };
    if big_endian {
        bytes.reverse();
    }
    bytes
}

fn each(elements: &[Element]) -> [Loaded; 3] {
    ENCODINGS.map(|encoding| load(&file(encoding, "\n", "", elements)))
}

fn part(loaded: &Loaded, number: usize) -> (MeshRef<'_>, &Material) {
    let object = loaded.scene.objects().nth(number).unwrap();
    (object.mesh().view(), object.material())
}

fn at_corners<T: Copy>(mesh: MeshRef, values: &[T], triangle: u32) -> [T; 3] {
    mesh.triangle(TriangleId(triangle)).unwrap().map(|index| values[index as usize])
}

fn srgb(red: u8, green: u8, blue: u8) -> Vec4 {
    Color::srgb(red, green, blue).rgb().extend(1.0)
}

#[test]
fn every_scalar_type_serves_for_positions_lengths_and_indices() {
    let types = [
        ("char int8", -128.0),
        ("uchar uint8", 255.0),
        ("short int16", -32768.0),
        ("ushort uint16", 65535.0),
        ("int int32 int64", -2147483648.0),
        ("uint uint32 uint64", 4026531840.0),
        ("float float32 double float64", -0.15625),
    ];
    for (scalar, value) in types.into_iter().flat_map(|(names, value)| names.split(' ').map(move |name| (name, value)))
    {
        let (xyz, records) = (XYZ.replace("float", scalar), format!("0 0 0; {value:.5} 1 2; 3 4 {value:.5}"));
        let face = format!("list {scalar} {scalar} vertex_index");
        for loaded in each(&[("vertex", &xyz, &records), ("face", &face, "3 2 0 1")]) {
            assert_eq!(corners(&loaded), [[Vec3::new(3.0, 4.0, value), Vec3::ZERO, Vec3::new(value, 1.0, 2.0)]]);
            assert_eq!((part(&loaded, 0).1.cull, part(&loaded, 0).1.unlit), (Cull::None, false));
        }
    }
}

#[test]
fn binary_data_starts_right_after_any_line_ending() {
    for (ending, first) in ["\n", "\r\n", "\r"].into_iter().flat_map(|ending| [10, 13, 32].map(|first| (ending, first)))
    {
        let elements = [("vertex", "uchar x; uchar y; uchar z", &*format!("{first} 10 13; 1 2 3"))];
        for encoding in ENCODINGS {
            let loaded = load(&file(encoding, ending, "comment end_header is below\n", &elements));
            assert_eq!(part(&loaded, 0).0.positions(), [[first as f32, 10.0, 13.0].into(), Vec3::new(1.0, 2.0, 3.0)]);
        }
    }
}

#[test]
fn text_gives_the_same_however_it_was_saved() {
    let elements = [("vertex", XYZ, "0.5 0 0; 1 0.25 0; 1 1 -1.5e1"), ("face", FACE, "3 0 1 2")];
    let text = String::from_utf8(file("ascii", "\n", "comment é\n", &elements)).unwrap();
    for bytes in saved_otherwise(&text) {
        assert_eq!(corners(&load(&bytes)), [[[0.5, 0.0, 0.0], [1.0, 0.25, 0.0], [1.0, 1.0, -15.0]].map(Vec3::from)]);
    }
}

#[test]
fn unknown_elements_and_properties_are_skipped_in_any_order() {
    for loaded in each(&[
        ("camera", "double focus; list ushort float stops", "1.5 2 4 8; 2.5 0"),
        ("face", "short flags; list uchar int vertex_indices; list int uchar tags", "7 3 0 1 2 2 9 9"),
        (
            "vertex",
            "float z; list uchar short near; float y; uchar quality; float x",
            "1 1 5 2 0 3; 0 0 0 9 0; 0 0 1 9 0",
        ),
        ("material", "uchar red", "4"),
    ]) {
        assert_eq!(corners(&loaded), [[Vec3::new(3.0, 2.0, 1.0), Vec3::ZERO, Vec3::Y]]);
        assert_eq!(loaded.warnings, []);
    }
}

#[test]
fn a_concave_face_keeps_its_area() {
    let vertices = ("vertex", XYZ, "0 0 0; 4 0 0; 4 4 0; 2 1 0; 0 4 0");
    for loaded in each(&[vertices, ("face", FACE, "5 0 1 2 3 4; 2 0 1")]) {
        assert_eq!((area(&loaded), loaded.scene.triangle_count()), (10.0, 3));
        assert!(loaded.warnings[0].to_string().contains("too few vertices"));
    }
}

#[test]
fn survey_coordinates_keep_their_precision() {
    let vertices = ("vertex", "double x; double y; double z", "0 4080928.0 0; 1 4080928.1 0");
    for loaded in each(&[vertices]) {
        let positions = part(&loaded, 0).0.positions();
        assert!((positions[1].y - positions[0].y - 0.1).abs() < 1e-4);
        assert_eq!(loaded.scene.bounds().min.y.round(), 4080928.0);
    }
}

#[test]
fn strips_restart_and_keep_their_winding() {
    let strips = ("tristrips", "list int int vertex_indices", "11 0 1 3 2 2 -1 2 3 1 0 -1");
    let wrapped =
        load(&file("ascii", "\n", "", &[("vertex", XYZ, SQUARE), (strips.0, strips.1, &strips.2.replace(' ', "\n"))]));
    for loaded in each(&[("vertex", XYZ, SQUARE), strips]).into_iter().chain([wrapped]) {
        let triangles: Vec<_> = part(&loaded, 0).0.triangles().collect();
        assert_eq!(triangles, [[0, 1, 3], [3, 1, 2], [2, 3, 1], [1, 3, 0]]);
    }
}

#[test]
fn colours_of_any_type_become_linear() {
    for (scalar, values) in
        [("uchar", "255 51 0"), ("float", "1 0.2 0"), ("float", "255 51 0"), ("ushort", "65535 13107 0")]
    {
        let properties = format!("{XYZ}; {scalar} red; {scalar} green; {scalar} blue; uchar alpha");
        for (alpha, expected) in [(255, 1.0), (0, 1.0), (51, 0.2)] {
            for loaded in each(&[("vertex", &properties, &format!("0 0 0 {values} {alpha}"))]) {
                let (mesh, material) = part(&loaded, 0);
                assert!(mesh.colors()[0].abs_diff_eq(Vec4::new(1.0, 0.033105, 0.0, expected), 1e-5), "{mesh:?}");
                assert_eq!((mesh.topology(), material.unlit), (Topology::Points, true));
                assert_eq!(material.alpha == AlphaMode::Opaque, expected == 1.0);
            }
        }
    }
}

#[test]
fn normals_and_texture_coordinates_are_kept() {
    let properties = format!("{XYZ}; float nx; float ny; float nz; float s; float t");
    for loaded in each(&[("vertex", &properties, "0 0 0 0 1 0 0.5 0.25")]) {
        let (mesh, material) = part(&loaded, 0);
        assert_eq!((mesh.normals(), mesh.uvs(), material.unlit), (&[Vec3::Y][..], &[Vec2::new(0.5, 0.75)][..], false));
    }
    assert_eq!(part(&each(&[("vertex", &properties, "0 0 0 0 0 0 0 0")])[0], 0).0.normals(), []);
}

#[test]
fn faces_and_edges_have_their_own_colours() {
    let rgb = "uchar red; uchar green; uchar blue";
    for loaded in each(&[
        ("vertex", XYZ, SQUARE),
        ("face", &format!("{FACE}; {rgb}"), "3 0 1 2 255 0 0; 3 0 2 3 0 128 0"),
        ("edge", &format!("int vertex1; int vertex2; {rgb}"), "3 1 0 0 255"),
    ]) {
        let ((faces, _), (edges, material)) = (part(&loaded, 0), part(&loaded, 1));
        assert_eq!(
            [0, 1].map(|at| at_corners(faces, faces.colors(), at)),
            [[srgb(255, 0, 0); 3], [srgb(0, 128, 0); 3]]
        );
        assert_eq!(edges.line(0).unwrap().map(|index| edges.positions()[index as usize]), [Vec3::Y, Vec3::X]);
        assert_eq!((edges.colors(), material.unlit, area(&loaded)), (&[srgb(0, 0, 255); 2][..], true, 1.0));
    }
}

#[test]
fn faces_choose_among_textures_and_have_coordinates_at_each_corner() {
    let path = folder("ply textures").join("scan.ply");
    fs::write(path.with_file_name("first page.png"), png(2, 1)).unwrap();
    fs::write(path.with_file_name("second.png"), png(4, 1)).unwrap();
    let comments =
        "comment TextureFile  first page.png \ncomment TextureFile SECOND.png\ncomment TextureFile gone.png\n";
    let face = format!("{FACE}; list uchar float texcoord; int texnumber");
    let faces = "3 0 1 2 6 0 0 1 0 1 1 1; 3 0 2 3 6 0.5 0.25 1 1 0 1 1; 3 0 1 3 6 0 0 0 0 0 0 0; 3 1 2 3 0 2";
    for encoding in ENCODINGS {
        fs::write(&path, file(encoding, "\n", comments, &[("vertex", XYZ, SQUARE), ("face", &face, faces)])).unwrap();
        let loaded = io::load(&path).unwrap();
        let width = |number| part(&loaded, number).1.texture.as_ref().map(|map| map.texture.width());
        assert_eq!([0, 1, 2].map(width), [None, Some(2), Some(4)]);
        let mesh = part(&loaded, 2).0;
        assert_eq!(at_corners(mesh, mesh.uvs(), 0), [Vec2::Y, Vec2::ONE, Vec2::X]);
        assert_eq!(at_corners(mesh, mesh.uvs(), 1), [Vec2::new(0.5, 0.75), Vec2::X, Vec2::ZERO]);
        assert_eq!(loaded.warnings.iter().map(|warning| warning.kind()).collect::<Vec<_>>(), [WarningKind::Texture]);
        assert_eq!(Loader::new().with_textures(false).load(&path).unwrap().warnings, []);
    }
}

#[test]
fn errors_give_the_place_and_the_cause() {
    let elements = [("vertex", XYZ, SQUARE), ("face", FACE, "3 0 1 2; 3 0 2 3")];
    let text = String::from_utf8(file("ascii", "\n", "", &elements)).unwrap();
    for (from, to, words) in [
        ("3 0 2 3", "3 0 2 4", "line 15, in `face`: it uses vertex 4, but there are only 4"),
        ("3 0 2 3", "-3 0 2 3", "line 15, in `face`: a list cannot have -3 items"),
        ("3 0 2 3\n", "", "line 14, in `face`: the file is cut off"),
        ("1 1 0", "1 one 0", "line 12, in `vertex`: `one` is not a number"),
        ("1 1 0", "1 1", "line 12, in `vertex`: a number is missing"),
        ("float y", "real y", "line 5: unknown type `real`"),
        ("end_header\n", "", "line 9: the header has no `end_header`"),
        ("face 2", "face 4000000000", "promises 4000000000 of `face`"),
    ] {
        assert_refused(Loader::new().load_bytes(text.replace(from, to).as_bytes()), LoadErrorKind::Invalid, words);
    }
    let surplus = load(text.replace("1 1 0", "1 1 0 7").as_bytes());
    assert!(area(&surplus) == 1.0 && surplus.warnings[0].to_string().starts_with("line 12: values"));
    let binary = file(ENCODINGS[2], "\n", "", &elements);
    let words = format!("byte {}, in `face`: the file is cut off", binary.len() - 4);
    assert_refused(Loader::new().load_bytes(&binary[..binary.len() - 1]), LoadErrorKind::Invalid, &words);
    assert!((0..binary.len()).all(|length| Loader::new().load_bytes(&binary[..length]).is_err()));
}
