//! Why cells that were found may cull little.

use std::fmt;

/// Why the cells that [`Cells::find`](super::Cells::find) gave will cull little or nothing. They are still safe to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FindWarning {
    /// The model has no large, flat, opaque face. There is one cell, and no portal.
    NoWalls,
    /// The walls enclose nothing. They are all parallel, as when there is only the ground, or are small and scattered.
    NoRooms,
    /// Division stopped at [the most cells](super::FindOptions::with_max_cells), or at its limit of work.
    Unfinished,
}

impl FindWarning {
    /// For a model that has walls.
    pub(super) fn about(enclose_nothing: bool, is_finished: bool) -> Option<Self> {
        if is_finished { enclose_nothing.then_some(Self::NoRooms) } else { Some(Self::Unfinished) }
    }
}

impl fmt::Display for FindWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoWalls => "no cells were found: the model has no walls, which are large, flat and opaque faces",
            Self::NoRooms => "no rooms were found: the model's flat faces are all parallel, or small and scattered",
            Self::Unfinished => "not all cells were found: the model's walls would make too many",
        })
    }
}
