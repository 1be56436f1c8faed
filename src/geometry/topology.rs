//! The kinds of primitive that a mesh can hold.

/// What a mesh is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Topology {
    /// Triangles.
    Triangles,
    /// Straight lines between two vertices each.
    Lines,
    /// A point at every vertex.
    Points,
}
