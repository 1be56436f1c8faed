//! Which materials the scene uses, with which sets of texture coordinates and which images.

use super::convert::Converter;
use super::index::Index;
use super::schema::{self, Root};
use super::textures::{Images, Requests, uv_set};
use crate::io::footprint::Footprint;
use crate::io::{WarningKind, context::Context, error::Result, memory::Memory};
use crate::{Material, Mesh};
use std::{collections::HashMap, sync::Arc};

/// The file's number of each of a mesh's sets of texture coordinates. The first is that of the base colour.
pub(super) type UvSets = [Option<u32>; Mesh::MAX_UV_SETS];

/// The materials that the scene uses, numbered in the order of their first use.
#[derive(Default)]
pub(super) struct Materials {
    uses: Vec<Use>,
    numbers: HashMap<Use, usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Use {
    material: Option<Index<schema::Material>>,
    sets: UvSets,
    /// Lines and points without normals cannot be lit, whatever the material says.
    unlit: bool,
}

/// A material's number, and what it needs of a mesh.
pub(super) struct Needs {
    pub number: usize,
    pub sets: UvSets,
    /// Which of those the tangents follow, if it has a normal map.
    pub tangent_set: Option<usize>,
}

impl Materials {
    /// Notes that a primitive uses this material.
    pub fn plan(
        &mut self,
        root: &Root,
        material: Option<Index<schema::Material>>,
        unlit: bool,
        has_uvs: impl Fn(u32) -> bool,
        context: &mut Context,
    ) -> Result<Needs> {
        let mut sets = UvSets::default();
        sets[0] = has_uvs(0).then_some(0);
        let mut tangent_set = None;
        if let Some(index) = material {
            let source = index.get(&root.materials, "material")?;
            sets[0] = source.color_textures().map(uv_set).find(|&set| has_uvs(set)).or(sets[0]);
            for set in source.slots().map(|slot| uv_set(slot.info)) {
                let cause = match sets.iter_mut().find(|known| known.is_none_or(|known| known == set)) {
                    _ if !has_uvs(set) => "the mesh lacks them",
                    None => "a mesh keeps only four sets",
                    Some(place) => {
                        *place = Some(set);
                        continue;
                    }
                };
                let text = format!("material {index}: a texture on TEXCOORD_{set} is left out, since {cause}");
                context.warnings.add(WarningKind::Texture, text);
            }
            tangent_set =
                source.tangent_texture().and_then(|info| sets.iter().position(|&set| set == Some(uv_set(info))));
        }
        context.memory.reserve_entry(&mut self.numbers).and_then(|()| context.memory.reserve(&mut self.uses, 1))?;
        // A material without textures is the same on any mesh.
        let has_textures = material.is_some_and(|index| root.materials[index.value()].slots().next().is_some());
        let key = Use { material, sets: if has_textures { sets } else { UvSets::default() }, unlit };
        let number = *self.numbers.entry(key).or_insert_with(|| {
            self.uses.push(key);
            self.uses.len() - 1
        });
        Ok(Needs { number, sets, tangent_set })
    }

    pub fn request_images(&self, root: &Root, context: &mut Context) -> Result<Requests> {
        let mut requests = Requests::new(root, context.memory)?;
        for &Use { material, sets, .. } in &self.uses {
            let Some(index) = material else { continue };
            let source = index.get(&root.materials, "material")?;
            for (number, slot) in source.slots().enumerate() {
                let added = requests.add(root, slot, sets.contains(&Some(uv_set(slot.info))), context.memory);
                if number < source.color_textures().count() {
                    added.map_err(|error| error.within(format_args!("material {index}")))?;
                } else {
                    context.or_left_out(added, format_args!("a texture of material {index} is left out"))?;
                }
            }
        }
        Ok(requests)
    }

    pub fn build(&self, root: &Root, images: &Images, memory: &Memory) -> Result<Vec<Arc<Material>>> {
        let (mut materials, default) = (memory.list(self.uses.len())?, schema::Material::default());
        for &Use { material: index, ref sets, unlit } in &self.uses {
            let converter = Converter { root, images, sets };
            let material = match index {
                Some(index) => converter
                    .convert(index.get(&root.materials, "material")?)
                    .map_err(|error| error.within(format_args!("material {index}")))?,
                None => converter.convert(&default)?,
            };
            memory.grant(Footprint::of_material(&material))?;
            materials.push(Arc::new(Material { unlit: material.unlit || unlit, ..material }));
        }
        Ok(materials)
    }
}
