//! Why the page cannot be served.

use crate::compile::TARGET;
use std::{ffi::OsString, fmt, io};

type Cause = Box<dyn std::error::Error + Send + Sync>;

#[derive(Debug)]
pub enum Error {
    Listen { port: u16, cause: Cause },
    Start { program: OsString, cause: io::Error },
    NoTarget,
    Build,
    Bindings(Cause),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Listen { port, cause } => write!(f, "cannot listen on port {port}: {cause}. `--port` sets another"),
            Self::Start { program, cause } => write!(f, "cannot run {}: {cause}", program.display()),
            Self::NoTarget => write!(f, "Rust's {TARGET} target is missing: run `rustup target add {TARGET}`"),
            Self::Build => write!(f, "cargo could not build the wasm module"),
            Self::Bindings(cause) => write!(f, "wasm-bindgen could not process the module: {cause:#}"),
        }
    }
}

impl std::error::Error for Error {}
