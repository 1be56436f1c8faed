//! The files that are dropped together with a model.

use rastrum::io::Loader;

/// A model's buffers, material libraries and images.
#[cfg_attr(target_arch = "wasm32", wasm_bindgen::prelude::wasm_bindgen)]
#[derive(Debug, Default)]
pub struct Companions(pub(crate) Loader);

#[cfg_attr(target_arch = "wasm32", wasm_bindgen::prelude::wasm_bindgen)]
impl Companions {
    /// None yet.
    pub fn none() -> Self {
        Self::default()
    }

    /// Adds a file, by its path from the model's folder.
    pub fn add(&mut self, path: &str, bytes: Vec<u8>) {
        self.0 = std::mem::take(&mut self.0).with_file(path, bytes);
    }
}
