//! The adjacency of meshes that have nowhere to keep it, for one frame.

use crate::geometry::Adjacency;
use crate::shade::Draw;
use std::collections::HashMap;

#[derive(Debug, Default)]
pub(super) struct BorrowedAdjacency(HashMap<[usize; 4], Adjacency>);

impl BorrowedAdjacency {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// The draw must stay borrowed until the next [`clear`](Self::clear), since its addresses are the key.
    pub fn add(&mut self, draw: &Draw<'_>) {
        let build = || Adjacency::new(&draw.positions(), draw.mesh().indices);
        match draw.mesh().owner {
            // Else every thread that has a batch of it would build one.
            Some(mesh) => _ = mesh.adjacency(),
            None => _ = self.0.entry(draw.addresses()).or_insert_with(build),
        }
    }

    /// The adjacency of a `Mesh`, or of a draw that was added.
    pub fn of<'a>(&'a self, draw: &Draw<'a>) -> &'a Adjacency {
        draw.mesh().owner.map_or_else(|| &self.0[&draw.addresses()], |mesh| mesh.adjacency())
    }
}
