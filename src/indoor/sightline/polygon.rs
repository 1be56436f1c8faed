//! Small convex polygons that stand for sets of lines.
//!
//! They have a fixed capacity, so that a search can copy them freely. What does not fit makes a polygon larger, never
//! smaller.

use crate::geometry::tolerance::SIGHTLINE_MARGIN;
use crate::sort;
use glam::{DVec2, DVec3};

const CAPACITY: usize = 14;

/// A convex polygon with counter-clockwise corners. It may have no area, or no corners.
#[derive(Clone, Copy, Debug)]
pub(in crate::indoor) struct Polygon {
    corners: [DVec2; CAPACITY],
    count: usize,
}

impl Polygon {
    const EMPTY: Self = Self { corners: [DVec2::ZERO; CAPACITY], count: 0 };

    pub fn rectangle(min: DVec2, max: DVec2) -> Self {
        Self::new(&[min, DVec2::new(max.x, min.y), max, DVec2::new(min.x, max.y)])
    }

    fn new(corners: &[DVec2]) -> Self {
        let mut polygon = Self { count: corners.len(), ..Self::EMPTY };
        polygon.corners[..corners.len()].copy_from_slice(corners);
        polygon
    }

    pub fn corners(&self) -> &[DVec2] {
        &self.corners[..self.count]
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The least and the greatest `x`.
    pub fn span(&self) -> [f64; 2] {
        let widen = |[low, high]: [f64; 2], corner: &DVec2| [low.min(corner.x), high.max(corner.x)];
        self.corners().iter().fold([f64::INFINITY, f64::NEG_INFINITY], widen)
    }

    /// Keeps the points where `line.dot((x, y, 1))` is not negative.
    pub fn cut(&mut self, line: DVec3) {
        let height = |point: DVec2| line.x * point.x + line.y * point.y + line.z;
        if !self.corners().iter().any(|&corner| height(corner) < 0.0) {
            return;
        }
        let (mut kept, mut count) = ([DVec2::ZERO; 2 * CAPACITY], 0);
        let mut from = self.corners[self.count - 1];
        let mut from_height = height(from);
        for &to in self.corners() {
            let to_height = height(to);
            if from_height * to_height < 0.0 {
                kept[count] = from + (to - from) * (from_height / (from_height - to_height));
                count += 1;
            }
            if to_height >= 0.0 {
                kept[count] = to;
                count += 1;
            }
            (from, from_height) = (to, to_height);
        }
        if count <= CAPACITY {
            self.corners[..count].copy_from_slice(&kept[..count]);
            self.count = count;
        }
    }

    /// The line of each edge, positive inside, with `|x| + |y| = 1`. Edges too short to have a direction are left out.
    pub fn edges(&self) -> impl Iterator<Item = DVec3> + Clone {
        let corners = self.corners();
        corners.iter().zip(corners.iter().skip(1).chain(corners.first())).filter_map(|(&from, &to)| {
            let normal = (to - from).perp();
            let length = normal.abs().element_sum();
            (length > 100.0 * SIGHTLINE_MARGIN).then(|| normal.extend(-normal.dot(from)) / length)
        })
    }

    /// Whether all of `other` is inside.
    pub fn contains(&self, other: &Self) -> bool {
        let mut edges = 0;
        let holds =
            |line: DVec3| other.corners().iter().all(|corner| line.dot(corner.extend(1.0)) >= -SIGHTLINE_MARGIN);
        // Fewer than three edges enclose nothing.
        self.edges().inspect(|_| edges += 1).all(holds) && (edges >= 3 || self.corners() == other.corners())
    }

    /// A polygon around both: the convex hull, by Andrew's monotone chains, if it fits.
    pub fn around(&self, other: &Self) -> Self {
        let mut points = [DVec2::ZERO; 2 * CAPACITY];
        let points = &mut points[..self.count + other.count];
        points[..self.count].copy_from_slice(self.corners());
        points[self.count..].copy_from_slice(other.corners());
        sort::short(points, |a, b| (a.x + 0.0).total_cmp(&(b.x + 0.0)).then(a.y.total_cmp(&b.y)));
        if points.len() < 2 {
            return Self::new(points);
        }
        let (mut hull, mut count) = ([DVec2::ZERO; 4 * CAPACITY], 0);
        for _ in 0..2 {
            let start = count;
            for &point in points.iter() {
                while count >= start + 2 && (hull[count - 1] - hull[count - 2]).perp_dot(point - hull[count - 2]) <= 0.0
                {
                    count -= 1;
                }
                hull[count] = point;
                count += 1;
            }
            count -= 1;
            points.reverse();
        }
        if count <= CAPACITY {
            return Self::new(&hull[..count]);
        }
        // Drop the edges that add least, by extending their neighbours until they meet.
        while count > CAPACITY {
            let replacement = |edge: usize| {
                let [a, b, c, d] = [count - 1, 0, 1, 2].map(|step| hull[(edge + step) % count]);
                let along = (c - b).perp_dot(d - c) / (b - a).perp_dot(d - c);
                let apex = b + (b - a) * along;
                (along >= 0.0 && apex.is_finite()).then(|| ((apex - b).perp_dot(c - b).abs(), edge, apex))
            };
            let Some((_, edge, apex)) = (0..count).filter_map(replacement).min_by(|a, b| a.0.total_cmp(&b.0)) else {
                let (min, max) = points.iter().fold((points[0], points[0]), |(min, max), &p| (min.min(p), max.max(p)));
                return Self::rectangle(min, max);
            };
            hull[(edge + 1) % count] = apex;
            hull.copy_within(edge + 1..count, edge);
            count -= 1;
        }
        Self::new(&hull[..count])
    }
}
