//! How much work the sort of a window may take before it is better to halve the window.

/// The tests that a region may take. A half gets a quarter, so that giving up wastes little.
const TESTS_PER_REGION: u64 = 1 << 17;
/// What any window may take, and how much more at first for each of its triangles.
const TESTS_PER_WINDOW: u64 = 1 << 13;
const TESTS_PER_TRIANGLE: u64 = 32;
/// With no more splits than these the tests come from layers that overlap, and each half would repeat them.
const FEW_SPLITS: u64 = 16;

#[derive(Clone, Copy)]
pub(super) struct Allowance {
    tests: u64,
    tests_per_triangle: u64,
    triangles: u64,
}

impl Allowance {
    /// That of a region's parent, if it had one.
    pub const NEW: Self =
        Self { tests: 4 * TESTS_PER_REGION, tests_per_triangle: TESTS_PER_TRIANGLE, triangles: u64::MAX };

    /// The allowance of a half of the window, which has this many triangles.
    pub fn for_window(self, triangles: u64) -> Self {
        // Where halving leaves nearly all the triangles, it ends up with room to test every pair a few times.
        let is_as_crowded = triangles >= self.triangles - self.triangles / 16;
        let doubled = (2 * self.tests_per_triangle).min(4 * triangles).max(TESTS_PER_TRIANGLE);
        let tests_per_triangle = if is_as_crowded { doubled } else { self.tests_per_triangle };
        Self { tests: (self.tests / 4).max(TESTS_PER_WINDOW), tests_per_triangle, triangles }
    }

    pub fn is_spent(&self, tests: u64, splits: u64) -> bool {
        splits > FEW_SPLITS && tests > self.tests + self.tests_per_triangle * self.triangles
    }
}
