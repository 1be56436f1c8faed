//! Draws a frame with the shader that `--shading` names.

use crate::Result;
use crate::options::Shading;
use rastrum::shade::{Distances, Ids, Normals, Shader};
use rastrum::{Camera, Headlight, Lit, Pbr, Scene, SceneRenderer, Stats, Target, Unlit};

pub struct Studio {
    pub renderer: SceneRenderer,
    pub target: Target,
    pub scene: Scene,
    pub shading: Shading,
    pub lit: Lit,
    /// `None` unless the picture is shaded with it, since its environment takes time to make.
    pub pbr: Option<Pbr>,
}

impl Studio {
    pub fn draw(&mut self, camera: &Camera) -> Result<Stats> {
        if let Some(pbr) = &self.pbr {
            return Ok(self.renderer.render(&mut self.target, camera, &self.scene, pbr)?);
        }
        match self.shading {
            Shading::Pbr | Shading::Lit | Shading::Edges => self.draw_with(camera, &self.lit.clone()),
            Shading::Headlight => self.draw_with(camera, &Headlight),
            Shading::Unlit | Shading::Overdraw | Shading::Wireframe | Shading::HiddenLines => {
                self.draw_with(camera, &Unlit)
            }
            Shading::Normals => self.draw_with(camera, &Normals),
            Shading::Ids => self.draw_with(camera, &Ids),
            Shading::Depth => {
                let (nearest, farthest) = self.depth_range(camera)?;
                self.draw_with(
                    camera,
                    &Distances::new(nearest, farthest + 0.15 * (farthest - nearest).max(1e-3 * farthest.abs())),
                )
            }
        }
    }

    fn draw_with(&mut self, camera: &Camera, shader: &impl Shader) -> Result<Stats> {
        Ok(self.renderer.render(&mut self.target, camera, &self.scene, shader)?)
    }

    /// The distances between which nearly all of the picture lies, from a small first frame.
    fn depth_range(&mut self, camera: &Camera) -> Result<(f32, f32)> {
        let (width, height) = (self.target.width().div_ceil(4), self.target.height().div_ceil(4));
        let picture = std::mem::replace(&mut self.target, Target::new(width, height)?.with_depth());
        self.draw_with(camera, &Unlit)?;
        let small = std::mem::replace(&mut self.target, picture);
        let mut distances: Vec<f32> =
            (0..width * height).filter_map(|i| small.distance(i % width, i / width)).collect();
        distances.sort_by(f32::total_cmp);
        Ok(distances.first().copied().zip(distances.get(distances.len() * 98 / 100).copied()).unwrap_or((0.0, 1.0)))
    }
}
