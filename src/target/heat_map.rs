//! Overdraw as a picture.

use super::{Attachment, Pixels, Target};

/// For 0 writes, 1 write, and so on. The last stands for any more.
const SCALE: [[u8; 3]; 9] = [
    [0, 0, 0],
    [30, 60, 150],
    [30, 150, 190],
    [60, 185, 90],
    [225, 215, 60],
    [240, 145, 40],
    [225, 55, 45],
    [235, 120, 200],
    [255, 255, 255],
];

impl<P: Pixels> Target<P> {
    /// A picture of how many times each pixel was written or blended, or `None` without
    /// [`with_overdraw`](Self::with_overdraw).
    ///
    /// Black is never. From once to seven times it runs blue, cyan, green, yellow, orange, red, pink. White is more.
    pub fn overdraw_map(&self) -> Option<Target> {
        let (counts, mut map) =
            (self.required(Attachment::Overdraw).ok()?, Target::new(self.width(), self.height()).ok()?);
        for (pixel, &count) in map.rgba_mut().as_chunks_mut().0.iter_mut().zip(counts) {
            let [red, green, blue] = SCALE[(count as usize).min(SCALE.len() - 1)];
            *pixel = [red, green, blue, u8::MAX];
        }
        Some(map)
    }
}
