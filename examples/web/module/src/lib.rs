//! The wasm module of the web example: it loads a model, and draws it into bytes for a canvas.
//!
//! It knows nothing of browsers, so the browser test also runs it natively and compares the pictures.

#[path = "../../../common/materials.rs"]
mod materials;
#[path = "../../../render/showcase.rs"]
mod showcase;
#[path = "../../../common/strategy.rs"]
mod strategy;
#[path = "../../../common/town.rs"]
#[allow(dead_code, reason = "only the scene is used")]
mod town;

mod companions;
mod error;
mod frame;
mod framing;
mod panic;
mod settings;
mod studio;

pub use companions::Companions;
pub use error::Error;
pub use frame::Frame;
pub use settings::{Settings, Shading};
pub use strategy::Strategy;
pub use studio::{Generated, Studio};
