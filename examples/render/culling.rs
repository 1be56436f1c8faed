//! The flags that choose how objects are culled.

use crate::Result;
use crate::output::complain;
use clap::{Args, ValueEnum};
use rastrum::indoor::{Cells, EyeCull, FindOptions, Indoor, PortalWalk, Pvs, PvsOptions};
use rastrum::occlusion::{CoverageBuffer, HierarchicalZ, Horizon};
use rastrum::spatial::{KdTree, Octree, UniformGrid};
use rastrum::{Scene, SceneRenderer};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// The least time between two lines of progress. A build that takes less prints none.
const PAUSE: Duration = Duration::from_millis(500);

#[derive(Args)]
pub struct Culling {
    /// How objects outside the view are found
    #[arg(long, value_enum, default_value_t)]
    index: Index,
    /// How hidden objects are found
    #[arg(long, value_enum, default_value_t)]
    occlusion: Occlusion,
    /// Culling by the rooms that the model's walls make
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
    /// `name` is what messages call the scene.
    pub fn set_up(&self, renderer: &mut SceneRenderer, scene: &mut Scene, name: &str) -> Result<()> {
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
        renderer.set_indoor(self.indoor(scene, name).map_err(|error| format!("{name}: {error}"))?);
        Ok(())
    }

    fn indoor(&self, scene: &Scene, name: &str) -> Result<Option<Indoor>> {
        Ok(match self.indoor {
            Rooms::Off => None,
            Rooms::Portals => Some(Indoor::by_portals(find_cells(scene, name)?, PortalWalk::new())),
            Rooms::Pvs => {
                let cells = find_cells(scene, name)?;
                let pvs = build_pvs(scene, &cells, name)?;
                Some(Indoor::by_pvs(cells, pvs, EyeCull::new())?)
            }
        })
    }
}

fn find_cells(scene: &Scene, name: &str) -> Result<Cells> {
    let cells = scene.find_cells(FindOptions::new())?;
    if let Some(warning) = cells.warning() {
        complain(format_args!("warning: {name}: {warning}, so --indoor will cull little or nothing"));
    }
    Ok(cells)
}

/// Shows progress in whole lines, which suit a log as well as a terminal.
fn build_pvs(scene: &Scene, cells: &Cells, name: &str) -> Result<Pvs> {
    let (mut latest, mut shown) = (Instant::now(), None);
    let pvs = Pvs::build_with_progress(cells, &scene.object_bounds(), PvsOptions::new(), |done, total| {
        let percent = 100 * done / total.max(1);
        let is_due = if done == total { shown.is_some() } else { latest.elapsed() >= PAUSE && shown != Some(percent) };
        if is_due {
            complain(format_args!("{name}: building the PVS: {percent}% of {total} cells"));
            (latest, shown) = (Instant::now(), Some(percent));
        }
        ControlFlow::Continue(())
    })?;
    let count = pvs.cells_over_budget();
    if shown.is_some() && count > 0 {
        complain(format_args!("{name}: {count} cells see too much for the budget of the PVS, and have coarser sets"));
    }
    Ok(pvs)
}
