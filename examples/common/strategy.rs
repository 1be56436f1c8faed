//! A choice among the visibility strategies.

use rastrum::visibility::{
    ABuffer, Bsp, DepthSort, Painter, RayCast, ScanLine, Traversal, Visibility, Warnock, ZBuffer,
};
use rastrum::{Draw, Result};

/// The strategies of [`rastrum::visibility`], by the names of their types.
#[cfg_attr(all(target_arch = "wasm32", target_os = "unknown"), wasm_bindgen::prelude::wasm_bindgen)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Strategy {
    #[default]
    ZBuffer,
    Painter,
    Bsp,
    DepthSort,
    ABuffer,
    ScanLine,
    Warnock,
    RayCast,
}

impl Strategy {
    /// The renderer's default comes first.
    pub const ALL: [Self; 8] = [
        Self::ZBuffer,
        Self::Painter,
        Self::Bsp,
        Self::DepthSort,
        Self::ABuffer,
        Self::ScanLine,
        Self::Warnock,
        Self::RayCast,
    ];

    /// Its name on a command line.
    pub fn flag(self) -> &'static str {
        self.flag_and_caption().0
    }

    /// Its name in a picture.
    pub fn caption(self) -> &'static str {
        self.flag_and_caption().1
    }

    fn flag_and_caption(self) -> (&'static str, &'static str) {
        match self {
            Self::ZBuffer => ("zbuffer", "z-buffer"),
            Self::Painter => ("painter", "painter's"),
            Self::Bsp => ("bsp", "BSP order"),
            Self::DepthSort => ("depth-sort", "depth sort"),
            Self::ABuffer => ("abuffer", "A-buffer"),
            Self::ScanLine => ("scanline", "scan line"),
            Self::Warnock => ("warnock", "Warnock"),
            Self::RayCast => ("raycast", "ray cast"),
        }
    }

    /// Only a BSP tree is built of `draws`, and has a `traversal`.
    pub fn build<'a>(
        self,
        draws: impl IntoIterator<Item = Draw<'a>>,
        traversal: Traversal,
    ) -> Result<Box<dyn Visibility>> {
        Ok(match self {
            Self::ZBuffer => Box::new(ZBuffer::new()),
            Self::Painter => Box::new(Painter::new()),
            Self::Bsp => Box::new(Bsp::new(draws)?.with_traversal(traversal)),
            Self::DepthSort => Box::new(DepthSort::new()),
            Self::ABuffer => Box::new(ABuffer::new()),
            Self::ScanLine => Box::new(ScanLine::new()),
            Self::Warnock => Box::new(Warnock::new()),
            Self::RayCast => Box::new(RayCast::new()),
        })
    }
}
