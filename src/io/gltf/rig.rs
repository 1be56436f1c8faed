//! The joints, weights and morph targets of a primitive.

use super::accessor::{Accessor, Selection};
use super::document::Document;
use super::index::Index;
use super::schema::{self, Primitive};
use crate::geometry::{Influences, MorphTarget};
use crate::io::error::{LoadError, Result};
use crate::io::footprint::Footprint;
use crate::io::memory::Memory;
use crate::{Error, Mesh};
use glam::{Vec2, Vec3, Vec4};

/// An accessor, and its id in the primitive's Draco stream if it is there.
type AttributeSource<A> = (A, Option<u32>);

/// The floats of a vertex in each list of a morph target.
const TARGET_FLOATS: [usize; 5] = [3, 3, 2, 4, 4];

/// Which accessors a primitive's rig has, or those accessors once they are open.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct RigSource<A = Index<schema::Accessor>> {
    /// The joints and the weights of each set of four.
    sets: Vec<[AttributeSource<A>; 2]>,
    /// The offsets of the positions, normals, texture coordinates, colours and tangents.
    targets: Vec<[Option<A>; 5]>,
}

impl RigSource {
    /// `names` has the name of each attribute in `targets` that the mesh takes. `None` if the primitive has no rig.
    pub fn new(primitive: &Primitive, names: [Option<&str>; 5], memory: &Memory) -> Result<Option<Box<Self>>> {
        let draco = primitive.extensions.draco.as_ref().filter(|_| cfg!(feature = "draco"));
        let mut sets = Vec::new();
        if primitive.attributes.get("JOINTS_0").is_some() {
            let indices = primitive.attributes.to_map(memory)?;
            let ids = draco.map(|draco| draco.attributes.to_map(memory)).transpose()?.unwrap_or_default();
            let attribute = |name: String| Some((*indices.get(&*name)?, ids.get(&*name).copied()));
            let set = |number| Some([attribute(format!("JOINTS_{number}"))?, attribute(format!("WEIGHTS_{number}"))?]);
            (0usize..).map_while(set).try_for_each(|set| memory.push(&mut sets, set))?;
        }
        let targets = primitive.targets.iter().map(|target| names.map(|name| target.get(name?)));
        let targets = memory.collect(targets.len(), targets)?;
        if sets.is_empty() && targets.is_empty() {
            return Ok(None);
        }
        memory.take(2 * size_of::<Self>() as u64)?;
        Ok(Some(Box::new(Self { sets, targets })))
    }

    /// Each accessor must have an element for each of the `vertices`.
    pub fn open<'a>(&self, document: &'a Document, vertices: usize) -> Result<Box<RigSource<Accessor<'a>>>> {
        let open = |index, widths, what| {
            let accessor = Accessor::open(document, index, widths)?;
            Error::check_length(what, vertices, accessor.count).map(|()| accessor).map_err(LoadError::refused)
        };
        let memory = document.memory;
        memory.take(2 * size_of::<Self>() as u64)?;
        let mut rig = RigSource { sets: memory.list(self.sets.len())?, targets: memory.list(self.targets.len())? };
        for &[(joints, joints_id), (weights, weights_id)] in &self.sets {
            let joints = (open(joints, 1..=4, "sets of joints")?, joints_id);
            rig.sets.push([joints, (open(weights, 1..=4, "sets of weights")?, weights_id)]);
        }
        for target in &self.targets {
            let list = |number: usize| {
                let widths = TARGET_FLOATS[number].min(3)..=TARGET_FLOATS[number];
                target[number].map(|index| open(index, widths, "offsets in a morph target")).transpose()
            };
            rig.targets.push([list(0)?, list(1)?, list(2)?, list(3)?, list(4)?]);
        }
        Ok(Box::new(rig))
    }
}

impl RigSource<Accessor<'_>> {
    pub fn footprint(&self, vertices: u64) -> Footprint {
        let floats = |target: &[Option<_>; 5]| [0, 1, 2, 3, 4].map(|i| target[i].iter().len() * TARGET_FLOATS[i]);
        let working = vertices.saturating_add(8).saturating_mul((2 * size_of::<Vec4>() * self.sets.len()) as u64);
        Footprint { working, ..Footprint::rig(vertices, 4 * self.sets.len(), self.targets.iter().map(floats)) }
    }

    /// Gives a mesh its rig. Its vertices are those that are `used`, and `read` gives an attribute of each.
    pub fn attach(
        &self,
        mut mesh: Mesh,
        used: &Selection,
        read: impl Fn(&Accessor, Option<u32>) -> Result<Vec<Vec4>>,
    ) -> Result<Mesh> {
        let vertices = mesh.view().positions().len();
        let read = |(accessor, id): &AttributeSource<Accessor>| {
            let values = read(accessor, *id)?;
            Error::check_length("joints and weights", vertices, values.len())
                .map(|()| values)
                .map_err(LoadError::refused)
        };
        let sets = self.sets.iter().map(|[joints, weights]| Ok([read(joints)?, read(weights)?]));
        let sets = sets.collect::<Result<Vec<_>>>()?;
        mesh.rig_mut().influences = Influences::new(vertices, 4 * sets.len(), |vertex, number| {
            let [joints, weights] = &sets[number / 4];
            (joints[vertex][number % 4] as u32, weights[vertex][number % 4])
        });
        drop(sets);
        mesh.rig_mut().targets.reserve_exact(self.targets.len());
        self.targets.iter().try_fold(mesh, |mesh, [positions, normals, uvs, colors, tangents]| {
            let target = MorphTarget {
                positions: Accessor::optional_vectors(positions, used, Vec3::ZERO)?,
                normals: Accessor::optional_vectors(normals, used, Vec3::ZERO)?,
                uvs: Accessor::optional_vectors(uvs, used, Vec2::ZERO)?,
                colors: Accessor::optional_vectors(colors, used, Vec4::ZERO)?,
                tangents: Accessor::optional_vectors(tangents, used, Vec4::ZERO)?,
            };
            mesh.with_morph_target(target).map_err(LoadError::refused)
        })
    }
}
