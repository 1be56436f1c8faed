//! The directions that most of a building's faces share, however it is turned.
//!
//! A face is given by its *area vector*: its normal times its area.

use glam::{DMat3, DVec3};

/// How many faces stand for election.
const CANDIDATES: usize = 32;
/// Faces count as parallel if the cosine between them is above this: under a degree.
const PARALLEL: f64 = 0.9999;
/// Two directions that differ by less, about 25 degrees, do not fix a third well.
const DISTINCT: f64 = 0.9;

/// Endless positions in `weights`, each as often as its weight says. Steps of the golden ratio fall in with no pattern.
pub(super) fn by_weight<W: Iterator<Item = f64>>(weights: W) -> impl Iterator<Item = usize> + use<W> {
    let mut total = 0.0;
    let ends = Vec::from_iter(weights.map(|weight| {
        total += weight;
        total
    }));
    (1u32..).map_while(move |step| {
        let share = f64::from(step.wrapping_mul(0x9E37_79B9)) / f64::from(u32::MAX);
        Some(ends.partition_point(|&end| end < share * total).min(ends.len().checked_sub(1)?))
    })
}

/// Whether a face lies across the unit vector `direction`.
pub(super) fn is_across(face: DVec3, direction: DVec3) -> bool {
    face.dot(direction).abs() > PARALLEL * face.length()
}

/// The normal that has the most area across it. It is that of a large face, where rounding tilts it least.
pub(super) fn main_normal(faces: &[DVec3]) -> Option<DVec3> {
    let votes = |candidate: usize| {
        let normal = faces[candidate].try_normalize()?;
        let area: f64 = faces.iter().filter(|&&face| is_across(face, normal)).map(|face| face.length()).sum();
        Some((area, faces[candidate].length(), normal))
    };
    let candidates = by_weight(faces.iter().map(|face| face.length())).take(CANDIDATES.min(4 * faces.len()));
    candidates.filter_map(votes).max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|best| best.2)
}

/// Right-handed axes, as columns. Y is the main normal, and the main one of the other faces lies between Y and X.
///
/// So an axis is upright, whether the two are those of the floors and of some walls, or of two sets of walls.
pub(super) fn main_axes(faces: &[DVec3]) -> DMat3 {
    let Some(y) = main_normal(faces) else { return DMat3::IDENTITY };
    let others = Vec::from_iter(faces.iter().copied().filter(|face| face.dot(y).abs() < DISTINCT * face.length()));
    let z = main_normal(&others).unwrap_or(DVec3::AXES[y.abs().min_position()]).cross(y).normalize();
    DMat3::from_cols(y.cross(z), y, z)
}
