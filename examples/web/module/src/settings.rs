//! What the page's controls choose.

use crate::strategy::Strategy;

/// All that a frame depends on, besides the model.
#[cfg_attr(target_arch = "wasm32", wasm_bindgen::prelude::wasm_bindgen)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// How hidden surfaces are removed.
    pub strategy: Strategy,
    /// How the visible ones are coloured.
    pub shading: Shading,
    /// Whether a pixel has four samples, and not one.
    pub antialias: bool,
    /// Whether the model has Z up, and not Y.
    pub z_up: bool,
    /// Radians round the vertical.
    pub yaw: f32,
    /// Radians above the horizon.
    pub pitch: f32,
    /// Multiplies the distance from which the whole model shows.
    pub distance: f32,
    /// Moves the orbit's centre from that of the model, in radii of the model and with Y up.
    pub pan_x: f32,
    /// See `pan_x`.
    pub pan_y: f32,
    /// See `pan_x`.
    pub pan_z: f32,
}

#[cfg_attr(target_arch = "wasm32", wasm_bindgen::prelude::wasm_bindgen)]
impl Settings {
    /// Zeros, for JavaScript to fill in.
    pub fn new() -> Self {
        Self::default()
    }
}

/// The shaders and styles that the page offers.
#[cfg_attr(target_arch = "wasm32", wasm_bindgen::prelude::wasm_bindgen)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shading {
    /// Physically based, under a studio environment and the scene's lights.
    #[default]
    Pbr,
    /// Diffuse light and highlights, from lights that move with the camera.
    Lit,
    /// Normals as colours.
    Normals,
    /// A colour for each object, and a shade of it for each triangle.
    Ids,
    /// The visible edges of every triangle.
    HiddenLines,
    /// A heat map of the writes to each pixel.
    Overdraw,
}
