//! Hands a panic's message to the worker, which would otherwise see only a trap named `unreachable`.

#![cfg(target_arch = "wasm32")]

use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = notePanic)]
    fn note_panic(message: &str);
}

#[wasm_bindgen(start)]
fn set_hook() {
    std::panic::set_hook(Box::new(|panic| note_panic(&panic.to_string())));
}
