//! A clip, and a moment of it with a weight.

use super::{Seconds, Track};
use std::{fmt, sync::Arc};

/// A clip: tracks that play together, such as a walk. Its clones share it, and cost nothing.
///
/// It names nodes, so it fits one [`Scene`](crate::Scene) and that scene's clones.
#[derive(Clone)]
pub struct Animation(Arc<Contents>);

struct Contents {
    name: String,
    tracks: Vec<Track>,
    duration: Seconds,
}

impl Animation {
    /// A clip of these tracks. The name need not be unique, and may be empty.
    pub fn new(name: impl Into<String>, tracks: impl IntoIterator<Item = Track>) -> Self {
        let tracks = Vec::from_iter(tracks);
        let duration = Seconds(tracks.iter().map(|track| track.curve.end()).fold(0.0, f32::max));
        Self(Arc::new(Contents { name: name.into(), tracks, duration }))
    }

    pub(in crate::scene) fn find(animations: &[Self], name: &str) -> Option<Self> {
        animations.iter().find(|animation| animation.name() == name).cloned()
    }

    /// The name, which is empty if a file gave it none.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The tracks.
    pub fn tracks(&self) -> &[Track] {
        &self.0.tracks
    }

    /// The time of its last key.
    pub fn duration(&self) -> Seconds {
        self.0.duration
    }

    /// The clip at a time, for [`Scene::pose`](crate::Scene::pose). Past its end it stays as it ended.
    pub fn at(&self, time: Seconds) -> Playback {
        Playback { animation: self.clone(), time, weight: 1.0 }
    }

    /// The same for a clip that starts again whenever it ends.
    pub fn looped_at(&self, time: Seconds) -> Playback {
        let Seconds(duration) = self.duration();
        self.at(if duration > 0.0 { Seconds(time.0.rem_euclid(duration)) } else { time })
    }
}

impl fmt::Debug for Animation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Animation");
        fields.field("name", &self.name()).field("duration", &self.duration()).finish_non_exhaustive()
    }
}

/// An [`Animation`] at one time, and how much it counts in a pose.
#[derive(Clone, Debug)]
#[must_use]
pub struct Playback {
    pub(in crate::scene) animation: Animation,
    pub(in crate::scene) time: Seconds,
    pub(in crate::scene) weight: f32,
}

impl Playback {
    /// Sets how much it counts, which is 1 by default. To blend two clips, give them weights that add up to one.
    pub fn with_weight(self, weight: f32) -> Self {
        Self { weight, ..self }
    }
}
