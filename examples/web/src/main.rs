//! The crate as wasm in a plain page: `cargo run -p rastrum-web` builds the module and serves the page.
//!
//! `module/` is the Rust that runs in the browser, and `page/` the rest. `docs/web.md` describes both.

mod compile;
mod error;
mod server;

use clap::Parser;
use error::Error;
use server::Server;
use std::process::ExitCode;

/// Builds rastrum as wasm, and serves a page that draws with it to this machine only.
#[derive(Parser)]
struct Options {
    /// With 0 the system chooses one
    #[arg(long, default_value_t = 8000)]
    port: u16,
    /// The cargo profile of the wasm module
    #[arg(long, default_value = "release")]
    profile: String,
}

fn main() -> ExitCode {
    let Err(error) = run(&Options::parse()) else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}

fn run(options: &Options) -> Result<(), Error> {
    // A port that is taken should not be found out only after the build.
    let server = Server::bind(options.port)?;
    let module = compile::module(&options.profile)?;
    println!("Serving {}", server.url());
    server.serve(&module);
    Ok(())
}
