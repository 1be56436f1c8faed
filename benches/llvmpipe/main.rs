//! Times rastrum against Mesa's llvmpipe on the generated scenes, and compares their pictures.
//!
//! ```sh
//! cargo bench --features llvmpipe --bench llvmpipe [-- NAME...]
//! ```
//!
//! With names, only the scenes whose names contain one of them are drawn. These variables are read:
//!
//! | Variable | Effect |
//! |---|---|
//! | `RASTRUM_SIMD=avx2` | Forces rastrum's instruction set |
//! | `RASTRUM_MODELS=folder` | Adds the models in a folder, with a row for each of their cameras |
//! | `RASTRUM_PICTURES=folder` | Saves both sides' pictures there |
//! | `RAYON_NUM_THREADS`, `LP_NUM_THREADS` | Set the threads of rastrum and of llvmpipe |

#[path = "../../examples/common"]
mod common {
    pub mod town;
}
mod agreement;
mod opengl;
mod race;
#[path = "../scenes/mod.rs"]
mod scenes;
mod software;

use common::town;
use opengl::Context;
use race::{HEIGHT, Race, WIDTH};
use rastrum::simd::SimdLevel;
use rastrum::{Camera, Scene};
use std::{env, process::ExitCode};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    if cfg!(debug_assertions) {
        println!("No ratio: this is a debug build. Run it with `cargo bench`.");
        return ExitCode::SUCCESS;
    }
    let outcome = Context::open().map_or_else(|reason| software::retry_or_explain(&reason), |context| run(&context));
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

fn run(context: &Context) -> Result<ExitCode> {
    let names = Vec::from_iter(env::args().skip(1).filter(|argument| !argument.starts_with('-')));
    let is_wanted = |name: &str| names.is_empty() || names.iter().any(|part| name.contains(part));
    let race = Race { context, simd: simd_level()?, pictures: env::var_os("RASTRUM_PICTURES").map(Into::into) };
    race.print_heading();

    let street: (_, fn() -> Scene, _) = ("town", || town::scene(24), town::street_camera());
    for (name, make_scene, camera) in scenes::kinds().chain([street]).filter(|(name, ..)| is_wanted(name)) {
        race.print_row(name, &make_scene(), &camera)?;
    }
    for (name, scene) in scenes::models::load(is_wanted) {
        let mut cameras = Vec::from_iter(scene.cameras());
        if cameras.is_empty() {
            cameras.push(Camera::fitted(scene.bounds(), WIDTH as f32 / HEIGHT as f32));
        }
        for (number, camera) in cameras.iter().enumerate() {
            race.print_row(&format!("{name} {number}"), &scene, camera)?;
        }
    }
    println!("\nOpenGL has another rule for lines, so pictures of lines agree less.");
    Ok(ExitCode::SUCCESS)
}

/// The level that `RASTRUM_SIMD` names, or else the best.
fn simd_level() -> Result<SimdLevel> {
    let Ok(name) = env::var("RASTRUM_SIMD") else { return Ok(SimdLevel::best()) };
    SimdLevel::available().find(|level| level.to_string().eq_ignore_ascii_case(&name)).ok_or_else(|| {
        let levels = Vec::from_iter(SimdLevel::available().map(|level| level.to_string()));
        format!("RASTRUM_SIMD must be one of {} on this processor", levels.join(", ")).into()
    })
}
