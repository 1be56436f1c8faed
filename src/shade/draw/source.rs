//! Where a draw gets its positions, if not from its mesh.

use glam::Vec3;

/// Vertices whose positions come from a vertex shader.
pub(crate) trait PositionSource: Sync {
    fn position(&self, vertex: u32) -> Vec3;

    /// The positions of `vertices`, one array per coordinate.
    fn fill(&self, vertices: &[u32], [x, y, z]: [&mut [f32]; 3]) {
        for (((&vertex, x), y), z) in vertices.iter().zip(x).zip(y).zip(z) {
            [*x, *y, *z] = self.position(vertex).to_array();
        }
    }
}
