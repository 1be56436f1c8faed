//! Which primitives the scene uses, with which materials. Primitives that read the same accessors share one mesh.

use super::document::Document;
#[cfg(feature = "draco")]
use super::draco::Stream;
use super::index::Index;
use super::materials::{Materials, Needs};
use super::mode::Mode;
use super::rig::RigSource;
use super::schema::{self, Primitive};
use super::shape::{Shape, Source};
use crate::Mesh;
use crate::geometry::{Aabb, Topology};
use crate::io::error::Result;
use crate::io::footprint::Footprint;
use crate::io::{WarningKind, context::Context, memory::Memory, positions::TOO_FAR};
use glam::Vec3;
use std::collections::HashMap;
use std::{fmt, sync::Arc};

/// The numbers of the shape and the material of a part.
pub(super) type PartNumbers = (usize, usize);

pub(super) struct Meshes<'a> {
    document: &'a Document<'a>,
    variant: Option<usize>,
    jobs: Vec<Job<'a>>,
    footprint: Footprint,
    numbers: HashMap<Source, usize>,
    /// For each accessor whether a shape has it for its positions.
    is_used: Vec<bool>,
    /// For each mesh of the file, once it is planned.
    parts: Vec<Option<Vec<PartNumbers>>>,
}

/// The meshes of all shapes.
pub(super) struct Shapes {
    pub meshes: Vec<Arc<Mesh>>,
    /// What was taken from every position, if all lie so far from the origin that `f32` could not transform them.
    pub offset: Option<Vec3>,
}

struct Job<'a> {
    place: Place,
    footprint: Footprint,
    shape: Shape<'a>,
    #[cfg(feature = "draco")]
    draco: Option<Stream<'a>>,
}

#[derive(Clone, Copy)]
struct Place {
    mesh: Index<schema::Mesh>,
    primitive: usize,
}

impl<'a> Meshes<'a> {
    pub fn new(document: &'a Document, context: &mut Context) -> Result<Self> {
        let (root, memory) = (&document.root, document.memory);
        for variant in &root.extensions.variants.variants {
            memory.push(&mut context.variants, memory.text(&variant.name)?)?;
        }
        Ok(Self {
            document,
            variant: context.chosen_variant()?,
            jobs: Vec::new(),
            footprint: Footprint::default(),
            numbers: HashMap::new(),
            is_used: memory.filled(false, root.accessors.len())?,
            parts: memory.filled(None, root.meshes.len())?,
        })
    }

    /// Notes that a node uses this mesh, and returns the number of its parts.
    pub fn plan(
        &mut self,
        mesh: Index<schema::Mesh>,
        materials: &mut Materials,
        context: &mut Context,
    ) -> Result<usize> {
        let primitives = &mesh.get(&self.document.root.meshes, "mesh")?.primitives;
        if self.parts[mesh.value()].is_none() {
            let mut parts = context.memory.list(primitives.len())?;
            for (number, primitive) in primitives.iter().enumerate() {
                let place = Place { mesh, primitive: number };
                parts
                    .extend(self.plan_part(primitive, place, materials, context).map_err(|error| error.within(place))?);
            }
            self.parts[mesh.value()] = Some(parts);
        }
        Ok(self.parts(mesh).len())
    }

    /// The parts of a mesh that has been planned.
    pub fn parts(&self, mesh: Index<schema::Mesh>) -> &[PartNumbers] {
        self.parts[mesh.value()].as_deref().unwrap_or_default()
    }

    pub fn footprint(&self) -> Footprint {
        self.footprint
    }

    fn plan_part(
        &mut self,
        primitive: &Primitive,
        place: Place,
        materials: &mut Materials,
        context: &mut Context,
    ) -> Result<Option<PartNumbers>> {
        let (mode, attributes) = (Mode::new(primitive.mode)?, &primitive.attributes);
        let Some(positions) = attributes.get("POSITION") else {
            context.warnings.add(WarningKind::Invalid, format!("{place} has no positions, and is left out"));
            return Ok(None);
        };
        let has_uvs = |set| attributes.get(&format!("TEXCOORD_{set}")).is_some();
        let unlit = mode.topology() != Topology::Triangles && attributes.get("NORMAL").is_none();
        let Needs { number: material, sets, tangent_set } =
            materials.plan(&self.document.root, self.material(primitive), unlit, has_uvs, context)?;

        // The specification has tangents ignored where there are no normals.
        let tangent_set = tangent_set.filter(|_| attributes.get("NORMAL").is_some());
        let uvs = sets.map(|set| set.map(|set| format!("TEXCOORD_{set}")));
        let [first, second, third, fourth] = uvs.each_ref().map(Option::as_deref);
        let tangents = tangent_set.map(|_| "TANGENT");
        let names @ [_, others @ ..] =
            [Some("POSITION"), Some("NORMAL"), first, Some("COLOR_0"), tangents, second, third, fourth];
        let [morphed @ .., _, _, _] = names;
        let draco = primitive.extensions.draco.as_ref().filter(|_| cfg!(feature = "draco"));
        let source = Source {
            mode,
            positions,
            indices: primitive.indices,
            attributes: others.map(|name| attributes.get(name?)),
            tangent_set,
            draco: draco.map(|draco| (draco.view, names.map(|name| draco.attributes.get(name?)))),
            rig: RigSource::new(primitive, morphed, context.memory)?,
        };
        let number = self.numbers.get(&source).copied().unwrap_or(self.jobs.len());
        if number == self.jobs.len() {
            let job = self.open(&source, draco.map_or(0, |draco| draco.attributes.0.len()), place, context)?;
            // A file that asks for too much is refused here, before all of it is planned.
            self.footprint += job.footprint;
            context.memory.check(self.footprint.peak())?;
            context.memory.reserve_entry(&mut self.numbers)?;
            self.numbers.insert(source, number);
            context.memory.push(&mut self.jobs, job)?;
        }
        Ok(Some((number, material)))
    }

    /// That of the chosen variant, or else the primitive's own.
    fn material(&self, primitive: &Primitive) -> Option<Index<schema::Material>> {
        let is_chosen = |variant: &Index<_>| Some(variant.value()) == self.variant;
        let mapping =
            primitive.extensions.variants.mappings.iter().find(|mapping| mapping.variants.iter().any(is_chosen));
        mapping.map(|mapping| mapping.material).or(primitive.material)
    }

    #[cfg_attr(not(feature = "draco"), expect(unused_variables, reason = "only Draco needs its attributes counted"))]
    fn open(&mut self, source: &Source, attributes: usize, place: Place, context: &mut Context) -> Result<Job<'a>> {
        let mut shape = Shape::open(self.document, source, place, context)?;
        if let Some(rig) = &source.rig {
            let opened = rig.open(self.document, shape.positions.count);
            shape.rig = context.or_left_out(opened, format_args!("{place} is neither skinned nor morphed"))?;
        }
        context.limits.triangles.spend(shape.primitive_count() as u64)?;
        #[cfg(feature = "draco")]
        if let Some((view, ids)) = source.draco {
            let stream = Stream { bytes: self.document.view(view)?.0, ids, attributes };
            return Ok(Job { place, footprint: stream.footprint(&shape), shape, draco: Some(stream) });
        }
        if shape.mode == Mode::List && !shape.corner_count().is_multiple_of(3) {
            context.warnings.add(WarningKind::Invalid, format!("{place} ends with an incomplete triangle"));
        } else if shape.mode == Mode::Lines && !shape.corner_count().is_multiple_of(2) {
            context.warnings.add(WarningKind::Invalid, format!("{place} ends with an incomplete line"));
        }
        // Where primitives share their vertices, each takes only a part of them.
        let is_shared = std::mem::replace(&mut self.is_used[source.positions.value()], true);
        let span = shape.indices.as_ref().filter(|_| is_shared).map_or(usize::MAX, |indices| indices.index_span());
        Ok(Job {
            place,
            footprint: shape.footprint(span.min(shape.positions.count)),
            shape,
            #[cfg(feature = "draco")]
            draco: None,
        })
    }

    /// Reads every planned shape. The error is that of the first bad one, whichever thread finds it.
    pub fn read(&self, memory: &Memory) -> Result<Shapes> {
        let jobs = memory.collect(self.jobs.len(), self.jobs.iter().map(|job| (job.footprint, job)))?;
        let read =
            memory.run(jobs, |job| job.read().map(Arc::new).map_err(|error| Box::new(error.within(job.place))))?;
        let mut meshes = memory.list(read.len())?;
        for (mesh, job) in read.into_iter().zip(&self.jobs) {
            let mesh = mesh.map_err(|error| *error)?;
            // The plan had to allow for the most that it could be.
            memory.disown(job.footprint);
            memory.keep(Footprint::of_mesh(&mesh))?;
            meshes.push(mesh);
        }
        let bounds = meshes.iter().map(|mesh| mesh.bounds()).fold(Aabb::EMPTY, Aabb::union);
        let size = 2.0 * bounds.half_size().max_element();
        let offset = Some(bounds.center()).filter(|centre| size > 0.0 && centre.abs().max_element() > TOO_FAR * size);
        if let Some(offset) = offset {
            meshes.iter_mut().filter_map(Arc::get_mut).for_each(|mesh| mesh.translate(-offset));
        }
        Ok(Shapes { meshes, offset })
    }
}

impl Job<'_> {
    fn read(&self) -> Result<Mesh> {
        #[cfg(feature = "draco")]
        if let Some(stream) = &self.draco {
            return stream.read(&self.shape);
        }
        self.shape.read()
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "mesh {}, primitive {}", self.mesh, self.primitive)
    }
}
