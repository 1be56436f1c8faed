//! Builds the wasm module with cargo, and its JavaScript side with wasm-bindgen's library.

use crate::Error;
use serde_json::Value;
use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use wasm_bindgen_cli_support::Bindgen;

pub const TARGET: &str = "wasm32-unknown-unknown";
const SIMD: &str = "-Ctarget-feature=+simd128";

pub struct Module {
    pub wasm: Vec<u8>,
    pub bindings: String,
}

pub fn module(profile: &str) -> Result<Module, Error> {
    check_target()?;
    let wasm = build(profile)?;
    let generated = Bindgen::new().input_path(wasm).web(true).and_then(Bindgen::generate_output);
    let mut generated = generated.map_err(|error| Error::Bindings(error.into()))?;
    Ok(Module { wasm: generated.wasm_mut().emit_wasm(), bindings: generated.js().into() })
}

fn check_target() -> Result<(), Error> {
    let printed = run(tool("RUSTC", "rustc").args(["--print", "target-libdir", "--target", TARGET]))?;
    let is_installed = Path::new(String::from_utf8_lossy(&printed.stdout).trim()).is_dir();
    if is_installed { Ok(()) } else { Err(Error::NoTarget) }
}

/// Gives the path of the wasm file.
fn build(profile: &str) -> Result<PathBuf, Error> {
    let mut cargo = tool("CARGO", "cargo");
    cargo.args(["build", "--package", "rastrum-web-module", "--target", TARGET, "--profile", profile]);
    cargo.arg("--message-format=json-render-diagnostics");
    cargo.env("RUSTFLAGS", format!("{} {SIMD}", env::var("RUSTFLAGS").unwrap_or_default()));
    let built = run(&mut cargo)?;
    let messages = serde_json::Deserializer::from_slice(&built.stdout).into_iter::<Value>().map_while(Result::ok);
    let mut files = messages
        .filter(|message| message["target"]["name"] == "rastrum_web_module")
        .flat_map(|message| message["filenames"].as_array().cloned().unwrap_or_default())
        .filter_map(|name| name.as_str().map(PathBuf::from));
    files.find(|file| file.extension().is_some_and(|extension| extension == "wasm")).ok_or(Error::Build)
}

/// The program that `variable` names, or else the one on the path.
fn tool(variable: &str, name: &str) -> Command {
    let mut command = Command::new(env::var_os(variable).unwrap_or(name.into()));
    command.current_dir(env!("CARGO_MANIFEST_DIR")).stderr(Stdio::inherit());
    command
}

fn run(command: &mut Command) -> Result<Output, Error> {
    command.output().map_err(|cause| Error::Start { program: command.get_program().into(), cause })
}
