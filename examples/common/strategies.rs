//! All the visibility strategies, by name.

use rastrum::visibility::{ABuffer, Bsp, DepthSort, Painter, RayCast, ScanLine, Visibility, Warnock, ZBuffer};
use rastrum::{Draw, Result};

/// Makes a strategy for some draws. Only the BSP tree is built of them.
pub type MakeStrategy = fn(&[Draw<'_>]) -> Result<Box<dyn Visibility>>;

/// The renderer's default comes first.
pub const STRATEGIES: [(&str, MakeStrategy); 8] = [
    ("z-buffer", |_| Ok(Box::new(ZBuffer::new()))),
    ("painter's", |_| Ok(Box::new(Painter::new()))),
    ("BSP order", |draws| Ok(Box::new(Bsp::new(draws.iter().copied())?))),
    ("depth sort", |_| Ok(Box::new(DepthSort::new()))),
    ("A-buffer", |_| Ok(Box::new(ABuffer::new()))),
    ("scan line", |_| Ok(Box::new(ScanLine::new()))),
    ("Warnock", |_| Ok(Box::new(Warnock::new()))),
    ("ray cast", |_| Ok(Box::new(RayCast::new()))),
];
