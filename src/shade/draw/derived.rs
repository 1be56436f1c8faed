//! The draws that are derived from a caller's: the same in another role, its faces alone, and its feature edges.

use super::{Draw, Role};
use crate::geometry::{Adjacency, CreaseAngle, Facing, FeatureFinder, Topology, View};
use crate::shade::Style;
use crate::stage::{Cull, DepthBias, Opacity};

/// Lets see-through glass pass the depth test against its own faces.
const SEE_THROUGH_BIAS: f32 = 2e-6;

impl Draw<'_> {
    pub(crate) fn with_role(self, role: Role) -> Self {
        let draw = Self { role, ..self };
        match role {
            Role::SeeThrough if !draw.writes_depth() || draw.is_stroked() => Self { role: Role::Refracted, ..self },
            Role::SeeThrough => {
                let bias = DepthBias::new(self.bias.relative() + SEE_THROUGH_BIAS, self.bias.slope());
                Self { bias, depth_write: false, ..draw }
            }
            // Nothing reads them, and tiles would fetch them ahead.
            Role::Caster if !draw.discards() => Self { mesh: self.mesh.without_normals(), ..draw },
            _ => draw,
        }
    }

    /// The faces that take depth for it, if it has hidden lines or is see-through.
    #[inline]
    pub(crate) fn holdout(&self) -> Option<Self> {
        if self.role == Role::SeeThrough {
            let bias = DepthBias::new(self.bias.relative() - SEE_THROUGH_BIAS, self.bias.slope());
            return Some(Self { role: Role::Refracted, holdout: true, depth_write: true, bias, ..*self });
        }
        let hides = self.style == Style::HiddenLines && self.opacity() != Opacity::Blended;
        (hides && self.mesh.topology() == Topology::Triangles).then(|| Self { holdout: true, ..self.faces() })
    }

    /// Its triangles filled, and far enough back that lines along their edges show.
    #[inline]
    pub(crate) fn faces(&self) -> Self {
        // A line's sample has the depth of a point on the edge up to a width away, across and down together.
        let slope = self.bias.slope() - self.stroke_width() - DepthBias::DECAL.slope();
        let bias = DepthBias::new(self.bias.relative() - DepthBias::DECAL.relative(), slope);
        Self { style: Style::Solid, bias, ..*self }
    }

    /// Whether it has triangles in [`Style::Edges`].
    #[inline]
    pub(crate) fn has_feature_edges(&self) -> bool {
        self.style == Style::Edges && self.mesh.topology() == Topology::Triangles
    }

    /// Those edges without the faces. They keep the style, and want a shader that shows the material's colour.
    pub(crate) fn edges(&self) -> Self {
        let (mesh, material) = (self.mesh.without_attributes(), self.edge_style.ink(self.cull()));
        Self { mesh, material, width: Some(self.stroke_width()), role: Role::Plain, ..*self }
    }

    #[inline]
    pub(crate) fn crease_angle(&self) -> CreaseAngle {
        self.edge_style.crease
    }

    /// `adjacency` is that of its mesh.
    pub(crate) fn feature_finder<'f>(
        &self,
        adjacency: &'f Adjacency,
        view: &View,
        crease: CreaseAngle,
    ) -> FeatureFinder<'f> {
        FeatureFinder::new(adjacency, self.exact_transform(), Some(view), self.culled_facing(), crease)
    }

    pub(crate) fn culled_facing(&self) -> Option<Facing> {
        match self.cull() {
            Cull::Back => Some(Facing::Back),
            Cull::Front => Some(Facing::Front),
            Cull::None => None,
        }
    }
}
