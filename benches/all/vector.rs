//! SVG files of shapes with ten times the triangles from each step to the next.

use criterion::Criterion;
use rastrum::glam::{Mat4, Vec2, Vec3, vec3};
use rastrum::vector::{Fill, Pen, SvgStyle, VectorRenderer};
use rastrum::{Camera, Color, Draw, Material, Mesh, Unlit, shapes};
use std::f32::consts::TAU;

/// A soup as CAD programs write it: a fan at each end, and slivers between them.
fn cylinder(triangles: u32) -> Mesh {
    let steps = triangles / 4;
    let rim = |step: u32| Vec2::from_angle((step % steps) as f32 / steps as f32 * TAU) * 0.6;
    let wedge = |step| {
        let [a, b] = [rim(step), rim(step + 1)];
        let ([low_a, low_b], [high_a, high_b]) = ([a, b].map(|at| at.extend(-1.0)), [a, b].map(|at| at.extend(1.0)));
        [Vec3::Z, high_a, high_b, Vec3::NEG_Z, low_b, low_a, low_a, low_b, high_b, low_a, high_b, high_a]
    };
    Mesh::plain((0..steps).flat_map(wedge).collect()).unwrap()
}

fn ring(triangles: u32) -> Mesh {
    shapes::torus(0.8, 0.3, triangles.isqrt())
}

pub fn bench(criterion: &mut Criterion) {
    let camera = Camera::perspective(0.7, 0.1, 100.0).look_at(vec3(2.0, 2.3, 3.1), Vec3::ZERO);
    let view = camera.view(1920, 1080).unwrap();
    let material = Material::default().double_sided();
    let lines = (VectorRenderer::new().with_hidden_lines(false).with_polygons(false), SvgStyle::new());
    let dashes = Pen::new(Color::BLACK, 0.5).with_dashes(6.0, 4.0);
    let all = (VectorRenderer::new(), SvgStyle::new().with_hidden_pen(dashes).with_fill(Fill::Headlight));
    let mut group = criterion.benchmark_group("vector");
    for (shape, make) in [("rings", ring as fn(u32) -> Mesh), ("cylinders", cylinder)] {
        for (parts, (renderer, style)) in [("lines", &lines), ("everything", &all)] {
            for triangles in [2_000, 20_000, 200_000] {
                group.bench_function(format!("{shape}/{parts}/{triangles}"), |bencher| {
                    // Two of them pass through each other. Each round has a fresh copy, so welding is timed too.
                    let mesh = make(triangles / 2);
                    bencher.iter(|| {
                        let mesh = mesh.clone();
                        let draw = Draw::new(&mesh, &Unlit).with_material(&material);
                        let turned = Mat4::from_rotation_x(1.2) * Mat4::from_translation(vec3(0.4, 0.1, 0.0));
                        renderer.render(&view, &[draw, draw.with_transform(turned)]).unwrap().to_svg(style).to_string()
                    });
                });
            }
        }
    }
}
