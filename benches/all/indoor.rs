//! Finding cells and building their sets in generated buildings, and culling by them.

use crate::common::building::{Building, ROOM};
use criterion::{Criterion, SamplingMode};
use rastrum::glam::vec3;
use rastrum::indoor::{EyeCull, FindOptions, Indoor, PortalWalk, Pvs, PvsOptions};
use rastrum::{Camera, SceneRenderer};
use std::cell::LazyCell;

pub fn bench(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("indoor");
    group.sampling_mode(SamplingMode::Flat);
    for rooms in [[20, 1, 20], [50, 1, 80]] {
        let count = rooms[0] * rooms[2];
        let scene = LazyCell::new(|| Building { rooms, thickness: 0.2, seed: 1 }.scene().unwrap());
        let find = || scene.find_cells(FindOptions::new()).unwrap();
        let cells = LazyCell::new(find);
        let build = || Pvs::build(&cells, &scene.object_bounds(), PvsOptions::new()).unwrap();
        let pvs = LazyCell::new(|| {
            let pvs = build();
            let (cells, portals) = (cells.cells().len(), cells.portals().len());
            println!("\n{count} rooms: {cells} cells, {portals} portals, {} bytes of sets", pvs.memory());
            pvs
        });
        group.bench_function(format!("cells/{count} rooms"), |bencher| bencher.iter(find));
        group.bench_function(format!("pvs/{count} rooms"), |bencher| bencher.iter(build));

        let eye = ROOM * vec3(10.5, 0.5, 10.5);
        let view =
            Camera::perspective(1.2, 0.1, 1000.0).look_at(eye, eye + vec3(1.0, 0.0, 0.4)).view(1920, 1080).unwrap();
        for method in ["portals", "pvs"] {
            group.bench_function(format!("cull by {method}/{count} rooms"), |bencher| {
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
