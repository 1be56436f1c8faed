//! Other people's files, from the folder that `RASTRUM_CORPUS` names.
//!
//! It holds `meshes/expected.tsv`, with the file, triangles and bounds of each mesh, and glTF samples below `gltf`.

use crate::limits::assert_refused;
use crate::support::{mean_gap, thumbnail};
use rastrum::io::{self, Format, LoadErrorKind};
use rastrum::{Lit, Scene, geometry::Topology};
use std::fs;
use std::path::{Path, PathBuf};

fn corpus() -> PathBuf {
    std::env::var_os("RASTRUM_CORPUS").expect("RASTRUM_CORPUS must name a folder").into()
}

fn models(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let below = paths.flat_map(|path| if path.is_dir() { models(&path) } else { vec![path] });
    below.filter(|path| Format::from_path(path).is_some()).collect()
}

fn load(path: &Path) -> Scene {
    io::load(path).unwrap_or_else(|error| panic!("{error}")).scene
}

#[test]
#[ignore = "needs RASTRUM_CORPUS"]
fn meshes_have_the_expected_triangles_and_bounds() {
    let table = fs::read_to_string(corpus().join("meshes/expected.tsv")).unwrap();
    let is_wrong = |row: &str| {
        let [file, triangles, bounds] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("bad row: {row}") };
        let scene = load(&corpus().join("meshes").join(file));
        let expected: Vec<f32> = bounds.split(',').map(|number| number.parse().unwrap()).collect();
        let found = [scene.bounds().min.to_array(), scene.bounds().max.to_array()].concat();
        // The table has six digits.
        let tolerance = 1e-5 * expected.iter().fold(0.0, |most, value| value.abs().max(most));
        let is_close = expected.iter().zip(&found).all(|(expected, found)| (expected - found).abs() <= tolerance);
        let is_right = is_close && scene.triangle_count().to_string() == triangles;
        (!is_right).then(|| format!("{row}: found {} in {found:?}", scene.triangle_count()))
    };
    let wrong: Vec<_> = table.lines().skip(1).filter_map(is_wrong).collect();
    assert!(table.lines().count() > 1 && wrong.is_empty(), "{wrong:#?}");
}

#[test]
#[ignore = "needs RASTRUM_CORPUS"]
fn every_model_loads_and_draws() {
    let paths = models(&corpus());
    assert!(paths.iter().any(|path| Format::from_path(path) == Some(Format::Gltf)));
    for path in paths {
        let is_draco = path.parent().is_some_and(|folder| folder.ends_with("glTF-Draco"));
        if is_draco && !cfg!(feature = "draco") {
            assert_refused(io::load(&path), LoadErrorKind::Unsupported, "KHR_draco_mesh_compression");
            continue;
        }
        let scene = load(&path);
        assert!(scene.objects().len() > 0, "{} is empty", path.display());
        let picture = thumbnail(&scene, &Lit::default());
        if is_draco {
            let twins = models(path.ancestors().nth(2).unwrap());
            let twin = twins.iter().find(|twin| twin.parent() != path.parent()).unwrap();
            let gap = mean_gap(&picture, &thumbnail(&load(twin), &Lit::default()));
            assert!(gap < 1.0, "{} is {gap} levels from its plain twin", path.display());
        }
        if path.ends_with("MeshPrimitiveModes.gltf") {
            let count = |kind| scene.objects().filter(|object| object.mesh().view().topology() == kind).count();
            assert_eq!([Topology::Points, Topology::Lines, Topology::Triangles].map(count), [1, 3, 3]);
        }
    }
}
