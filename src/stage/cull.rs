//! Face culling: dropping triangles by the side that they show.

/// Which faces are not drawn. The front is the side from which the corners run counter-clockwise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Cull {
    /// Back faces.
    #[default]
    Back,
    /// Front faces.
    Front,
    /// Both sides are drawn.
    None,
}

/// Which way the triangles of one batch face. Bit `i` stands for the batch's triangle `i`.
///
/// The facing is exact for the snapped corners, and already corrected for mirroring transforms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Faces {
    /// The triangles that show their front.
    pub front: u128,
    /// The triangles that show their back.
    pub back: u128,
}

/// The stage that drops triangles by their facing.
pub trait FaceCull: Send + Sync {
    /// The bits of the triangles to keep, given what their material asks for.
    fn keep(&self, faces: Faces, asked: Cull) -> u128;

    /// A side that [`keep`](Self::keep) never keeps. The pipeline then skips whole clusters that show only that side.
    fn always_drops(&self, asked: Cull) -> Cull {
        let _ = asked;
        Cull::None
    }
}

/// The default face cull: it does what each material asks.
#[derive(Clone, Copy, Debug, Default)]
pub struct WindingCull;

impl FaceCull for WindingCull {
    fn keep(&self, faces: Faces, asked: Cull) -> u128 {
        match asked {
            Cull::Back => faces.front,
            Cull::Front => faces.back,
            Cull::None => faces.front | faces.back,
        }
    }

    fn always_drops(&self, asked: Cull) -> Cull {
        asked
    }
}
