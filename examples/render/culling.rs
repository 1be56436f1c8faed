//! The flags that choose how objects are culled.

use crate::Result;
use clap::{Args, ValueEnum};
use rastrum::indoor::{EyeCull, FindOptions, Indoor, PortalWalk, Pvs, PvsOptions};
use rastrum::occlusion::{CoverageBuffer, HierarchicalZ, Horizon};
use rastrum::spatial::{KdTree, Octree, UniformGrid};
use rastrum::{Scene, SceneRenderer};

#[derive(Args)]
pub struct Culling {
    /// How objects outside the view are found
    #[arg(long, value_enum, default_value_t)]
    index: Index,
    /// How hidden objects are found
    #[arg(long, value_enum, default_value_t)]
    occlusion: Occlusion,
    /// Culling by the rooms that the model's axis-aligned walls make
    #[arg(long, value_enum, default_value_t)]
    indoor: Rooms,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum Index {
    #[default]
    Bvh,
    Octree,
    Grid,
    Kd,
    /// No object is culled
    None,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Occlusion {
    #[default]
    Hiz,
    Coverage,
    Horizon,
    Off,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Rooms {
    #[default]
    Off,
    Portals,
    Pvs,
}

impl Culling {
    pub fn set_up(&self, renderer: &mut SceneRenderer, scene: &mut Scene) -> Result<()> {
        match self.index {
            Index::Bvh => {}
            Index::Octree => scene.set_index(Octree::new())?,
            Index::Grid => scene.set_index(UniformGrid::new())?,
            Index::Kd => scene.set_index(KdTree::new())?,
            Index::None => _ = renderer.set_culling(false),
        }
        match self.occlusion {
            Occlusion::Hiz => renderer.set_occlusion(HierarchicalZ::new()),
            Occlusion::Coverage => renderer.set_occlusion(CoverageBuffer::new()),
            Occlusion::Horizon => renderer.set_occlusion(Horizon::new()),
            Occlusion::Off => renderer.remove_occlusion(),
        };
        renderer.set_indoor(match self.indoor {
            Rooms::Off => None,
            Rooms::Portals => Some(Indoor::by_portals(scene.find_cells(FindOptions::new())?, PortalWalk::new())),
            Rooms::Pvs => {
                let cells = scene.find_cells(FindOptions::new())?;
                let pvs = Pvs::build(&cells, &scene.object_bounds(), PvsOptions::new())?;
                Some(Indoor::by_pvs(cells, pvs, EyeCull::new())?)
            }
        });
        Ok(())
    }
}
