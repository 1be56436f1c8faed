//! From the file's animations to clips. A faulty channel is left out, and its clip keeps its number.

use super::accessor::{Accessor, Selection};
use super::document::Document;
use super::index::Index;
use super::nodes::{Built, parts};
use super::schema::{self, Channel, unknown};
use crate::io::context::Context;
use crate::io::error::{LoadError, Result};
use crate::io::footprint::{self, Footprint};
use crate::scene::{Animation, Curve, Interpolation, KeyTimes, Property, Track};
use std::{collections::HashMap, sync::Arc};

/// Adds every clip to the scene. Returns for each node of the file what the clips change of it.
pub(super) fn attach(document: &Document, built: &mut Built, context: &mut Context) -> Result<Vec<Animated>> {
    let (root, memory) = (&document.root, document.memory);
    let mut animated =
        memory.filled(Animated::default(), if root.animations.is_empty() { 0 } else { root.nodes.len() })?;
    let mut keys = Keys { document, times: HashMap::new(), values: HashMap::new() };
    for (number, animation) in root.animations.iter().enumerate() {
        let mut tracks = Vec::new();
        for (position, channel) in animation.channels.iter().enumerate() {
            let what = format_args!("channel {position} of animation {number} is left out");
            let read = keys.read_channel(animation, channel, built);
            let Some(Some((node, property, curve))) = context.or_left_out(read, what)? else { continue };
            let own = built.ids[node].filter(|_| property != Property::Weights);
            let holders = if own.is_some() { &[] } else { built.holders_of(node) };
            memory.reserve(&mut tracks, holders.len() + own.iter().len())?;
            let nodes = holders.iter().map(|&(_, holder)| holder).chain(own);
            tracks.extend(nodes.map(|node| Track { node, property, curve: curve.clone() }));
            match own {
                None => animated[node].weights = curve.width().max(animated[node].weights),
                Some(id) if !std::mem::replace(&mut animated[node].transform, true) => {
                    memory.grant(Footprint::MOTION)?;
                    if root.nodes[node].matrix.is_none() {
                        built.scene.set_rest_parts(id, parts(&root.nodes[node]));
                    }
                }
                Some(_) => {}
            }
        }
        memory.shrink(&mut tracks);
        memory.keep(Footprint::holding(footprint::list::<Track>(tracks.len())))?;
        memory.grant(Footprint::ANIMATION + Footprint::holding(footprint::list::<u8>(animation.name.len())))?;
        built.scene.add_animation(Animation::new(&animation.name, tracks)).map_err(LoadError::refused)?;
    }
    Ok(animated)
}

/// What clips change of one node.
#[derive(Clone, Copy, Default)]
pub(super) struct Animated {
    transform: bool,
    /// The most morph weights that a clip gives it.
    pub weights: usize,
}

/// The accessors that have been read. Many channels share their times, and some their values.
struct Keys<'a> {
    document: &'a Document<'a>,
    times: HashMap<Index<schema::Accessor>, Result<KeyTimes>>,
    values: HashMap<(Index<schema::Accessor>, usize), Arc<Vec<f32>>>,
}

impl Keys<'_> {
    /// The number of the channel's node, and what it does to it. `None` if it is not about a node of this scene.
    fn read_channel(
        &mut self,
        animation: &schema::Animation,
        channel: &Channel,
        built: &Built,
    ) -> Result<Option<(usize, Property, Curve)>> {
        // An extension names the target of a channel that has no node, and there is a warning about that.
        let Some(node) = channel.target.node else { return Ok(None) };
        if node.get(&built.ids, "node")?.is_none() {
            return Ok(None);
        }
        let property = match channel.target.path.as_str() {
            "translation" => Property::Translation,
            "rotation" => Property::Rotation,
            "scale" => Property::Scale,
            "weights" => Property::Weights,
            other => return Err(unknown("path", other)),
        };
        let sampler = channel.sampler.get(&animation.samplers, "sampler")?;
        let interpolation = match sampler.interpolation.as_deref() {
            Some("STEP") => Interpolation::Step,
            Some("LINEAR") | None => Interpolation::Linear,
            Some("CUBICSPLINE") => Interpolation::CubicSpline,
            Some(other) => return Err(unknown("interpolation", other)),
        };
        let times = self.times(sampler.times)?;
        let values = self.values(sampler.values, property.width().unwrap_or(1))?;
        let curve = Curve::new(interpolation, times, values, property.width()).map_err(LoadError::refused)?;
        Ok(Some((node.value(), property, curve)))
    }

    fn times(&mut self, index: Index<schema::Accessor>) -> Result<KeyTimes> {
        if !self.times.contains_key(&index) {
            let times = KeyTimes::new(self.read::<1>(index)?).map_err(LoadError::refused);
            self.document.memory.reserve_entry(&mut self.times)?;
            self.times.insert(index, times);
        }
        self.times[&index].clone()
    }

    fn values(&mut self, index: Index<schema::Accessor>, width: usize) -> Result<Arc<Vec<f32>>> {
        if !self.values.contains_key(&(index, width)) {
            let values = match width {
                1 => self.read::<1>(index),
                3 => self.read::<3>(index),
                _ => self.read::<4>(index),
            }?;
            self.document.memory.reserve_entry(&mut self.values)?;
            self.values.insert((index, width), Arc::new(values));
        }
        Ok(self.values[&(index, width)].clone())
    }

    fn read<const N: usize>(&self, index: Index<schema::Accessor>) -> Result<Vec<f32>> {
        let accessor = Accessor::open(self.document, index, N..=N)?;
        let bytes = footprint::list::<[f32; N]>(accessor.count) + footprint::shared::<Vec<f32>>();
        self.document.memory.grant(Footprint::holding(bytes))?;
        Ok(accessor.vectors(&Selection::Range(0..accessor.count), [0.0; N])?.into_flattened())
    }
}
