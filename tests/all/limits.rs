//! How much a model may ask for, and where its references may lead.

use rastrum::io::{Limits, LoadError, LoadErrorKind, Loaded, Loader};
use std::path::{Path, PathBuf};
use std::{fs, io::Cursor};

const FACET: &str = "facet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\n";
const OBJ_VERTICES: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n";

/// A fresh, empty folder.
pub fn folder(test: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("files").join(test);
    _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    folder.canonicalize().unwrap()
}

pub fn png(width: u32, height: u32) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image::RgbImage::new(width, height).write_to(&mut bytes, image::ImageFormat::Png).unwrap();
    bytes.into_inner()
}

#[track_caller]
pub fn assert_refused(result: Result<Loaded, LoadError>, kind: LoadErrorKind, words: &str) {
    let error = result.map(|loaded| loaded.warnings).unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?} lacks {words:?}");
}

/// Four vertices, and then one element with one record.
fn ply(comment: &str, element: &str, record: &str) -> String {
    let vertex = ["x", "y", "z", "s", "t"].map(|name| format!("property float {name}\n")).concat();
    let vertices = "0 0 0 0 0\n1 0 0 0 0\n1 1 0 0 0\n0 1 0 0 0";
    format!(
        "ply\nformat ascii 1.0\ncomment {comment}\nelement vertex 4\n{vertex}element {element} 1\n\
         property list uchar int vertex_indices\nend_header\n{vertices}\n{record}\n"
    )
}

fn textured(name: &str) -> String {
    ply(&format!("TextureFile {name}"), "face", "3 0 1 2")
}

/// The model loads with a limit of `needed`, and not with one less.
#[track_caller]
fn assert_needs(loader: &Loader, model: &[u8], limit: impl Fn(Limits, u64) -> Limits, needed: u64, words: &str) {
    let load = |amount| loader.clone().with_limits(limit(Limits::new(), amount)).load_bytes(model);
    load(needed).unwrap();
    assert_refused(load(needed - 1), LoadErrorKind::Limit, &format!("limit of {} {words}", needed - 1));
}

#[test]
fn triangles_lines_and_points_count_in_every_format() {
    for (model, needed) in [
        (format!("solid\n{FACET}endsolid\nsolid\n{FACET}{FACET}endsolid").into_bytes(), 3),
        ([&[0; 80][..], &[5, 0, 0, 0], &[0; 250]].concat(), 5),
        (ply("", "face", "4 0 1 2 3").into(), 2),
        (ply("", "tristrips", "5 0 1 2 3 0").into(), 3),
        (ply("", "edge", "4 0 1 2 3").into(), 3),
        (ply("", "other", "0").into(), 4),
        (format!("{OBJ_VERTICES}f 1 2 3 4\nl 1 2 3\np 1").into(), 5),
    ] {
        assert_needs(&Loader::new(), &model, Limits::with_triangles, needed, "distinct triangles");
        assert_needs(&Loader::new(), &model, Limits::with_bytes, model.len() as u64, "bytes");
    }
}

#[test]
fn objects_count_in_every_format() {
    for (model, needed) in [
        (format!("solid\n{FACET}endsolid\n").repeat(3), 3),
        (ply("", "face", "3 0 1 2"), 1),
        (format!("{OBJ_VERTICES}o a\nf 1 2 3\no b\nf 1 3 4"), 2),
    ] {
        assert_needs(&Loader::new(), model.as_bytes(), Limits::with_objects, needed, "objects");
    }
}

#[test]
fn images_count_by_their_bytes_texels_and_sides() {
    let folder = folder("image limits");
    let (image, library) = (png(3, 40), "newmtl a\nmap_Kd a.png");
    fs::write(folder.join("a.png"), &image).unwrap();
    fs::write(folder.join("a.mtl"), library).unwrap();
    let obj = format!("mtllib a.mtl\nusemtl a\n{OBJ_VERTICES}vt 0 0\nf 1/1 2/1 3/1");
    let loader = Loader::new().with_folder(folder);
    for (model, more) in [(textured("a.png"), 0), (obj, library.len())] {
        let model = model.as_bytes();
        assert_needs(&loader, model, Limits::with_bytes, (model.len() + more + image.len()) as u64, "bytes");
        assert_needs(&loader, model, Limits::with_texels, 120, "texels");
        assert_needs(&loader, model, |limits, side| limits.with_image_side(side as u32), 40, "pixels on a side");
    }
}

#[test]
fn supplied_files_count_as_those_on_a_disk_and_open_no_way_to_one() {
    let folder = folder("supplied");
    fs::write(folder.join("a.png"), png(9, 1)).unwrap();
    let (image, library) = (png(3, 1), "newmtl a\nmap_Kd maps/a.png");
    let loader = Loader::new().with_file("Maps\\A.png", image.clone()).with_file("b/a.png", png(5, 1));
    let width = |loader: &Loader, model: &str| {
        let scene = loader.load_bytes(model.as_bytes()).unwrap().scene;
        scene.objects().next().unwrap().material().texture.as_ref().map(|map| map.texture.width())
    };
    assert_eq!(width(&loader, &textured("./b/../maps/a.png")), Some(3));
    assert_eq!(width(&loader, &textured("b.png")), None);
    // Without a folder only the last part is left to go by.
    assert_eq!(width(&loader, &textured(&folder.join("a.png").display().to_string())), Some(5));
    let with_folder = loader.clone().with_folder(folder);
    assert_eq!(["a.png", "b/a.png"].map(|name| width(&with_folder, &textured(name))), [Some(9), Some(5)]);

    let obj = format!("mtllib a.mtl\nusemtl a\n{OBJ_VERTICES}vt 0 0\nf 1/1 2/1 3/1");
    let loader = loader.with_file("a.mtl", library);
    assert_eq!(width(&loader, &obj), Some(3));
    assert_needs(
        &loader,
        obj.as_bytes(),
        Limits::with_bytes,
        (obj.len() + library.len() + image.len()) as u64,
        "bytes",
    );
}

#[test]
fn references_are_found_as_exporters_write_them_but_only_where_allowed() {
    let top = folder("references");
    let (project, models) = (top.join("project"), top.join("project/models"));
    fs::create_dir_all(models.join("Maps")).unwrap();
    let files = ["project/models/Maps/Bärk.png", "project/models/leaf.png", "project/shared.png", "private.png"];
    for (width, name) in (1..).zip(files) {
        fs::write(top.join(name), png(width, 1)).unwrap();
    }
    let narrow = Loader::new().with_folder(&models);
    let wide = narrow.clone().with_root(&project);
    let absolute = |name| top.join(name).display().to_string();
    let mut cases = vec![
        ("Maps\\Bärk.png".into(), Some(1), Some(1)),
        (".\\MAPS\\BÄRK.PNG".into(), Some(1), Some(1)),
        ("../models/leaf.png".into(), Some(2), Some(2)),
        ("C:\\Users\\me\\Leaf.png".into(), Some(2), Some(2)),
        ("/home/me/leaf.png".into(), Some(2), Some(2)),
        ("file:///C:/art/leaf.png".into(), Some(2), Some(2)),
        ("../Shared.png".into(), None, Some(3)),
        ("../../private.png".into(), None, None),
        (absolute("private.png"), None, None),
    ];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&top, models.join("up")).unwrap();
        cases.extend([("UP/private.png".into(), None, None), (absolute(files[2]), None, Some(3))]);
    }
    for (name, in_narrow, in_wide) in cases {
        for (loader, expected) in [(&narrow, in_narrow), (&wide, in_wide)] {
            let Loaded { scene, warnings, .. } = loader.load_bytes(textured(&name).as_bytes()).unwrap();
            let texture = &scene.objects().next().unwrap().material().texture;
            assert_eq!(texture.as_ref().map(|map| map.texture.width()), expected, "{name}");
            assert_eq!(warnings.iter().any(|warning| warning.to_string().contains("outside")), expected.is_none());
        }
    }
    let loaded = wide.load_bytes(textured("https://models.invalid/leaf.png").as_bytes()).unwrap();
    assert!(loaded.warnings[0].to_string().contains("a URL is never fetched"));
}

#[test]
fn among_many_files_and_many_missing_textures_each_name_finds_its_own() {
    let folder = folder("crowded");
    (1..=300).for_each(|number| fs::write(folder.join(format!("Map{number}.PNG")), png(number, 1)).unwrap());
    let library = String::from_iter((1..=900).map(|number| format!("newmtl {number}\nmap_Kd map{number}.png\n")));
    fs::write(folder.join("a.mtl"), library).unwrap();
    let faces = String::from_iter((1..=900).map(|number| format!("usemtl {number}\nf 1/1 2/1 3/1\n")));
    let model = format!("mtllib a.mtl\n{OBJ_VERTICES}vt 0 0\n{faces}");
    let Loaded { scene, warnings, .. } = Loader::new().with_folder(folder).load_bytes(model.as_bytes()).unwrap();
    let widths = scene.objects().filter_map(|object| Some(object.material().texture.as_ref()?.texture.width()));
    assert_eq!(Vec::from_iter(widths), Vec::from_iter(1..=300));
    assert!(warnings.len() == 501 && warnings[500].to_string().ends_with("not listed"), "{}", warnings.len());
}
