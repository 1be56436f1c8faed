//! OBJ and MTL, and through them the text, numbers, triangulation and recentring that all mesh formats share.

use crate::support::config;
use proptest::{collection::vec, prelude::*};
use rastrum::glam::{DVec2, DVec3, Vec2, Vec3, Vec4};
use rastrum::io::{self, Limits, LoadErrorKind, Loaded, Loader, WarningKind};
use rastrum::{AlphaMode, Color, Material, MeshRef, ObjectId, shade::Wrap, stage::Cull};
use std::{fs, io::Cursor, path::PathBuf, sync::Arc};

const SQUARE: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n";

fn load(text: impl AsRef<[u8]>) -> Loaded {
    Loader::new().load_bytes(text.as_ref()).unwrap()
}

fn on_square(statements: &str) -> Loaded {
    load(format!("{SQUARE}{statements}"))
}

fn mesh(loaded: &Loaded, object: u32) -> MeshRef<'_> {
    loaded.scene.object(ObjectId(object)).unwrap().mesh().view()
}

fn material(loaded: &Loaded, object: u32) -> &Material {
    loaded.scene.object(ObjectId(object)).unwrap().material()
}

/// One attribute at the corners of each triangle.
fn at_corners<T: Copy>(mesh: MeshRef, values: &[T]) -> Vec<[T; 3]> {
    mesh.triangles().map(|triangle| triangle.map(|vertex| values[vertex as usize])).collect()
}

fn triangles(loaded: &Loaded) -> Vec<[Vec3; 3]> {
    at_corners(mesh(loaded, 0), mesh(loaded, 0).positions())
}

fn warnings(loaded: &Loaded) -> Vec<String> {
    loaded.warnings.iter().map(ToString::to_string).collect()
}

/// A folder of files that goes when the test ends.
struct Folder(PathBuf);

impl Folder {
    fn new(test: &str) -> Self {
        Self(PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("obj-{test}-{}", std::process::id())))
    }

    fn file(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        fs::create_dir_all(self.0.join(name).parent().unwrap()).unwrap();
        fs::write(self.0.join(name), bytes).unwrap();
        self
    }

    /// A picture of one row.
    fn png(self, name: &str, texels: &[[u8; 4]]) -> Self {
        let mut bytes = Cursor::new(Vec::new());
        let picture = image::RgbaImage::from_raw(texels.len() as u32, 1, texels.concat()).unwrap();
        picture.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
        self.file(name, bytes.into_inner())
    }

    /// Loads a triangle in each of these materials.
    fn load(&self, libraries: &str, materials: &[&str]) -> Loaded {
        let faces: String = materials.iter().map(|name| format!("usemtl {name}\nf 1/1 2/1 3/1\n")).collect();
        fs::write(self.0.join("model.obj"), format!("mtllib {libraries}\n{SQUARE}vt 0 0\n{faces}")).unwrap();
        io::load(self.0.join("model.obj")).unwrap()
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.0);
    }
}

#[test]
fn every_form_of_a_face_gives_the_same_triangle() {
    let expected = [[Vec3::ZERO, Vec3::X, Vec3::Y]];
    for face in [
        "f 1 2 4",
        "f 1/1 2/1 4/1",
        "f 1//1 2//1 4//1",
        "f 1/1/1 2/1/1 4/1/1",
        "f 1// 2/ 4/0/0",
        "f -4/-1/-1 -3/-1/-1 -1/-1/-1\nv 9 9 9",
        "f 1 \\\n 2\\  \r\n4",
        "# C:\\models\\\n\tF\t+1  2 4 # a comment",
        "f 1 2 5\nv 0 1 0 0.5",
    ] {
        let loaded = on_square(&format!("vt 0 0\nvn 0 0 1\n{face}"));
        assert_eq!(triangles(&loaded), expected, "{face}");
        assert_eq!(loaded.warnings, [], "{face}");
        assert_eq!(material(&loaded, 0).cull, Cull::None);
    }
}

#[test]
fn texture_coordinates_are_flipped_and_may_be_short_or_absent() {
    let loaded = on_square("vt 0.5\nvt 0.25 0.75\nvt 1 1 0\nf 1 3 4\nf 1/1 2/2 3/3\nf 2 3 4");
    let stated = [Vec2::new(0.5, 1.0), Vec2::splat(0.25), Vec2::X];
    assert_eq!(at_corners(mesh(&loaded, 0), mesh(&loaded, 0).uvs()), [[Vec2::Y; 3], stated, [Vec2::Y; 3]]);
}

#[test]
fn corners_that_are_alike_share_a_vertex_however_many_kinds_there_are() {
    let uvs: String = (0..40).map(|u| format!("vt {u} 1\n")).collect();
    let faces: String = (1..=40).map(|uv| format!("f 1/{uv} 2/1 3/1\n")).collect();
    let loaded = on_square(&format!("{uvs}{faces}{faces}"));
    assert_eq!(mesh(&loaded, 0).positions().len(), 42);
    for (face, [uv, ..]) in at_corners(mesh(&loaded, 0), mesh(&loaded, 0).uvs()).into_iter().enumerate() {
        assert_eq!(uv.x, (face % 40) as f32);
    }
}

#[test]
fn vertex_colours_are_srgb_up_to_1_or_255() {
    for color in ["1 0.502 0", "255 128 0 255"] {
        let loaded = load(format!("v 0 0 0\nv 1 0 0 {color}\nv 0 1 0\nf 1 2 3"));
        assert_eq!(mesh(&loaded, 0).colors(), [Vec4::ONE, Color::srgb(255, 128, 0).rgb().extend(1.0), Vec4::ONE]);
    }
}

#[test]
fn normals_follow_the_smoothing_groups() {
    // A floor and a wall, which meet along the x axis. Gives the normal of each at the origin.
    let normals = |floor: &str, wall: &str| -> Vec<Vec3> {
        let loaded = on_square(&format!("v 0 0 1\nvn 0 2 0\nvn 0 0 0\n{floor}\n{wall}"));
        let meshes = loaded.scene.objects().map(|object| object.mesh().view());
        let with_normals = meshes.filter(|mesh| !mesh.normals().is_empty());
        with_normals.flat_map(|mesh| at_corners(mesh, mesh.normals())).map(|[first, ..]| first).collect()
    };
    let between = DVec3::new(0.0, 1.0, 1.0).normalize().as_vec3();
    assert_eq!(normals("f 1 5 2", "s off\nf 1 2 4"), []);
    assert_eq!(normals("s 1\nf 1 5 2", "f 1 2 4"), [between; 2]);
    assert_eq!(normals("s on\nf 1 5 2", "g wall\nf 1 2 4"), [between; 2]);
    assert_eq!(normals("s 1\nf 1 5 2", "s 2\nf 1 2 4"), [Vec3::Y, Vec3::Z]);
    assert_eq!(normals("s 1\nf 1 5 2", "s 0\nf 1 2 4"), [Vec3::Y, Vec3::Z]);
    assert_eq!(normals("f 1//1 5//1 2//1", "f 1 2 4"), [Vec3::Y, Vec3::Z]);
    assert_eq!(normals("f 1//2 5//2 2//2", "f 1//1 2//1 4//1"), [Vec3::Y; 2]);
}

#[test]
fn objects_and_groups_become_named_nodes() {
    let loaded = on_square(
        "o car\nf 1 2 3\ng left door\nf 1 2 3\ng empty\ng roof\nf 1 2 3\ng left door\nf 1 3 4\no road\nf 1 2 3",
    );
    let scene = &loaded.scene;
    let describe = |node| {
        let count: usize = scene.parts(node).map(|part| part.mesh().view().triangle_count()).sum();
        (scene.name(node).unwrap(), scene.parent(node).and_then(|parent| scene.name(parent)), count)
    };
    let expected = [("car", None, 1), ("left door", Some("car"), 2), ("roof", Some("car"), 1), ("road", None, 1)];
    assert_eq!(scene.nodes().map(describe).collect::<Vec<_>>(), expected);
}

#[test]
fn lines_points_and_bare_vertices_load() {
    let loaded = on_square("l 1 2 3\np 4 -2\nl 4 1");
    let lines: Vec<_> = (0..).map_while(|number| mesh(&loaded, 0).line(number)).collect();
    assert_eq!(lines, [[0, 1], [1, 2], [3, 0]]);
    assert_eq!(mesh(&loaded, 1).positions(), [Vec3::Y, Vec3::new(1.0, 1.0, 0.0)]);
    assert_eq!((mesh(&loaded, 1).primitive_count(), loaded.scene.triangle_count()), (2, 0));
    assert_eq!(mesh(&load(SQUARE), 0).primitive_count(), 4);
}

#[test]
fn what_is_left_out_is_warned_of_once() {
    let loaded = on_square("cstype bezier\ncurv 0 1 1 2\ncurv 0 1 2 3\nend\nf 1 2\nt crease\nf 1/7 2/8 3/9");
    let expected = [
        "line 6: free-form curves and surfaces are left out",
        "line 9: elements with too few corners are left out",
        "line 10: `t` statements are left out",
        "some corners go without texture coordinates, as theirs do not exist",
    ];
    assert_eq!(warnings(&loaded), expected);
    assert_eq!((loaded.scene.triangle_count(), mesh(&loaded, 0).uvs().len()), (1, 0));
}

#[test]
fn errors_name_the_line_and_the_cause() {
    for (statement, cause) in [
        ("f 1 2 5", "vertex 5 does not exist: the file has 4"),
        ("f 0 1 2", "vertex 0 does not exist"),
        ("f 1 2 -5", "vertex -5 does not exist"),
        ("f 1 2 99999999999", "vertex 99999999999 does not exist"),
        ("f 1 2 3/1/1/1", "`3/1/1/1` is not a corner"),
        ("v 1 2", "a number is missing"),
        ("v 1 2 three", "`three` is not a number"),
        ("v 1,2,3", "decimal comma"),
        ("v 1, 2, 3", "decimal comma"),
        ("v 1,234.5 0 0", "decimal comma"),
    ] {
        for ending in ["\n", "\r\n", "\r"] {
            let text = format!("{SQUARE}\n{statement}\nf 1 2 3").replace('\n', ending);
            let error = Loader::new().load_bytes(text.as_bytes()).unwrap_err();
            assert_eq!(error.kind(), LoadErrorKind::Invalid);
            assert!(error.to_string().starts_with("line 6: ") && error.to_string().contains(cause), "{error}");
        }
    }
}

#[test]
fn a_backslash_at_the_end_of_a_name_or_a_comment_swallows_no_statement() {
    let lines: [&[u8]; 6] =
        [b"o C:\\parts\\", b"g \x95\\", b"g part \\", b"usemtl None \\", b"# C:\\", b"vt 0 0 # C:\\"];
    for line in lines {
        let loaded = load([line, b"\nV 0 0 0\nv 1 0 0\nv 0 1 0\nv 9 9 9\nf 1 2 \\\n3"].concat());
        assert_eq!((triangles(&loaded), warnings(&loaded)), (vec![[Vec3::ZERO, Vec3::X, Vec3::Y]], vec![]));
    }
    for (statement, name) in [("o C:\\parts\\", "C:\\parts\\"), ("g left\\\nhalf", "left half")] {
        assert!(on_square(&format!("{statement}\nf 1 2 3")).scene.find(name).is_some(), "{name}");
    }
    let loaded = Folder::new("backslash").file("a.mtl", "newmtl a\\\nKd 0.5").load("a.mtl", &["a\\"]);
    assert_eq!(material(&loaded, 0).color.red, 0.5);
}

#[test]
fn a_no_break_space_hides_no_keyword() {
    let loaded =
        load([&b"v\xA00\xA00 0\n"[..], "\u{A0}# note\n\u{A0}v 1 0 0\nv 0 1 0\nf\u{A0}1\u{A0}2 3".as_bytes()].concat());
    assert_eq!((triangles(&loaded), warnings(&loaded)), (vec![[Vec3::ZERO, Vec3::X, Vec3::Y]], vec![]));
    let loaded = Folder::new("no-break").file("a.mtl", "newmtl a\nKd\u{A0}0.5").load("a.mtl", &["a"]);
    assert_eq!(material(&loaded, 0).color.red, 0.5);
    let ply = "ply\nformat ascii 1.0\nelement\u{A0}vertex 1\nproperty float x\nproperty\u{A0}float y\nend_header\n1 2";
    assert_eq!(mesh(&load(ply), 0).positions(), [Vec3::new(1.0, 2.0, 0.0)]);
}

#[test]
fn limits_count_triangles_lines_points_and_objects() {
    let text = format!("{SQUARE}f 1 2 3 4\nl 1 2 3\np 1");
    let kind = |limits| Loader::new().with_limits(limits).load_bytes(text.as_bytes()).err().map(|error| error.kind());
    assert_eq!(kind(Limits::new().with_triangles(5).with_objects(3)), None);
    assert_eq!(kind(Limits::new().with_triangles(4)), Some(LoadErrorKind::Limit));
    assert_eq!(kind(Limits::new().with_objects(2)), Some(LoadErrorKind::Limit));
}

#[test]
fn encodings_line_endings_and_letter_case_change_nothing() {
    let clean = "# Größe\no café\nv 0 0 0\nv 1.5 0 0\nv 0 2.5e-1 0\nf 1 2 3\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let shouted = clean.replace("\nv", "\nV").replace("\nf", "\nF").replace("e-", "E-");
    for text in [clean.into(), clean.replace('\n', "\r\n"), clean.replace('\n', "\r"), clean.replace('.', ","), shouted]
    {
        let marked = format!("\u{feff}{text}");
        let mut files = vec![text.chars().map(|character| character as u8).collect()];
        for text in [text, marked] {
            files.extend([utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes), text.into_bytes()]);
        }
        for file in files {
            let loaded = load(&file);
            assert_eq!(triangles(&loaded), [[Vec3::ZERO, 1.5 * Vec3::X, 0.25 * Vec3::Y]]);
            assert!(loaded.scene.find("café").is_some() && loaded.warnings.is_empty());
        }
    }
    assert!(load(b"o 5\x80\nv 0 0 0").scene.find("5€").is_some());
}

fn number(word: &str) -> f32 {
    mesh(&load(format!("v 0 0 0\nv {word} 0 0")), 0).positions()[1].x
}

#[test]
fn numbers_may_be_spelled_in_many_ways() {
    for word in [".5", "+.5", "5.e-1", "0,5", "5E-001", "0.00000005e+007", "0,500000000000000000000001", "5D-1"] {
        assert_eq!(number(word), 0.5, "{word}");
    }
    assert!(["nan", "-NaN", "1.#IND", "-1.#QNAN0", "-nan(ind)"].iter().all(|word| number(word).is_nan()));
    assert!(["-inf", "-Infinity", "-1.#INF00", "-1e999"].iter().all(|word| number(word) == f32::NEG_INFINITY));
}

#[test]
fn a_model_far_from_the_origin_keeps_its_detail() {
    let loaded = load("o plot\ng wall\nv 0 4080928.0 0\nv 1 4080928.1 0\nv 0 4080928.1 1\nf 1 2 3");
    let [a, b, _] = triangles(&loaded)[0];
    assert!((b.y - a.y - 0.1).abs() < 1e-5, "{a} {b}");
    let bounds = loaded.scene.bounds();
    assert!(bounds.min.abs_diff_eq(Vec3::new(0.0, 4080928.0, 0.0), 0.5) && bounds.max.y < 4080929.0, "{bounds:?}");
    assert_eq!((a.x, b.x), (0.0, 1.0));

    // One that is near the origin for its size, or that loses nothing and is not very far, stays as it is written.
    for [low, high] in [[10.1, 11.2], [928.0, 929.0]] {
        let loaded = load(format!("v 0 {low} 0\nv 0 {high} 0"));
        assert_eq!(mesh(&loaded, 0).positions(), [low * Vec3::Y, high * Vec3::Y]);
    }
}

#[test]
fn materials_take_their_colours_and_surfaces_from_the_library() {
    let library = b"# Gr\xF6\xDFe\nnewmtl grey\nKd 0.5\nNs 30\nTr 0.25\n\
        newmtl Material #25\nKD 1 0 0,5\nKe 2 1 0\nPr 0.2\nPm 0.3\nd 0.5\nTr 0.1\n\
        newmtl scanned\nTr 1\nKs 0 0 0\nNs 900\nKd red\n";
    let loaded = Folder::new("materials")
        .file("a.mtl", library)
        .load("a.mtl", &["Grey", "Material #25", "scanned", "Material #26"]);
    let [grey, metal, scanned, missing] = [0, 1, 2, 3].map(|object| material(&loaded, object));
    assert_eq!((grey.color, grey.roughness), (Color::linear(0.5, 0.5, 0.5).with_alpha(0.75), 0.5));
    assert!(matches!(grey.alpha, AlphaMode::Blend(_)));
    assert_eq!(metal.color, Color::linear(1.0, 0.0, 0.5).with_alpha(0.5));
    assert_eq!((metal.emission, metal.roughness, metal.metallic), (Color::linear(2.0, 1.0, 0.0), 0.2, 0.3));
    assert_eq!((scanned.alpha, scanned.roughness, missing.color), (AlphaMode::Opaque, 1.0, Color::WHITE));
    let [fault, absent, overruled] = &warnings(&loaded)[..] else { panic!("{:?}", loaded.warnings) };
    assert!(fault.contains("a.mtl: line 17") && absent.contains("Material #26"), "{fault} {absent}");
    assert!(overruled.contains("`Tr 1`"), "{overruled}");
}

#[test]
fn libraries_may_be_several_and_have_spaces_in_their_names() {
    let folder = Folder::new("libraries").file("a b.mtl", "newmtl a\nKd 0.25").file("c.mtl", "newmtl c\nKd 0.5");
    for names in ["a b.mtl c.mtl", "a\\ b.mtl C.MTL", "\"a b.mtl\" \"c.mtl\"", "a b.mtl\nmtllib ./c.mtl # second"] {
        let loaded = folder.load(names, &["a", "c"]);
        assert_eq!([0, 1].map(|object| material(&loaded, object).color.red), [0.25, 0.5], "{names}");
        assert_eq!(loaded.warnings, [], "{names}");
    }
}

#[test]
fn a_missing_library_or_texture_is_a_warning() {
    let folder = Folder::new("missing").file("a.mtl", "newmtl a\nmap_Kd lost.png\nKe 1\nmap_Ke a.mtl");
    let loaded = folder.load("lost.mtl", &["a"]);
    assert!(matches!(&warnings(&loaded)[..], [only] if only.contains("lost.mtl")), "{:?}", loaded.warnings);
    let loaded = folder.load("a.mtl", &["a"]);
    assert_eq!(loaded.warnings.iter().map(|warning| warning.kind()).collect::<Vec<_>>(), [WarningKind::Texture; 2]);
    assert!(material(&loaded, 0).texture.is_none() && material(&loaded, 0).emission == Color::BLACK);
}

#[test]
fn textures_are_found_and_placed() {
    let library = "newmtl a\nKd 0 0 0\nmap_Kd -s 2 2 1 my tex.png\n\
        newmtl b\nmap_Kd -blendu on -o 0.5 0.25 -mm 0 0.5 -bm 2 MAPS\\Wood.PNG -clamp on\n\
        newmtl c\nmap_Kd -t 1 1 1 my tex.png\nmap_Ke D:\\work\\my tex.png";
    let folder = Folder::new("textures").file("parts/a.mtl", library);
    let folder = folder.png("parts/my tex.png", &[[9; 4]]).png("parts/maps/wood.png", &[[9; 4]; 2]);
    let loaded = folder.load("parts\\a.mtl", &["a", "b", "c"]);
    assert!(
        matches!(&warnings(&loaded)[..], [only] if only.contains("black under a texture")),
        "{:?}",
        loaded.warnings
    );
    let [a, b, c] = [0, 1, 2].map(|object| material(&loaded, object).texture.as_ref().unwrap());
    // The file's (0.25, 0.25) goes to (0.5, 0.5) and to (0.75, 0.5).
    let placed = [a, b].map(|map| map.transform.transform_point2(Vec2::new(0.25, 0.75)));
    assert_eq!(placed, [Vec2::splat(0.5), Vec2::new(0.75, 0.5)]);
    assert_eq!([a, b].map(|map| map.texture.sampler().wrap[0]), [Wrap::Repeat, Wrap::Clamp]);
    assert_eq!([0, 1].map(|object| material(&loaded, object).color.red), [1.0, 0.5]);
    assert!(Arc::ptr_eq(&a.texture, &c.texture) && b.texture.width() == 2);
    assert!(material(&loaded, 2).emission_texture.is_some() && material(&loaded, 2).emission == Color::WHITE);
}

#[test]
fn an_opacity_map_becomes_the_alpha_of_the_texture() {
    let library = "newmtl a\nmap_Kd red.png\nmap_d holes.png\nnewmtl b\nmap_Kd leaf.png\nmap_d leaf.png\n\
        newmtl c\nmap_d -imfchan g tint.png\nnewmtl d\nmap_Kd red.png\nmap_d red.png";
    let folder = Folder::new("opacity").file("a.mtl", library).png("red.png", &[[255, 0, 0, 255]; 4]);
    let folder =
        folder.png("holes.png", &[[0, 0, 0, 255], [255; 4]]).png("leaf.png", &[[255, 0, 0, 255], [255, 0, 0, 0]]);
    let loaded = folder.png("tint.png", &[[0, 102, 0, 255]]).load("a.mtl", &["a", "b", "c", "d"]);
    let alphas = |object| {
        let texture = &material(&loaded, object).texture.as_ref().unwrap().texture;
        [0.25, 0.75].map(|u| (texture.color_at(Vec2::new(u, 0.5), [Vec2::ZERO; 2]).alpha * 255.0).round())
    };
    assert_eq!([0, 1, 2, 3].map(alphas), [[0.0, 255.0], [255.0, 0.0], [102.0; 2], [255.0; 2]]);
    assert_eq!([0, 1].map(|object| material(&loaded, object).alpha), [AlphaMode::Mask(0.5); 2]);
    assert!(matches!(material(&loaded, 2).alpha, AlphaMode::Blend(_)));
}

/// Loads one face, and checks that it gives two triangles fewer than it has corners.
fn cut(corners: impl ExactSizeIterator<Item = Vec3>) -> Vec<[Vec3; 3]> {
    let count = corners.len();
    let vertices: String = corners.map(|Vec3 { x, y, z }| format!("v {x} {y} {z}\n")).collect();
    let face: String = (1..=count).map(|index| format!(" {index}")).collect();
    let triangles = triangles(&load(format!("{vertices}f{face}")));
    assert_eq!(triangles.len(), count - 2);
    triangles
}

fn whole((x, y): (i32, i32)) -> DVec2 {
    DVec2::new(x.into(), y.into())
}

/// The triangles cover the outline exactly if they all wind as it does and their areas add up to its own.
fn assert_covers(outline: &[DVec2], place: impl Fn(Vec2) -> Vec3, back: impl Fn(Vec3) -> Vec2) -> f64 {
    let next = outline.iter().cycle().skip(1);
    let area: f64 = outline.iter().zip(next).map(|(a, b)| a.perp_dot(*b) / 2.0).sum();
    let triangles = cut(outline.iter().map(|corner| place(corner.as_vec2())));
    let flat = triangles.iter().map(|triangle| triangle.map(|corner| back(corner).as_dvec2()));
    let areas: Vec<_> = flat.map(|[a, b, c]| (b - a).perp_dot(c - a) / 2.0).collect();
    assert_eq!(areas.iter().sum::<f64>(), area);
    assert_eq!(areas.iter().map(|area| area.abs()).sum::<f64>(), area.abs());
    area
}

fn assert_covers_flat(outline: impl IntoIterator<Item = (i32, i32)>) -> f64 {
    assert_covers(&outline.into_iter().map(whole).collect::<Vec<_>>(), |point| point.extend(0.0), Vec3::truncate)
}

#[test]
fn concave_faces_are_covered_from_whichever_corner_they_start() {
    let notch = vec![(0, 0), (4, 0), (4, 4), (2, 1), (0, 4)];
    let dart = vec![(0, 0), (2, 1), (4, 0), (2, 4)];
    let keyhole = vec![(0, 0), (6, 0), (6, 6), (0, 6), (0, 0), (2, 2), (2, 4), (4, 4), (4, 2), (2, 2)];
    let repeats = vec![(0, 0), (2, 0), (2, 0), (4, 0), (6, 0), (4, 0), (4, 4), (2, 1), (0, 4), (0, 0)];
    for (mut outline, area) in [(notch, 10.0), (dart, 6.0), (keyhole, 32.0), (repeats, 10.0)] {
        for _ in 0..outline.len() {
            outline.rotate_left(1);
            assert_eq!(assert_covers_flat(outline.iter().copied()), area);
            assert_eq!(assert_covers_flat(outline.iter().copied().rev()), -area);
        }
    }
}

#[test]
fn a_face_that_is_not_flat_is_cut_as_it_looks_along_its_normal() {
    let outline = [(0, 0), (40, 0), (40, 40), (20, 10), (0, 40)].map(whole);
    assert_covers(&outline, |point| point.extend(point.x * point.y / 200.0), Vec3::truncate);
}

#[test]
fn huge_faces_are_covered() {
    let teeth = (0..10_000).flat_map(|tooth| [(2 * tooth, 1), (2 * tooth + 1, 1000 + tooth % 7)]);
    assert_covers_flat(teeth.chain([(20_000, 0), (0, 0)]));
    // A spiral has only two ears at any time.
    let arm = |inset: i32| {
        let directions = [(1, 1), (-1, 1), (-1, -1), (1, -1)];
        (4..10_000).map(move |step| {
            let (x, y) = directions[step as usize % 4];
            (x * (step - inset), y * (step - inset))
        })
    };
    assert_covers_flat(arm(0).chain(arm(1).rev()));
    let scribble = (0..20_000u32).map(|step| Vec3::new((step * step % 1009) as f32, (step * 7919 % 1013) as f32, 0.0));
    cut(scribble);
}

#[test]
fn a_face_that_is_too_tangled_gives_a_warning_in_every_format() {
    let warnings_of = |corners: Vec<[u32; 2]>| {
        let count = corners.len();
        let vertices = |word: &str| String::from_iter(corners.iter().map(|[x, y]| format!("{word}{x} {y} 0\n")));
        let face = |first: usize| String::from_iter((first..first + count).map(|index| format!(" {index}")));
        let header = format!(
            "ply\nformat ascii 1.0\nelement vertex {count}\nproperty float x\nproperty float y\nproperty float z\n\
             element face 1\nproperty list int int vertex_indices\nend_header\n"
        );
        let obj = format!("{}f{}", vertices("v "), face(1));
        let ply = format!("{header}{}{count}{}\n", vertices(""), face(0));
        let stl = format!("solid\nfacet normal 0 0 1\nouter loop\n{}endloop\nendfacet\nendsolid", vertices("vertex "));
        [obj, ply, stl].map(|text| warnings(&Loader::new().load_bytes(text.as_bytes()).unwrap()))
    };
    let scribble = (0..4000).map(|i| [i * i % 1009, i * i % 997 * i % 997]);
    assert!(warnings_of(scribble.collect()).iter().all(|list| list.len() == 1 && list[0].contains("too tangled")));
    let saw = (0..4000).map(|i| [i, 1 + i % 2]).chain([[3999, 0], [0, 0]]);
    assert!(warnings_of(saw.collect()).iter().all(Vec::is_empty));
}

#[test]
fn a_file_that_cannot_be_read_keeps_the_system_error_as_its_source() {
    let error = io::load("no such folder/model.obj").unwrap_err();
    let source = std::error::Error::source(&error).and_then(|source| source.downcast_ref::<std::io::Error>());
    assert_eq!(source.unwrap().kind(), std::io::ErrorKind::NotFound);
}

/// Reverses stretches of a closed path until no edges cross. Gives nothing if a corner then touches another edge.
fn untangled(mut path: Vec<DVec2>) -> Option<Vec<DVec2>> {
    let count = path.len();
    let side = |a: DVec2, b: DVec2, point: DVec2| (b - a).perp_dot(point - a);
    let mut pairs = (0..count).flat_map(|i| (0..count).map(move |j| (i, j)));
    let edge = |path: &[DVec2], at: usize| (path[at], path[(at + 1) % count]);
    while let Some((i, j)) = pairs.clone().find(|&(i, j)| {
        let ((a, b), (c, d)) = (edge(&path, i), edge(&path, j));
        side(a, b, c) * side(a, b, d) < 0.0 && side(c, d, a) * side(c, d, b) < 0.0
    }) {
        path[i + 1..=j].reverse();
    }
    let touches = pairs.any(|(i, j)| {
        let ((a, b), point) = (edge(&path, i), path[j]);
        j != i && j != (i + 1) % count && side(a, b, point) == 0.0 && (point - a).dot(point - b) <= 0.0
    });
    (!touches).then_some(path)
}

fn path(reach: i32) -> impl Strategy<Value = Vec<DVec2>> {
    vec((0..reach, 0..reach).prop_map(whole), 4..40)
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn any_simple_face_is_covered(
        outline in prop_oneof![path(12), path(40), path(1000)].prop_filter_map("touches itself", untangled),
        slope in (-3..=3, -3..=3),
    ) {
        let slope = whole(slope).as_vec2();
        assert_covers(&outline, |point| Vec3::new(point.y, point.dot(slope), point.x), |at| Vec2::new(at.z, at.x));
    }

    #[test]
    fn any_face_at_all_gives_its_triangles(corners in vec([0..5, 0..5, 0..5usize], 3..30), finite: bool) {
        let values = [0.0, 1.0, 2.0, 3e38, if finite { -1e-40 } else { f32::NAN }];
        cut(corners.into_iter().map(|corner| corner.map(|at| values[at]).into()));
    }

    #[test]
    fn numbers_read_as_the_standard_library_reads_them(
        sign in prop::sample::select(&["", "+", "-"][..]),
        digits in vec(0..10u8, 1..24),
        point: prop::sample::Index,
        exponent in prop::option::of(-30..30),
    ) {
        let mut digits: String = digits.iter().map(u8::to_string).collect();
        digits.insert(point.index(digits.len() + 1), '.');
        let word = format!("{sign}{digits}{}", exponent.map_or(String::new(), |power| format!("e{power}")));
        prop_assert_eq!(number(&word).to_bits(), (word.parse::<f64>().unwrap() as f32).to_bits());
    }
}

#[test]
fn specular_colours_and_maps_feed_the_physical_model() {
    let library = "newmtl shiny\nKs 0.5 0.25 0\nNs 200\nmap_Ns grey.png\nmap_Ks grey.png\nnewmtl matt\nKs 0 0 0\n\
        newmtl metal\nKs 0 0 0\nPr 0.5\nmap_Pr -imfchan b blue.png\nmap_Pm grey.png\n";
    let folder = Folder::new("physical")
        .file("a.mtl", library)
        .png("grey.png", &[[51, 51, 51, 255]])
        .png("blue.png", &[[0, 0, 102, 255]]);
    let folder = folder.file("b.mtl", "# Blender 4.0 MTL File\nnewmtl rough\nNs 250\nmap_Ns grey.png\n");
    let loaded = folder.load("a.mtl b.mtl", &["shiny", "matt", "metal", "rough"]);
    let [shiny, matt, metal, rough] = [0, 1, 2, 3].map(|object| material(&loaded, object));
    let specular = shiny.specular.as_ref().unwrap();
    assert!(specular.color == Color::linear(1.0, 0.5, 0.0) && specular.color_texture.is_some());
    assert!(matt.specular.as_ref().unwrap().factor == 0.0 && metal.specular.is_none());
    for (factor, map, expected) in [
        (shiny.roughness, &shiny.roughness_texture, (2.0f32 / 42.0).powf(0.25)),
        (metal.roughness, &metal.roughness_texture, 0.4),
        (metal.metallic, &metal.metallic_texture, 0.2),
        (rough.roughness, &rough.roughness_texture, 0.2),
    ] {
        let map = map.as_ref().unwrap();
        let found = factor * map.scale * map.map.texture.color_at(Vec2::ZERO, [Vec2::ZERO; 2]).red;
        assert!((found - expected).abs() < 0.004, "{found} is not {expected}");
    }
    assert!(matches!(&warnings(&loaded)[..], [warning] if warning.contains("Blender")));
}

#[test]
fn a_bump_map_may_hold_heights_or_normals() {
    let ramp = Vec::from_iter((0..=255).map(|height| [height, height, height, 255]));
    let library = "newmtl a\nbump -bm 3 ramp.png\nnewmtl b\nmap_Bump normals.png\nnewmtl c\nnorm ramp.png\n";
    let folder =
        Folder::new("bumps").file("a.mtl", library).png("ramp.png", &ramp).png("normals.png", &[[153, 102, 240, 255]]);
    let loaded = folder.load("a.mtl", &["a", "b", "c"]);
    // The ramp rises by a 128th of its width towards the right.
    for (object, scale, bytes) in
        [(0, 3.0, [126.5, 127.5, 255.0]), (1, 1.0, [153.0, 102.0, 240.0]), (2, 1.0, [127.5; 3])]
    {
        let normals = material(&loaded, object).normal_texture.as_ref().unwrap();
        let found = normals.map.texture.color_at(Vec2::splat(0.5), [Vec2::ZERO; 2]).rgb() * 255.0;
        assert!(normals.scale == scale && found.abs_diff_eq(bytes.into(), 0.8), "{object}: {found}");
    }
}
