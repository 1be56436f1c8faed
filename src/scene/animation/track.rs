//! One property of one node over time.

use super::curve::{Curve, Interpolation, KeyTimes, Seconds};
use crate::Result;
use crate::scene::NodeId;
use bytemuck::cast_slice;
use glam::{DVec4, Quat, Vec3};
use std::sync::Arc;

/// What a track changes. The first three are in the order in which a [`Trs`](crate::scene::motion::Trs) holds them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Property {
    Translation,
    Rotation,
    Scale,
    Weights,
}

impl Property {
    /// The numbers in a value, unless that differs from track to track.
    pub fn width(self) -> Option<usize> {
        match self {
            Self::Translation | Self::Scale => Some(3),
            Self::Rotation => Some(4),
            Self::Weights => None,
        }
    }
}

/// The keys of one property of one node: a channel with its sampler, in glTF's words.
///
/// Before its first key and after its last, it holds that key's value.
///
/// # Errors
/// Each constructor fails with [`Error::Argument`](crate::Error::Argument) if there are no times, or they fall or are
/// not finite, and with [`Error::Length`](crate::Error::Length) unless there is a value for each, or three if it is
/// cubic.
#[derive(Clone, Debug)]
pub struct Track {
    pub(crate) node: NodeId,
    pub(crate) property: Property,
    pub(crate) curve: Curve,
}

impl Track {
    /// Moves a node within its parent.
    pub fn translation(node: NodeId, interpolation: Interpolation, times: &[Seconds], values: &[Vec3]) -> Result<Self> {
        Self::new(node, Property::Translation, interpolation, times, cast_slice(values))
    }

    /// Turns a node.
    pub fn rotation(node: NodeId, interpolation: Interpolation, times: &[Seconds], values: &[Quat]) -> Result<Self> {
        Self::new(node, Property::Rotation, interpolation, times, cast_slice(values))
    }

    /// Scales a node along its own axes.
    pub fn scale(node: NodeId, interpolation: Interpolation, times: &[Seconds], values: &[Vec3]) -> Result<Self> {
        Self::new(node, Property::Scale, interpolation, times, cast_slice(values))
    }

    /// Morphs a node's meshes. Each value is a weight for every target, and they follow each other in `values`.
    pub fn morph_weights(
        node: NodeId,
        interpolation: Interpolation,
        times: &[Seconds],
        values: &[f32],
    ) -> Result<Self> {
        Self::new(node, Property::Weights, interpolation, times, values)
    }

    fn new(
        node: NodeId,
        property: Property,
        interpolation: Interpolation,
        times: &[Seconds],
        values: &[f32],
    ) -> Result<Self> {
        let times = KeyTimes::new(times.iter().map(|time| time.0).collect())?;
        Ok(Self { node, property, curve: Curve::new(interpolation, times, Arc::new(values.into()), property.width())? })
    }

    /// The node that it changes.
    pub fn node(&self) -> NodeId {
        self.node
    }

    /// The translation, rotation or scale at a time.
    pub(in crate::scene) fn value(&self, time: Seconds) -> DVec4 {
        let moment = self.curve.moment(time);
        if self.property == Property::Rotation { self.curve.rotation(moment) } else { self.curve.vector(moment) }
    }

    /// The morph weights at a time, and then zeros without end.
    pub(in crate::scene) fn weights(&self, time: Seconds) -> impl Iterator<Item = f32> {
        let moment = self.curve.moment(time);
        (0..).map(move |number| self.curve.number(moment, number) as f32)
    }
}
