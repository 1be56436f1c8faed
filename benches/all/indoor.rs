//! Finding cells and building their sets in generated buildings, and culling by them.

use crate::common::building::{Building, ROOM};
use criterion::{Criterion, SamplingMode};
use rastrum::glam::{Mat4, Quat, Vec3, vec3};
use rastrum::indoor::{EyeCull, FindOptions, Indoor, PortalWalk, Pvs, PvsOptions};
use rastrum::{Camera, Node, Scene, SceneRenderer};
use std::cell::LazyCell;

pub fn bench(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("indoor");
    group.sampling_mode(SamplingMode::Flat);
    let turns = [("", Quat::IDENTITY), ("turned ", Quat::from_axis_angle(vec3(0.48, 0.6, 0.64), 0.54))];
    for (rooms, (kind, turn)) in
        [[20, 1, 20], [50, 1, 80]].into_iter().flat_map(|rooms| turns.map(|turn| (rooms, turn)))
    {
        let name = format!("{} {kind}rooms", rooms[0] * rooms[2]);
        let scene = LazyCell::new(|| {
            let mut scene = Scene::new();
            let top = scene.add(Node::new().with_transform(Mat4::from_quat(turn)));
            scene.add_scene(top, &Building { rooms, thickness: 0.2, seed: 1 }.scene().unwrap()).unwrap();
            scene
        });
        let find = || scene.find_cells(FindOptions::new()).unwrap();
        let cells = LazyCell::new(find);
        let build = || Pvs::build(&cells, &scene.object_bounds(), PvsOptions::new()).unwrap();
        let pvs = LazyCell::new(|| {
            let pvs = build();
            let (cells, portals) = (cells.cells().len(), cells.portals().len());
            println!("\n{name}: {cells} cells, {portals} portals, {} bytes of sets", pvs.memory());
            pvs
        });
        group.bench_function(format!("cells/{name}"), |bencher| bencher.iter(find));
        group.bench_function(format!("pvs/{name}"), |bencher| bencher.iter(build));

        let eye = turn * (ROOM * vec3(10.5, 0.5, 10.5));
        let lens = Camera::perspective(1.2, 0.1, 1000.0);
        let view =
            lens.look_at_with_up(eye, eye + turn * vec3(1.0, 0.0, 0.4), turn * Vec3::Y).view(1920, 1080).unwrap();
        for method in ["portals", "pvs"] {
            group.bench_function(format!("cull by {method}/{name}"), |bencher| {
                let mut renderer = SceneRenderer::new();
                renderer.remove_occlusion().set_indoor(match method {
                    "portals" => Indoor::by_portals(cells.clone(), PortalWalk::new()),
                    _ => Indoor::by_pvs(cells.clone(), pvs.clone(), EyeCull::new()).unwrap(),
                });
                bencher.iter(|| renderer.cull(&view, &scene).unwrap().len());
            });
        }
    }
}
