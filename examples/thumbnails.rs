//! Makes a thumbnail with a transparent background of every model in some folders, and goes on past a bad file.

#[path = "common/framing.rs"]
mod framing;
#[path = "common/lighting.rs"]
mod lighting;

use clap::Parser;
use rastrum::io::{Format, Limits, Loader};
use rastrum::{Color, Pbr, SceneRenderer, Target};
use rayon::prelude::*;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::{fs, process::ExitCode, sync::Mutex};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Makes a thumbnail of each glTF, OBJ, STL and PLY file.
#[derive(Parser)]
struct Options {
    /// Models, and folders to search for models
    #[arg(required = true)]
    inputs: Vec<PathBuf>,
    /// The folder for the thumbnails, which are laid out like the inputs
    #[arg(short, long, default_value = "thumbnails")]
    output: PathBuf,
    /// The width and height in pixels
    #[arg(long, default_value_t = 256)]
    size: u32,
    /// The models have Z up, as most CAD files do
    #[arg(long)]
    z_up: bool,
    /// The models come from strangers, so each is held to the limits for those
    #[arg(long)]
    untrusted: bool,
    #[command(flatten)]
    lighting: lighting::Lighting,
}

fn main() -> ExitCode {
    let options = Options::parse();
    let Ok(pbr) = options.lighting.shader(options.z_up).inspect_err(|error| eprintln!("error: {error}")) else {
        return ExitCode::FAILURE;
    };
    let mut jobs = Vec::new();
    for input in &options.inputs {
        find_models(input, &options.output.join(input.file_name().unwrap_or_default()), &mut jobs);
    }
    let progress = Mutex::new(Progress { total: jobs.len(), done: 0, failed: 0 });
    jobs.par_iter().for_each(|(model, picture)| {
        let outcome = make_thumbnail(model, picture, &pbr, &options);
        progress.lock().expect("reporting does not panic").report(outcome);
    });
    let Progress { total, failed, .. } = progress.into_inner().expect("reporting does not panic");
    eprintln!("\n{} thumbnails in {}, {failed} failed", total - failed, options.output.display());
    if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// Lists each model with the path of its thumbnail. What is no readable folder is taken for a model.
fn find_models(path: &Path, mirror: &Path, jobs: &mut Vec<(PathBuf, PathBuf)>) {
    let Ok(entries) = fs::read_dir(path) else {
        let mut picture = mirror.as_os_str().to_owned();
        picture.push(".png");
        return jobs.push((path.to_owned(), picture.into()));
    };
    for entry in entries.flatten() {
        let is_model = Format::from_path(entry.path()).is_some();
        if is_model || entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            find_models(&entry.path(), &mirror.join(entry.file_name()), jobs);
        }
    }
}

/// Returns the warnings.
fn make_thumbnail(model: &Path, picture: &Path, pbr: &Pbr, options: &Options) -> Result<Vec<String>> {
    let limits = if options.untrusted { Limits::untrusted() } else { Limits::new() };
    let loaded = Loader::new().with_limits(limits).load(model)?;
    let camera = framing::fitted_camera(&loaded.scene, 1.0, options.z_up);
    let pbr = pbr.clone().with_lights(options.lighting.lights(&loaded.scene, options.z_up));
    let mut target = Target::new(options.size, options.size)?.with_samples(4)?.with_background(Color::TRANSPARENT);
    SceneRenderer::new()
        .render(&mut target, &camera, &loaded.scene, &pbr)
        .map_err(|error| format!("{}: {error}", model.display()))?;
    fs::create_dir_all(picture.parent().unwrap_or(picture))
        .map_err(|error| format!("{}: {error}", picture.display()))?;
    target.save_png(picture)?;
    Ok(loaded.warnings.iter().map(ToString::to_string).collect())
}

struct Progress {
    total: usize,
    done: usize,
    failed: usize,
}

impl Progress {
    /// Prints any messages, and on a terminal a bar below them.
    fn report(&mut self, outcome: Result<Vec<String>>) {
        const WIDTH: usize = 40;
        let on_terminal = std::io::stderr().is_terminal();
        if on_terminal {
            eprint!("\r{:1$}\r", "", 2 * WIDTH - 1);
        }
        self.done += 1;
        self.failed += usize::from(outcome.is_err());
        match outcome {
            Ok(warnings) => warnings.iter().for_each(|warning| eprintln!("warning: {warning}")),
            Err(error) => eprintln!("error: {error}"),
        }
        if on_terminal {
            eprint!("[{:WIDTH$}] {} of {}", "#".repeat(WIDTH * self.done / self.total), self.done, self.total);
        }
    }
}
