//! The distinct meshes of a scene, and what is known of each.

use crate::geometry::{MeshId, Topology};
use crate::io::{error::Result, memory::Memory};
use crate::{AlphaMode, Material, Mesh, Scene, scene::Object, stage::Cull};
use std::{collections::HashMap, sync::Arc};

pub(super) struct Shapes {
    pub list: Vec<Shape>,
    numbers: HashMap<Option<MeshId>, usize>,
}

pub(super) struct Shape {
    pub mesh: Arc<Mesh>,
    /// The vertices that are not finite.
    pub lost_vertices: usize,
    /// The least and the greatest alpha of its vertices.
    pub alphas: [f32; 2],
    /// The material of the first object that draws its triangles from both sides.
    pub two_sided: Option<Arc<Material>>,
    /// A hash of the transforms of all such objects. Shapes that share it appear together wherever they appear.
    pub placement: u64,
    /// For each triangle whether it has a twin, or empty if none has.
    pub twins: Vec<bool>,
    pub mended: Option<Mended>,
}

/// The triangles of a mesh without twins, and those with them.
pub(super) struct Mended {
    pub plain: Option<Arc<Mesh>>,
    pub twins: Option<Arc<Mesh>>,
}

impl Shapes {
    pub fn of(scene: &Scene, memory: &Memory) -> Result<Self> {
        let (mut list, mut numbers) = (Vec::new(), HashMap::new());
        for object in scene.all_objects() {
            let mesh = object.rest_mesh().view();
            memory.reserve_entry(&mut numbers)?;
            let number = *numbers.entry(mesh.id()).or_insert(list.len());
            if number == list.len() {
                memory.push(&mut list, Shape::new(object.rest_mesh()))?;
            }
            if object.material().cull == Cull::None && mesh.topology() == Topology::Triangles {
                let shape = &mut list[number];
                shape.two_sided.get_or_insert_with(|| object.material().clone());
                shape.placement = shape.placement.wrapping_add(hash(object.transform().as_ref()));
            }
        }
        Ok(Self { list, numbers })
    }

    pub fn get(&self, object: &Object) -> &Shape {
        &self.list[self.numbers[&object.rest_mesh().view().id()]]
    }
}

impl Shape {
    fn new(mesh: &Arc<Mesh>) -> Self {
        let alphas = mesh.view().colors().iter().map(|color| [color.w; 2]);
        Self {
            mesh: mesh.clone(),
            lost_vertices: mesh.view().positions().iter().filter(|position| !position.is_finite()).count(),
            alphas: alphas.reduce(|[least, most], [alpha, _]| [least.min(alpha), most.max(alpha)]).unwrap_or([1.0; 2]),
            two_sided: None,
            placement: 0,
            twins: Vec::new(),
            mended: None,
        }
    }

    /// Whether its alpha is 1 throughout in this material.
    pub fn has_full_alpha(&self, Material { color, texture, .. }: &Material) -> bool {
        color.alpha >= 1.0 && self.alphas[0] >= 1.0 && texture.as_ref().is_none_or(|map| map.texture.is_opaque())
    }

    /// Whether what is behind it shows through, where it is drawn from both sides.
    pub fn is_translucent(&self) -> bool {
        let is_blended = |material: &Material| matches!(material.alpha, AlphaMode::Blend(_));
        self.two_sided.as_deref().is_some_and(|material| is_blended(material) && !self.has_full_alpha(material))
    }
}

/// Equal numbers give equal hashes, also 0 and -0.
#[inline]
pub(super) fn hash(numbers: &[f32]) -> u64 {
    numbers.iter().fold(1, |hash, number| mix(hash ^ u64::from((number + 0.0).to_bits())))
}

/// Spreads every bit over all others, by folding a wide product.
#[inline]
pub(super) fn mix(value: u64) -> u64 {
    let product = u128::from(value ^ 0x2D35_8DCC_AA6C_78A5) * 0x9E37_79B9_7F4A_7C15;
    (product >> 64) as u64 ^ product as u64
}
