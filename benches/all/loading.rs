//! How fast text meshes load from memory, in bytes a second. A rate that holds as the mesh grows means linear time.

use criterion::{Criterion, SamplingMode, Throughput};
use rastrum::io::Loader;
use std::{cell::LazyCell, fmt::Write};

/// Squares in each row of the generated terrain.
const COLUMNS: usize = 500;

pub fn bench(criterion: &mut Criterion) {
    let formats = [("obj", obj as fn(usize) -> String, 3), ("stl", stl, 2), ("ply", ply, 3)];
    for (name, generate, sizes) in formats {
        let mut group = criterion.benchmark_group(format!("load/{name}"));
        group.sampling_mode(SamplingMode::Flat);
        for triangles in [100_000, 1_000_000, 10_000_000].into_iter().take(sizes) {
            let rows = triangles / (2 * COLUMNS);
            // Every row has as many bytes as the one before, so a file that a filter leaves out need not be made.
            let [none, one] = [0, 1].map(|rows| generate(rows).len());
            group.throughput(Throughput::BytesDecimal((none + rows * (one - none)) as u64));
            let file = LazyCell::new(|| generate(rows));
            group.bench_function(triangles.to_string(), |bencher| {
                let bytes = file.as_bytes();
                assert_eq!(bytes.len(), none + rows * (one - none));
                bencher.iter(|| {
                    let scene = Loader::new().load_bytes(bytes).unwrap().scene;
                    assert_eq!(scene.triangle_count(), triangles as u64);
                });
            });
        }
    }
}

/// A vertex of rough ground, with six decimals as most exporters write.
fn vertex(index: usize) -> String {
    let (row, column) = (index / (COLUMNS + 1), index % (COLUMNS + 1));
    let height = 1.0 + (index.wrapping_mul(7919) % 10_007) as f64 / 100_003.0;
    format!("{:.6} {height:.6} {:.6}", 1.0 + column as f64 / 1201.0, -1.0 - row as f64 / 1201.0)
}

fn vertex_count(rows: usize) -> usize {
    (rows + 1) * (COLUMNS + 1)
}

fn triangles(rows: usize) -> impl Iterator<Item = [usize; 3]> {
    let corners = (0..rows).flat_map(|row| (0..COLUMNS).map(move |column| row * (COLUMNS + 1) + column));
    corners.flat_map(|at| [[at, at + 1, at + COLUMNS + 1], [at + 1, at + COLUMNS + 2, at + COLUMNS + 1]])
}

fn obj(rows: usize) -> String {
    let mut text = String::new();
    (0..vertex_count(rows)).for_each(|index| writeln!(text, "v {}", vertex(index)).unwrap());
    triangles(rows).for_each(|[a, b, c]| writeln!(text, "f {:07} {:07} {:07}", a + 1, b + 1, c + 1).unwrap());
    text
}

fn stl(rows: usize) -> String {
    let mut text = String::from("solid ground\n");
    for [a, b, c] in triangles(rows).map(|triangle| triangle.map(vertex)) {
        writeln!(text, "facet normal 0.000000 1.000000 0.000000\nouter loop").unwrap();
        writeln!(text, "vertex {a}\nvertex {b}\nvertex {c}\nendloop\nendfacet").unwrap();
    }
    text + "endsolid ground\n"
}

fn ply(rows: usize) -> String {
    let (vertices, faces) = (vertex_count(rows), 2 * COLUMNS * rows);
    let mut text = format!(
        "ply\nformat ascii 1.0\nelement vertex {vertices:08}\nproperty float x\nproperty float y\nproperty float z\n\
         element face {faces:08}\nproperty list uchar int vertex_indices\nend_header\n"
    );
    (0..vertices).for_each(|index| writeln!(text, "{}", vertex(index)).unwrap());
    triangles(rows).for_each(|[a, b, c]| writeln!(text, "3 {a:07} {b:07} {c:07}").unwrap());
    text
}
