//! The choices in finding cells.

use super::draws::WALL_HEIGHT;
use crate::indoor::Cells;
use crate::{Error, Result};

/// How [`Cells::find`] tells walls from detail, and how finely it divides.
#[derive(Clone, Debug, PartialEq)]
pub struct FindOptions {
    pub(super) min_wall_size: Option<f32>,
    min_obscured: f32,
    pub(super) max_cells: usize,
}

impl Default for FindOptions {
    fn default() -> Self {
        Self { min_wall_size: None, min_obscured: 0.4, max_cells: Cells::MAX_CELLS }
    }
}

impl FindOptions {
    /// The defaults, which suit a building in any unit of length.
    pub fn new() -> Self {
        Self::default()
    }

    /// A face whose longer side is less than `size` is detail. By default that is about an eighth of a wall's height.
    #[must_use]
    pub fn with_min_wall_size(self, size: f32) -> Self {
        Self { min_wall_size: Some(size), ..self }
    }

    /// A cell is divided if walls take up this share of a plane through it, from 0 to 1. The default is 0.4.
    ///
    /// It is also divided at walls with the area of a square of eight least wall sizes, however large the cell.
    #[must_use]
    pub fn with_min_obscured(self, share: f32) -> Self {
        Self { min_obscured: share, ..self }
    }

    /// Division stops at this many cells, from 7 to [`Cells::MAX_CELLS`], which is the default.
    #[must_use]
    pub fn with_max_cells(self, count: usize) -> Self {
        Self { max_cells: count, ..self }
    }

    /// Whether walls of this area, which obscure this share of a plane through a cell, are worth dividing it.
    pub(super) fn is_enough(&self, area: f64, obscured: f64, min_size: f32) -> bool {
        let height = f64::from(WALL_HEIGHT * min_size);
        obscured >= self.min_obscured.into() || area >= height * height
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.min_wall_size.is_some_and(|size| !(size >= 0.0 && size.is_finite())) {
            Err(Error::Argument("the least wall size must be finite and not negative"))
        } else if !(0.0..=1.0).contains(&self.min_obscured) {
            Err(Error::Argument("the least obscured share must be from 0 to 1"))
        } else if !(7..=Cells::MAX_CELLS).contains(&self.max_cells) {
            Err(Error::Argument("the most cells must be from 7 to Cells::MAX_CELLS"))
        } else {
            Ok(())
        }
    }
}
