//! Cuts a scene open along a plane, and caps its solids.

use super::{Node, NodeId, Object, Part, Scene};
use crate::geometry::{Knife, Plane, cap};
use crate::{Material, Mesh, ObjectId, Result, parallel, sort};
use std::sync::Arc;

/// What becomes of those objects of one node that share a transform.
struct NodeCut {
    node: NodeId,
    /// Each object that changes, with its new mesh. It has none if nothing is left of it.
    kept: Vec<(ObjectId, Option<Mesh>)>,
    cap: Option<Mesh>,
    is_skinned: bool,
}

impl Scene {
    /// Cuts away all that is outside `plane`, closes each cut solid with a flat cap, and returns the caps.
    ///
    /// The cap is a new last part of its node. All parts of a node make one solid, so a model that is split by material
    /// is capped too: [`Mesh::cap`] has the rules. Objects keep their ids, but for skinned ones, whose remains go to a
    /// new top node. What is cut keeps its present pose and loses its levels of detail. Hidden objects are not cut.
    ///
    /// ```
    /// use rastrum::{Color, Material, Node, Scene, geometry::Plane, glam::Vec3, shapes};
    /// let mut whole = Scene::new();
    /// whole.add(Node::new().with_part(shapes::torus(1.0, 0.4, 32), Material::default()));
    /// let mut half = whole.clone();
    /// let caps = half.cut(Plane::new(Vec3::ZERO, Vec3::NEG_Z), Material::new(Color::srgb(200, 60, 40)))?;
    /// assert_eq!((caps.len(), half.bounds().max.z), (1, 0.0));
    /// # Ok::<(), rastrum::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`Mesh::cap`]. The scene is then as it was.
    pub fn cut(&mut self, plane: Plane, cap_material: impl Into<Arc<Material>>) -> Result<Vec<ObjectId>> {
        self.cut_with(Knife::new(plane)?, &cap_material.into())
    }

    fn cut_with(&mut self, knife: Knife, cap_material: &Arc<Material>) -> Result<Vec<ObjectId>> {
        let solid = |object: &Object| sort::key_of_words([object.node().slot, object.is_skinned().into()]);
        let mut objects = Vec::from_iter(self.objects().filter(|object| !object.bounds().is_empty()));
        sort::by_key(&mut objects, |object| solid(object));
        let solids = Vec::from_iter(objects.chunk_by(|a, b| solid(a) == solid(b)));
        let cuts = parallel::map(solids.iter(), |parts| NodeCut::new(knife, parts)).collect::<Result<Vec<_>>>()?;

        let nothing = Arc::new(Mesh::plain(Vec::new())?);
        let mut caps = Vec::new();
        for NodeCut { node, kept, cap, is_skinned } in cuts.into_iter().filter(|cut| !cut.kept.is_empty()) {
            let mut remains = Node::new();
            for (id, mut mesh) in kept {
                // Only its joints held a skinned mesh in its place.
                if let Some((object, mesh)) = self.object(id).zip(mesh.take_if(|_| is_skinned)) {
                    remains = remains.with_exact_transform(object.exact_transform());
                    remains = remains.with_part(mesh, object.material().clone());
                }
                self.store.set_mesh(id, mesh.map_or_else(|| nothing.clone(), Arc::new));
            }
            let holder = if remains.parts.is_empty() { node } else { self.add(remains) };
            if let Some((cap, last)) = cap.zip(self.parts(holder).last().map(Object::id)) {
                caps.extend(self.store.add_after(Some(last), holder, vec![Part::new(cap, cap_material.clone())]));
            }
            for node in [node, holder] {
                self.store.place(self.tree[node.slot].first_object, &self.world(node.slot), false);
                self.tree.forget_bounds_around(node.slot);
            }
        }
        Ok(caps)
    }
}

impl NodeCut {
    fn new(knife: Knife, parts: &[&Object]) -> Result<Self> {
        let knife = knife.before(parts[0].exact_transform());
        let (mut kept, mut crossed) = (Vec::new(), Vec::new());
        for object in parts {
            match knife.keeps_and_removes(object.mesh().bounds()) {
                (true, _) => {}
                (_, true) => kept.push((object.id(), None)),
                _ => {
                    kept.push((object.id(), Some(knife.cut(object.mesh())?)));
                    crossed.push(&**object.mesh());
                }
            }
        }
        let cap = Some(cap(knife, &crossed)?).filter(|cap| cap.view().triangle_count() > 0);
        Ok(Self { node: parts[0].node(), kept, cap, is_skinned: parts[0].is_skinned() })
    }
}
