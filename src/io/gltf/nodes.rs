//! From the file's nodes to a [`Scene`].

use super::document::{get, known};
use super::{lights, meshes::Parts};
use crate::io::error::{LoadError, Result};
use crate::io::warning::{WarningKind, Warnings};
use crate::io::{context::Context, limits::exceeded};
use crate::{Camera, Node, NodeId, Scene};
use glam::{DMat4, DQuat, DVec4, Mat4, Vec3};
use gltf_json::{self as json, Index, Root, camera::Type};

/// The nodes of one scene in depth-first order, each with the position of its parent in that order.
pub(super) struct Tree<'a>(Vec<(&'a json::Node, Option<usize>)>);

impl<'a> Tree<'a> {
    /// A file with no scenes shows all its nodes.
    pub fn plan(root: &'a Root, context: &Context) -> Result<Self> {
        let most_levels = context.limits.node_depth;
        let chosen = context.scene.or(root.scene.map(|index| index.value()));
        match (root.scenes.get(chosen.unwrap_or(0)), chosen) {
            (Some(scene), _) => Self::walk(root, &scene.nodes, most_levels),
            (None, Some(index)) => Err(LoadError::invalid(format_args!("scene {index} does not exist"))),
            (None, None) => {
                let mut tops: Vec<_> = (0..root.nodes.len() as u32).map(|index| Some(Index::new(index))).collect();
                for child in root.nodes.iter().flat_map(children) {
                    get(&root.nodes, *child, "node")?;
                    tops[child.value()] = None;
                }
                let tree = Self::walk(root, &tops.into_iter().flatten().collect::<Vec<_>>(), most_levels)?;
                if tree.0.len() < root.nodes.len() {
                    Err(LoadError::invalid("the nodes form a cycle"))
                } else {
                    Ok(tree)
                }
            }
        }
    }

    fn walk(root: &'a Root, tops: &[Index<json::Node>], most_levels: u32) -> Result<Self> {
        let mut order = Vec::new();
        let mut seen = vec![false; root.nodes.len()];
        let mut pending: Vec<_> = tops.iter().rev().map(|&top| (top, None, 0)).collect();
        while let Some((index, parent, ancestors)) = pending.pop() {
            let node = get(&root.nodes, index, "node")?;
            if std::mem::replace(&mut seen[index.value()], true) {
                return Err(LoadError::invalid(format_args!("node {index} is in a cycle or has two parents")));
            }
            if ancestors >= most_levels {
                return Err(exceeded("levels of nodes", most_levels).within(format_args!("node {index}")));
            }
            pending.extend(children(node).iter().rev().map(|&child| (child, Some(order.len()), ancestors + 1)));
            order.push((node, parent));
        }
        Ok(Self(order))
    }

    /// The mesh of each node that has one.
    pub fn meshes(&self) -> impl Iterator<Item = Index<json::Mesh>> {
        self.0.iter().filter_map(|(node, _)| node.mesh)
    }

    pub fn build(&self, root: &Root, parts: &Parts, warnings: &mut Warnings) -> Result<Scene> {
        let mut scene = Scene::new();
        let mut ids: Vec<NodeId> = Vec::with_capacity(self.0.len());
        let mut lit = Vec::new();
        for &(source, parent) in &self.0 {
            let mut node = Node::new().with_transform(transform(source));
            if let Some(name) = &source.name {
                node = node.with_name(name);
            }
            for (mesh, material) in source.mesh.iter().flat_map(|mesh| &parts[mesh]) {
                node = node.with_part(mesh.clone(), material.clone());
            }
            if let Some(index) = source.camera {
                let camera = camera(get(&root.cameras, index, "camera")?);
                node = node.with_camera(camera.map_err(|error| error.within(format_args!("camera {index}")))?);
            }
            if source.skin.is_some() {
                warnings.add(WarningKind::Unsupported, "skins are not applied: meshes appear in rest pose");
            }
            let id = match parent {
                Some(parent) => scene.add_child(ids[parent], node).map_err(LoadError::refused)?,
                None => scene.add(node),
            };
            ids.push(id);
            let light = source.extensions.as_ref().and_then(|extensions| extensions.khr_lights_punctual.as_ref());
            lit.extend(light.map(|light| (id, light.light)));
        }
        lights::attach(root, &lit, &mut scene, warnings)?;
        Ok(scene)
    }
}

fn children(node: &json::Node) -> &[Index<json::Node>] {
    node.children.as_deref().unwrap_or_default()
}

fn transform(node: &json::Node) -> Mat4 {
    if let Some(matrix) = &node.matrix {
        return Mat4::from_cols_array(matrix);
    }
    let vector = |value: Option<[f32; 3]>, default| value.map_or(default, Vec3::from).as_dvec3();
    let rotation = node.rotation.and_then(|rotation| DVec4::from(rotation.0.map(f64::from)).try_normalize());
    let rotation = rotation.map_or(DQuat::IDENTITY, DQuat::from_vec4);
    let (scale, translation) = (vector(node.scale, Vec3::ONE), vector(node.translation, Vec3::ZERO));
    DMat4::from_scale_rotation_translation(scale, rotation, translation).as_mat4()
}

/// The file gives the vertical extent, and the picture the aspect ratio.
fn camera(camera: &json::Camera) -> Result<Camera> {
    let camera = match known(camera.type_, "type")? {
        Type::Perspective => (camera.perspective.as_ref())
            .map(|lens| Camera::perspective(lens.yfov, lens.znear, lens.zfar.unwrap_or(f32::INFINITY))),
        Type::Orthographic => {
            camera.orthographic.as_ref().map(|lens| Camera::orthographic(2.0 * lens.ymag, lens.znear, lens.zfar))
        }
    };
    camera.ok_or_else(|| LoadError::invalid("it has no projection of its type"))
}
