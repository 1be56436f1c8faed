//! The models in the folder that `RASTRUM_MODELS` names.

use rastrum::{Scene, io::Format};

/// Loads, one at a time, the models whose file names are wanted. One that fails is reported and left out.
pub fn load(is_wanted: impl Fn(&str) -> bool) -> impl Iterator<Item = (String, Scene)> {
    let folder = std::env::var_os("RASTRUM_MODELS");
    let entries = folder.map(|folder| std::fs::read_dir(folder).expect("RASTRUM_MODELS must name a folder"));
    let mut paths = Vec::from_iter(entries.into_iter().flatten().flatten().map(|entry| entry.path()));
    paths.retain(|path| Format::from_path(path).is_some());
    paths.sort();
    paths.into_iter().filter_map(move |path| {
        let name = Some(path.file_name()?.display().to_string()).filter(|name| is_wanted(name))?;
        let loaded = rastrum::io::load(&path).inspect_err(|error| eprintln!("skipped {name}: {error}")).ok()?;
        Some((name, loaded.scene))
    })
}
