//! Draws a model, or a built-in scene, to a PNG or SVG file. `--help` lists the flags.

mod bench;
mod color;
mod culling;
mod drawing;
#[path = "../common/framing.rs"]
mod framing;
#[path = "../common/lighting.rs"]
mod lighting;
mod model;
mod options;
mod output;
mod png;
mod report;
mod showcase;
mod staging;
#[path = "../common/strategy.rs"]
#[allow(dead_code, reason = "it writes no captions")]
mod strategy;
mod studio;
mod svg;

use clap::Parser;
use options::Options;
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn main() -> ExitCode {
    let options = Options::parse();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(options.threads.map_or(0, usize::from)).build();
    match pool.map_err(Into::into).and_then(|pool| pool.install(|| run(&options))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            output::complain(format_args!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Result<()> {
    output::check_path(&options.output, options.model.as_deref())?;
    if output::is_svg(&options.output) { svg::draw(options) } else { png::draw(options) }
}
