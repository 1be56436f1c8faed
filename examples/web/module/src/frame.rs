//! A finished picture, and its counts.

use rastrum::{Stats, Target};

/// What [`Studio::draw`](crate::Studio::draw) gives.
#[cfg_attr(target_arch = "wasm32", wasm_bindgen::prelude::wasm_bindgen)]
pub struct Frame {
    target: Target,
    /// The triangles that reached the tiles.
    pub rasterized: u64,
    /// The comparisons that the strategy made.
    pub tests: u64,
    /// The times that it split a triangle, a span or an area.
    pub splits: u64,
    /// The times that a sample was written or blended over.
    pub written: u64,
    /// The mean of the heat map over the pixels that are covered, if the picture is one.
    pub overdraw: Option<f64>,
}

#[cfg_attr(target_arch = "wasm32", wasm_bindgen::prelude::wasm_bindgen)]
impl Frame {
    pub(crate) fn new(target: Target, stats: Stats) -> Self {
        let heat_map = target.overdraw_map();
        Self {
            rasterized: stats.triangles_rasterized,
            tests: stats.visibility_tests,
            splits: stats.splits,
            written: stats.samples_written,
            overdraw: heat_map.is_some().then(|| mean_overdraw(&target)),
            target: heat_map.unwrap_or(target),
        }
    }

    /// The pixels, laid out as `ImageData` takes them.
    pub fn into_rgba(self) -> Vec<u8> {
        self.target.into_rgba()
    }
}

fn mean_overdraw(target: &Target) -> f64 {
    let counts = (0..target.height()).flat_map(|y| (0..target.width()).filter_map(move |x| target.overdraw(x, y)));
    let (writes, covered) =
        counts.fold((0.0, 0), |(writes, covered), count| (writes + f64::from(count), covered + u32::from(count > 0)));
    writes / f64::from(covered.max(1))
}
