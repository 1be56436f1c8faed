//! `EXT_mesh_gpu_instancing`: a node's mesh in many places, which accessors list.

use super::accessor::{Accessor, Selection};
use super::document::Document;
use super::schema::Instancing;
use crate::io::error::{LoadError, Result};
use crate::scene::Trs;
use glam::{Mat4, Vec4};

pub(super) struct Instances<'a> {
    pub count: usize,
    /// Translations, rotations and scales.
    accessors: [Option<Accessor<'a>>; 3],
}

impl<'a> Instances<'a> {
    /// There are none unless it has an attribute.
    pub fn open(document: &'a Document, Instancing { attributes }: &Instancing) -> Result<Option<Self>> {
        let Some(any) = attributes.0.iter().find_map(|&(_, index)| index) else { return Ok(None) };
        let count = Accessor::open(document, any, 1..=16)?.count;
        let open = |name, width| match attributes
            .get(name)
            .map(|index| Accessor::open(document, index, width..=width))
            .transpose()?
        {
            Some(other) if other.count != count => {
                Err(LoadError::invalid(format_args!("it has {count} instances, but {} of {name}", other.count)))
            }
            accessor => Ok(accessor),
        };
        Ok(Some(Self { count, accessors: [open("TRANSLATION", 3)?, open("ROTATION", 4)?, open("SCALE", 3)?] }))
    }

    /// From the space of one instance to the node's.
    pub fn transform(&self, number: usize) -> Result<Mat4> {
        let read = |part: usize, default: Vec4| match &self.accessors[part] {
            Some(accessor) => accessor.vectors(&Selection::Range(number..number + 1), default).map(|values| values[0]),
            None => Ok(default),
        };
        let (translation, rotation, scale) = (read(0, Vec4::ZERO)?, read(1, Vec4::W)?, read(2, Vec4::ONE)?);
        Ok(Trs::new(translation.truncate().as_dvec3(), rotation.as_dvec4(), scale.truncate().as_dvec3())
            .matrix()
            .as_mat4())
    }
}
