//! The STL loader, and how formats are told apart.

use crate::limits::{assert_refused, folder};
use rastrum::glam::Vec3;
use rastrum::io::{self, Format, LoadErrorKind, Loaded, Loader};
use rastrum::{Color, stage::Cull};
use std::fs;

const SQUARE: [[Vec3; 3]; 2] = [[Vec3::ZERO, Vec3::X, Vec3::Y], [Vec3::Y, Vec3::X, Vec3::new(1.0, 1.5, 0.0)]];

#[track_caller]
pub fn load(bytes: &[u8]) -> Loaded {
    Loader::new().load_bytes(bytes).unwrap()
}

/// The corners of every triangle, in the space of its mesh.
pub fn corners(loaded: &Loaded) -> Vec<[Vec3; 3]> {
    let meshes = loaded.scene.objects().map(|object| object.mesh().view());
    meshes
        .flat_map(|mesh| mesh.triangles().map(move |triangle| triangle.map(|index| mesh.positions()[index as usize])))
        .collect()
}

pub fn area(loaded: &Loaded) -> f32 {
    corners(loaded).iter().map(|&[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum()
}

/// A text in other encodings, line endings, letter cases and locales.
pub fn saved_otherwise(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{text}");
    let texts = [
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace('\n', " \n\n\t"),
        text.replace('.', ","),
        text.trim_end().into(),
        text.to_uppercase(),
        marked.clone(),
    ];
    let utf16 = [u16::to_le_bytes, u16::to_be_bytes].map(|bytes| marked.encode_utf16().flat_map(bytes).collect());
    let utf32 =
        [u32::to_le_bytes, u32::to_be_bytes].map(|bytes| marked.chars().map(u32::from).flat_map(bytes).collect());
    let latin1 = text.chars().map(|character| character as u8).collect();
    texts.map(String::into_bytes).into_iter().chain(utf16).chain(utf32).chain([latin1]).collect()
}

fn text(name: &str, normal: &str, facets: &[[Vec3; 3]]) -> String {
    let facet = |corners: &[Vec3; 3]| {
        let vertices = corners.map(|at| format!("  vertex {} {} {:e}\n", at.x, at.y, at.z)).concat();
        format!("facet normal {normal}\n outer loop\n{vertices} endloop\nendfacet\n")
    };
    format!("solid{name}\n{}endsolid{name}\n", facets.iter().map(facet).collect::<String>())
}

fn binary(header: &[u8], attributes: [u16; 2]) -> Vec<u8> {
    let mut bytes = header.to_vec();
    bytes.resize(80, b' ');
    bytes.extend(2u32.to_le_bytes());
    for ([a, b, c], attribute) in SQUARE.into_iter().zip(attributes) {
        bytes.extend([Vec3::NAN, a, b, c].iter().flat_map(Vec3::to_array).flat_map(f32::to_le_bytes));
        bytes.extend(attribute.to_le_bytes());
    }
    bytes
}

#[test]
fn text_gives_the_same_however_it_was_saved() {
    for bytes in saved_otherwise(&text(" pièce 1", "0 0 1", &SQUARE)) {
        let loaded = load(&bytes);
        assert_eq!((corners(&loaded), &loaded.warnings[..]), (SQUARE.to_vec(), &[][..]));
        assert!(loaded.scene.find("pièce 1").or(loaded.scene.find("PIÈCE 1")).is_some());
    }
    assert_eq!(corners(&load(text(" part", "0 0 1", &SQUARE).replace('\n', " ").as_bytes())), SQUARE);
}

#[test]
fn a_bare_solid_and_any_normal_load() {
    for normal in ["nan NaN -nan(ind)", "-1.#IND00 1.#QNAN 0", "0 0 0", ""] {
        let loaded = load(text("", normal, &SQUARE).as_bytes());
        let object = loaded.scene.objects().next().unwrap();
        assert_eq!((corners(&loaded), object.material().cull), (SQUARE.to_vec(), Cull::None));
        assert_eq!((object.mesh().view().positions().len(), object.mesh().view().normals()), (4, &[][..]));
    }
}

#[test]
fn each_solid_is_a_named_node() {
    let loaded = load((text(" left half", "0 0 1", &SQUARE[..1]) + &text(" right", "0 0 1", &SQUARE[1..])).as_bytes());
    let top = |name| loaded.scene.subtree_bounds(loaded.scene.find(name).unwrap()).unwrap().max.y;
    assert_eq!((top("left half"), top("right"), corners(&loaded)), (1.0, 1.5, SQUARE.to_vec()));
}

#[test]
fn a_binary_header_may_hold_anything_and_bytes_may_follow() {
    for header in ["solid part", "solid\nfacet normal 0 0 1\n", "\0\0\0", "ply\n", "{", "# v 1 2 3"] {
        assert_eq!(corners(&load(&binary(header.as_bytes(), [0; 2]))), SQUARE, "{header}");
    }
    for (header, padding) in [("solid part", 1), ("solid part", 5000), ("exported", 50), ("v 1 2", 2)] {
        let loaded = load(&[binary(header.as_bytes(), [0; 2]), vec![0; padding]].concat());
        assert_eq!(corners(&loaded), SQUARE);
        // Less than a facet is only padding.
        assert_eq!(loaded.warnings.iter().any(|warning| warning.to_string().starts_with("byte 184")), padding >= 50);
    }
    let mut uncounted = binary(b"solid", [0; 2]);
    uncounted[80] = 0;
    assert_eq!(corners(&load(&uncounted)), SQUARE);
}

#[test]
fn facets_have_colours_only_where_they_are_marked() {
    let colors = |header: &[u8], attributes| {
        let loaded = load(&binary(header, attributes));
        let object = loaded.scene.objects().next().unwrap();
        let tint =
            |corner: usize| object.mesh().view().colors().get(corner).map_or(Vec3::ONE, |color| color.truncate());
        [0, 3].map(|corner| object.material().color.rgb() * tint(corner))
    };
    let stated = Color::srgb(10, 20, 30).rgb();
    assert_eq!(colors(b"COLOR=\x0A\x14\x1E\xFF", [0x001F, 0x8000]), [Vec3::X, stated]);
    assert_eq!(colors(b"COLOR=\x0A\x14\x1E\xFF", [0, 0]), [stated; 2]);
    assert_eq!(colors(b"", [0x801F, 0]), [Vec3::Z, Vec3::ONE]);
    assert_eq!(colors(b"", [0x2020, 0x801F]), [Vec3::ONE; 2]);
    assert_eq!([colors(b"", [0xFC00; 2]), colors(b"", [0x8000, 0xFC00])], [[Vec3::X; 2], [Vec3::ZERO, Vec3::X]]);
    for fillers in [[0x8000; 2], [0, 0x8000], [0xCCCC; 2], [0xCDCD; 2]] {
        assert_eq!(colors(b"", fillers), [Vec3::ONE; 2]);
    }
    assert_eq!(colors(b"COLOR=\x0A\x14\x1E\xFF", [0x2020; 2]), [stated; 2]);
    assert_eq!(colors(b"COLOR=", [0x8000; 2]), [Vec3::ONE; 2]);
}

#[test]
fn errors_give_the_place_and_the_cause() {
    let good = text(" part", "0 0 1", &SQUARE);
    let mut promising = binary(b"solid", [0; 2])[..100].to_vec();
    promising[80..84].copy_from_slice(&4_000_000_000u32.to_le_bytes());
    for (bytes, words) in [
        (good.replace("1.5", "1.5x").as_bytes(), "line 13: `1.5x` is not a number"),
        (good.replace("1.5", "1 000.5").as_bytes(), "line 13: `0e0` is not an STL keyword"),
        (good.replace("vertex 0 0 0e0", "").as_bytes(), "line 7: a facet has only 2"),
        (&good.as_bytes()[..good.rfind("vertex").unwrap()], "line 13: the file is cut off"),
        (&binary(b"solid", [0; 2])[..183], "byte 183: the file is cut off"),
        (&promising, "promises 4000000000 triangles"),
    ] {
        assert_refused(Loader::new().load_bytes(bytes), LoadErrorKind::Invalid, words);
    }
    let unended = load(good.replace("endsolid part", "").as_bytes());
    assert!(corners(&unended) == SQUARE && unended.warnings[0].to_string().contains("endsolid"));
}

#[test]
fn the_format_comes_from_the_caller_then_the_content_then_the_extension() {
    let folder = folder("formats");
    let load_as = |name: &str, bytes: &[u8]| {
        fs::write(folder.join(name), bytes).unwrap();
        io::load(folder.join(name))
    };
    assert_eq!(corners(&load_as("wrong.ply", text("", "", &SQUARE).as_bytes()).unwrap()), SQUARE);
    assert_eq!(corners(&load_as("wrong.stl", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3").unwrap()), SQUARE[..1]);
    let unmarked = [binary(b"", [0; 2]), vec![0; 5000]].concat();
    assert_eq!(corners(&load_as("PART.StL", &unmarked).unwrap()), SQUARE);
    assert_eq!(corners(&Loader::new().with_format(Format::Stl).load_bytes(&unmarked).unwrap()), SQUARE);
    let unsupported = |result, words| assert_refused(result, LoadErrorKind::Unsupported, words);
    unsupported(load_as("part.bin", &unmarked), "part.bin: the format is unknown");
    unsupported(load_as("part.obj", b"version https://git-lfs.invalid/spec/v1\n"), "Git LFS pointer");
    unsupported(Loader::new().with_format(Format::Ply).load_bytes(&binary(b"", [0; 2])), "not a PLY file");
    assert_refused(load_as("part.obj", b""), LoadErrorKind::Invalid, "empty");
}

#[test]
fn foreign_formats_are_named_by_their_content_or_else_their_extension() {
    let zip = |member: &str| [b"PK\x03\x04", &[0; 100_000][..], member.as_bytes()].concat();
    let contents: [(&[u8], &str); 14] = [
        (b"Kaydara FBX Binary  \0\x1A\0", "FBX"),
        (b"; FBX 7.4.0 project file\n", "FBX"),
        (b"\xEF\xBB\xBF<?xml version=\"1.0\"?>\n<COLLADA>", "DAE"),
        (&zip("3D/3dmodel.model"), "3MF"),
        (b"#usda 1.0\n", "USD"),
        (b"PXR-USDC\0", "USD"),
        (&zip("scene.usdc"), "USD"),
        (b"ISO-10303-21;\nHEADER;", "STEP"),
        (&zip("model.obj"), "ZIP"),
        (b"<!DOCTYPE html>", "web page"),
        (b"glTF\x01\0\0\0\x14\0\0\0", "glTF 1"),
        (br#"{"asset": {"version": "1.0"}, "meshes": {}}"#, "glTF 1"),
        (br#"{"asset": {"version": 1}, "scene": "a", "meshes": {}}"#, "glTF 1"),
        (br#"{"scene": "a", "nodes": {"a": {}}}"#, "glTF 1"),
    ];
    let folder = folder("foreign");
    let by_content = contents.map(|(bytes, words)| ("model.obj", bytes, words));
    for (name, bytes, words) in by_content.into_iter().chain([("a.STP", &b"?"[..], "STEP"), ("a.3mf", &zip(""), "3MF")])
    {
        fs::write(folder.join(name), bytes).unwrap();
        assert_refused(io::load(folder.join(name)), LoadErrorKind::Unsupported, words);
    }
}
