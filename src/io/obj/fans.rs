//! Smooth normals where the faces around a vertex do not all wind the same way, or are doubled back to back.
//!
//! A plain sum would cancel there. Angles cannot tell a face that is turned over from a sharp crease, but edges can:
//! two faces that wind alike run along their common edge in opposite directions. So the fan is walked from edge to
//! edge, and each face learns which side of the surface it shows. The sum is taken for one side, and the faces that
//! show the other get its opposite.

use crate::io::{error::Result, memory::Memory};
use glam::{DVec3, Vec3};

/// Faces that meet at an edge with this cosine between them lie on each other: they are two layers of one surface.
const FOLDED: f64 = -0.99;
/// The lists for one face of a fan.
const BYTES_PER_BLADE: u64 = 128;

/// One face at one vertex.
pub(super) struct Blade {
    /// The index of the vertex's normal, which tells the fans apart.
    pub normal: u32,
    pub corner: usize,
    /// The positions before and after the vertex.
    pub neighbours: [u32; 2],
    pub area: DVec3,
}

impl Blade {
    /// A key that a face shares with its double, which winds the other way.
    fn outline(&self) -> [u32; 2] {
        let [before, after] = self.neighbours;
        [before.min(after), before.max(after)]
    }
}

/// Sets the normal of each fan, and adds its opposite for the corners that need it.
pub(super) fn orient(
    blades: &mut [Blade],
    indices: &mut [u32],
    normals: &mut Vec<Vec3>,
    memory: &Memory,
) -> Result<()> {
    blades.sort_unstable_by_key(|blade| (blade.normal, blade.outline(), blade.corner));
    for fan in blades.chunk_by(|a, b| a.normal == b.normal) {
        memory.foresee(fan.len() as u64 * BYTES_PER_BLADE)?;
        let (sum, sides) = walk(fan);
        let Some(unit) = sum.try_normalize().map(|unit| unit.as_vec3()) else { continue };
        normals[fan[0].normal as usize] = unit;
        if sides.contains(&-1.0) {
            let opposite = normals.len() as u32;
            memory.push(normals, -unit)?;
            fan.iter()
                .zip(sides)
                .filter(|&(_, side)| side < 0.0)
                .for_each(|(blade, _)| indices[blade.corner] = opposite);
        }
    }
    Ok(())
}

/// The sum of a fan's areas on one side, and for each face 1 if it shows that side, and else -1.
fn walk(fan: &[Blade]) -> (DVec3, Vec<f64>) {
    // Each edge at the vertex: its other end, the face, and whether the face runs along it outwards.
    let spokes = |number: usize| [0, 1].map(|end| (fan[number].neighbours[end], number, end == 1));
    let mut edges = Vec::from_iter((0..fan.len()).flat_map(spokes));
    edges.sort_unstable();
    let (mut crossed, mut sides, mut total) = (vec![false; edges.len()], vec![0.0; fan.len()], DVec3::ZERO);
    for seed in 0..fan.len() {
        if sides[seed] != 0.0 {
            continue;
        }
        sides[seed] = 1.0;
        let (mut piece, mut done) = (vec![seed], 0);
        while let Some(&from) = piece.get(done) {
            done += 1;
            for (end, _, outwards) in spokes(from) {
                let first = edges.partition_point(|edge| edge.0 < end);
                if std::mem::replace(&mut crossed[first], true) {
                    continue;
                }
                for &(_, to, also_outwards) in edges[first..].iter().take_while(|edge| edge.0 == end) {
                    if sides[to] == 0.0 {
                        let by_winding = if outwards == also_outwards { -1.0 } else { 1.0 };
                        let cosine = by_winding * fan[from].area.normalize().dot(fan[to].area.normalize());
                        sides[to] = sides[from] * if cosine < FOLDED { -by_winding } else { by_winding };
                        piece.push(to);
                    }
                }
            }
        }
        let is_double = |number: usize| number > 0 && fan[number].outline() == fan[number - 1].outline();
        let sum: DVec3 = piece.iter().filter(|&&at| !is_double(at)).map(|&at| fan[at].area * sides[at]).sum();
        // Pieces that share no edge can only be compared by direction.
        let side = if sum.dot(total) < 0.0 { -1.0 } else { 1.0 };
        piece.into_iter().for_each(|at| sides[at] *= side);
        total += sum * side;
    }
    (total, sides)
}
