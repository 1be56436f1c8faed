//! The calls that use the operating system. Bare wasm has none, so there they must return an error.

use rastrum::io::{Layer, Loader, load};
use rastrum::{Camera, Lit, SceneRenderer, Target, glam::Vec3};
use std::io::ErrorKind;

pub fn saving_works_or_is_an_error() {
    let picture = Target::new(3, 2).unwrap().with_depth();
    let path = format!("{}/saved-{}.png", env!("CARGO_TARGET_TMPDIR"), std::env::consts::ARCH);
    let check = |saved: std::io::Result<()>, bytes: Vec<u8>| {
        let found = saved.map(|()| std::fs::read(&path).unwrap()).map_err(|error| error.kind());
        assert_eq!(found, if cfg!(target_family = "wasm") { Err(ErrorKind::Unsupported) } else { Ok(bytes) });
    };
    check(picture.save_png(&path), picture.to_png().unwrap());
    check(picture.save_png16(Layer::Distance(1.0), &path), picture.to_png16(Layer::Distance(1.0)).unwrap());
}

/// One triangle in each format. The OBJ file names a material library that does not exist.
const MODELS: [&str; 4] = [
    "mtllib absent.mtl\nv -1 -1 0\nv 1 -1 0\nv 0 1 0\nf 1 2 3\n",
    "solid\nfacet normal 0 0 1\nouter loop\nvertex -1 -1 0\nvertex 1 -1 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid\n",
    "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\nelement face 1\n\
     property list uchar int vertex_indices\nend_header\n-1 -1 0\n1 -1 0\n0 1 0\n3 0 1 2\n",
    r#"{"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3",
                       "min": [-1, -1, 0], "max": [1, 1, 0]}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "buffers": [{"byteLength": 36,
                     "uri": "data:application/octet-stream;base64,AACAvwAAgL8AAAAAAACAPwAAgL8AAAAAAAAAAAAAgD8AAAAA"}]}"#,
];

/// The loaders and the scene renderer also use rayon and hash maps, which must do without threads and entropy.
pub fn models_load_from_memory_and_missing_files_are_errors() {
    let camera = Camera::perspective(1.0, 0.1, 10.0).look_at(Vec3::Z * 2.0, Vec3::ZERO);
    for model in MODELS {
        let loaded = Loader::new().with_folder(".").load_bytes(model.as_bytes()).unwrap();
        assert_eq!(loaded.warnings.is_empty(), !model.contains("absent"), "{:?}", loaded.warnings);
        let mut picture = Target::new(9, 9).unwrap().with_depth();
        SceneRenderer::new().render(&mut picture, &camera, &loaded.scene, &Lit::default()).unwrap();
        assert!(picture.distance(4, 4).is_some_and(|distance| (distance - 2.0).abs() < 1e-4), "{model}");
    }
    assert!(load("absent.obj").is_err_and(|error| error.to_string().contains("absent.obj")));
}
