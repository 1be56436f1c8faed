//! A cheap guess at which objects others will hide.
//!
//! Stopping a frame to build a depth pyramid costs time, which a scene without occlusion never gets back. So first the
//! objects' boxes are drawn, as if they were solid, into a picture of a few hundred cells. That says whether stopping
//! is likely to pay, and which objects to draw before it. A wrong guess costs time but never changes a pixel.

use crate::geometry::{Aabb, Ray, ScreenBounds, View};
use glam::{DVec2, DVec3, Vec2};

/// The cells along each side.
const SIDE: usize = 24;

#[derive(Debug, Default)]
pub(super) struct Forecast {
    /// Through the centre of each cell. Their distances are along the view axis.
    rays: Vec<Ray>,
    /// The distance of the nearest box in each cell.
    distances: Vec<f64>,
    cells_per_pixel: Vec2,
}

impl Forecast {
    pub fn begin(&mut self, view: &View) {
        let size = DVec2::new(view.width().into(), view.height().into());
        let scale = view.depth_scale();
        self.cells_per_pixel = (SIDE as f64 / size).as_vec2();
        self.rays.clear();
        self.rays.extend((0..SIDE * SIDE).map(|cell| {
            let center = (DVec2::new((cell % SIDE) as f64, (cell / SIDE) as f64) + 0.5) / SIDE as f64 * size;
            let at = |nearness: f64| -> DVec3 {
                view.view_to_world.transform_point3(view.picture_to_view(center.extend(nearness)))
            };
            let step = (at(0.5) - at(1.0)) / (scale.distance_at(0.5) - scale.near);
            Ray::new(at(1.0) - step * scale.near, step).with_range(scale.near..=f64::INFINITY)
        }));
    }

    pub fn clear(&mut self) {
        self.distances.clear();
        self.distances.resize(SIDE * SIDE, f64::INFINITY);
    }

    /// Takes a box to be solid from halfway through it.
    pub fn add(&mut self, bounds: &Aabb, screen: &ScreenBounds) {
        for cell in self.cells(screen) {
            let ray = &self.rays[cell];
            if let Some(enter) = ray.hit_box(bounds).filter(|&enter| enter < self.distances[cell]) {
                let [low, high] =
                    [bounds.min, bounds.max].map(|corner| (corner.as_dvec3() - ray.origin()) / ray.direction());
                self.distances[cell] = self.distances[cell].min(enter.midpoint(low.max(high).min_element()));
            }
        }
    }

    /// Whether something that begins at `distance` is behind a box in every cell that it touches.
    pub fn hides(&self, screen: &ScreenBounds, distance: f64) -> bool {
        self.cells(screen).all(|cell| self.distances[cell] < distance)
    }

    /// The share of the picture that the boxes cover.
    pub fn coverage(&self) -> f64 {
        self.distances.iter().filter(|distance| distance.is_finite()).count() as f64 / (SIDE * SIDE) as f64
    }

    fn cells(&self, screen: &ScreenBounds) -> impl Iterator<Item = usize> + use<> {
        let [[left, top], [right, bottom]] = [screen.min, screen.max]
            .map(|corner| (corner * self.cells_per_pixel).to_array().map(|cell| (cell as usize).min(SIDE - 1)));
        (top..=bottom).flat_map(move |row| row * SIDE + left..=row * SIDE + right)
    }
}
