//! A frame of each model in the folder that `RASTRUM_MODELS` names, with one sample in a pixel and with four.

use crate::frames::{fitted, full_hd};
use criterion::Criterion;
use rastrum::{Headlight, Renderer, io::Format};

pub fn bench(criterion: &mut Criterion) {
    let Some(folder) = std::env::var_os("RASTRUM_MODELS") else { return };
    let entries = std::fs::read_dir(folder).expect("RASTRUM_MODELS must name a folder");
    let mut paths: Vec<_> =
        entries.flatten().map(|entry| entry.path()).filter(|path| Format::from_path(path).is_some()).collect();
    paths.sort();
    for path in paths {
        let name = path.file_name().unwrap_or_default().display();
        let loaded = rastrum::io::load(&path).inspect_err(|error| eprintln!("skipped {name}: {error}"));
        let Ok(scene) = loaded.map(|loaded| loaded.scene) else { continue };
        let draws: Vec<_> = scene.objects().map(|object| object.draw(&Headlight)).collect();
        let camera = scene.cameras().next().unwrap_or_else(|| fitted(&draws));
        for samples in [1, 4] {
            let (mut renderer, mut target) = (Renderer::new(), full_hd().with_samples(samples).unwrap());
            criterion.bench_function(&format!("model/{name}/{samples}x"), |bencher| {
                bencher.iter(|| renderer.render(&mut target, &camera, &draws).unwrap());
            });
        }
    }
}
