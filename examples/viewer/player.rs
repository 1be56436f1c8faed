//! Plays a scene's clips, one at a time and over and over.

use rastrum::scene::Seconds;
use rastrum::{Result, Scene};
use std::time::Instant;

pub struct Player {
    /// The number after the last clip's stands for the rest pose.
    clip: usize,
    time: Seconds,
    /// When the time was last advanced, unless it is paused.
    advanced: Option<Instant>,
}

impl Player {
    pub fn new() -> Self {
        Self { clip: 0, time: Seconds(0.0), advanced: Some(Instant::now()) }
    }

    pub fn next_clip(&mut self, scene: &Scene) {
        *self = Self { clip: (self.clip + 1) % (scene.animations().len() + 1), ..Self::new() };
    }

    pub fn toggle_pause(&mut self) {
        self.advanced = self.advanced.is_none().then(Instant::now);
    }

    pub fn is_playing(&self, scene: &Scene) -> bool {
        self.advanced.is_some() && self.clip < scene.animations().len()
    }

    /// Poses the scene as it is now.
    pub fn advance(&mut self, scene: &mut Scene) -> Result<()> {
        if let Some(advanced) = &mut self.advanced {
            self.time.0 += std::mem::replace(advanced, Instant::now()).elapsed().as_secs_f32();
        }
        let playback = scene.animations().get(self.clip).map(|clip| clip.looped_at(self.time));
        scene.pose(playback.as_slice())
    }

    /// It is empty for a scene without clips.
    pub fn status(&self, scene: &Scene) -> String {
        let playing = match scene.animations().get(self.clip) {
            Some(clip) => format!("clip {} {}", self.clip, clip.name()),
            None if scene.animations().is_empty() => return String::new(),
            None => "at rest".into(),
        };
        format!("{playing}  N: next clip  space: pause")
    }
}
