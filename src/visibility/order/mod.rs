//! What a strategy sees once a frame.

mod covered;
mod memory;
mod near_to_far;
mod pieces;
mod regions;

pub(crate) use memory::{OrderMemory, Tally};

use super::Scratch;
use crate::geometry::{BoxProjector, Frustum, Topology, View};
use crate::shade::{Draw, Drawing};
use crate::stage::{Cut, Primitive, PrimitiveList, Tiling};
use crate::target::Rect;
use crate::{Error, Result, parallel};
use glam::{DVec2, DVec3, Vec3};
use memory::{Region, Regions, Workspace};
use pieces::Candidate;
use regions::{Member, RegionGrid};
use std::fmt;
use std::sync::PoisonError;
use std::sync::atomic::{AtomicU64, Ordering};

/// What all the regions of a frame share while they are ordered.
pub(crate) struct Unordered<'a> {
    pub drawing: &'a Drawing<'a>,
    pub lists: &'a [PrimitiveList],
    pub tiling: Tiling,
    /// Whether vertices are where their matrices put them.
    pub follows_matrices: bool,
    /// Whether the rasterizer covers what the built-in one does.
    pub has_standard_raster: bool,
    pub memory_limit: u64,
    /// What is counted against that limit.
    pub bytes: AtomicU64,
}

impl Unordered<'_> {
    /// Lets `sort` order the whole picture.
    pub fn order(&self, memory: &mut OrderMemory, sort: impl FnOnce(&mut Order<'_>) -> Result<()>) -> Result<()> {
        let (list, workspace, regions) = memory.begin(RegionGrid::new(&self.tiling).count());
        let picture = Rect::new(0, 0, self.tiling.width, self.tiling.height);
        let mut order = Order { regions: Some(regions), ..Order::new(self, picture, None, list, workspace) };
        sort(&mut order).and_then(|()| order.reserve_memory(0))
    }
}

/// The frame's primitives, and the new order that a strategy gives them.
///
/// If nothing is pushed, the pipeline's order stands. Otherwise exactly what was pushed is drawn.
///
/// # Panics
/// The methods that take a [`Primitive`] expect one of this frame's [`primitives`](Self::primitives). With any other,
/// such as one forged from bytes, they or the rest of the frame may panic.
pub struct Order<'a> {
    frame: &'a Unordered<'a>,
    region: Rect,
    frustum: Frustum,
    projector: BoxProjector,
    /// `None` stands for all primitives.
    members: Option<&'a [Member]>,
    output: &'a mut PrimitiveList,
    workspace: &'a mut Workspace,
    /// Only the order of the whole picture has them.
    regions: Option<Regions<'a>>,
    /// How much of `output` the frame has counted, and whether the frame was then past its limit.
    counted: u64,
    is_over_limit: bool,
}

impl<'a> Order<'a> {
    /// What is pushed is counted against the frame's limit this many bytes at a time, since threads share the count.
    const UNCOUNTED_BYTES: u64 = 1 << 14;

    fn new(
        frame: &'a Unordered<'a>,
        region: Rect,
        members: Option<&'a [Member]>,
        output: &'a mut PrimitiveList,
        workspace: &'a mut Workspace,
    ) -> Self {
        let [low, high] = corners_of(region).map(|corner| corner.as_vec2());
        let frustum = Frustum::through(frame.drawing.view, low - 1.0, high + 1.0);
        let (projector, counted) = (BoxProjector::of_world(frame.drawing.view), output.bytes());
        Self {
            frame,
            region,
            frustum,
            projector,
            members,
            output,
            workspace,
            regions: None,
            counted,
            is_over_limit: false,
        }
    }

    /// The frame's view.
    pub fn view(&self) -> &'a View {
        self.frame.drawing.view
    }

    /// The samples in a pixel. Along each axis they are evenly spaced.
    pub fn samples(&self) -> u32 {
        self.frame.tiling.samples
    }

    /// The frame's draws, which [`Primitive::draw`] indexes.
    ///
    /// One with [hidden lines](crate::Style::HiddenLines) or [feature edges](crate::Style::Edges) is there twice: as
    /// its solid faces, and then as its edges.
    pub fn draws(&self) -> &'a [Draw<'a>] {
        self.frame.drawing.draws
    }

    /// The pixels that this order is for: the whole picture, or one of its [regions](Self::for_each_region).
    #[inline]
    pub fn region(&self) -> Rect {
        self.region
    }

    /// Everything that came through clipping and face culling and may cover a sample of the [`region`](Self::region),
    /// in the pipeline's order.
    ///
    /// A clipped triangle comes as several primitives in a row, which do not overlap. So does a line or a point.
    /// The three edges of a triangle in a wireframe come in a row too, and overlap at its corners.
    pub fn primitives(&self) -> impl Iterator<Item = &'a Primitive> + Clone + use<'a> {
        let lists = self.frame.lists;
        let whole_lists = if self.members.is_some() { &[] } else { lists };
        let members = self.members.unwrap_or_default().iter().map(move |member| member.primitive(lists));
        whole_lists.iter().flat_map(|list| &list.primitives).chain(members)
    }

    /// The one at a position among the [`primitives`](Self::primitives), which is quick to find in a region.
    #[inline]
    pub fn primitive(&self, position: usize) -> Option<&'a Primitive> {
        match self.members {
            Some(members) => members.get(position).map(|member| member.primitive(self.frame.lists)),
            None => self.primitives().nth(position),
        }
    }

    /// The corners of the whole triangle that `primitive` comes from, in the world, neither clipped nor snapped.
    ///
    /// For a line they are its ends and its middle, and for a point all three are the point.
    #[inline]
    pub fn world_corners(&self, primitive: &Primitive) -> [DVec3; 3] {
        let draw = &self.draws()[primitive.draw()];
        let mesh = draw.mesh();
        let number = primitive.triangle().0 as usize;
        let to_world = draw.exact_transform();
        let place = |corner: Vec3| (to_world * corner.as_dvec3().extend(1.0)).truncate();
        if number >= mesh.primitive_count() {
            return [place(Vec3::ZERO); 3];
        }
        // Most primitives name their vertices, which spares a look into the mesh's indices.
        let [a, b, c] = &primitive.corners;
        let is_plain = primitive.flags & Primitive::PIECE == 0 && !draw.is_stroked();
        let [a, b, c] = if is_plain { [a.vertex, b.vertex, c.vertex] } else { mesh.indices.get(number) };
        let (a, b) = (place(draw.position(a)), place(draw.position(b)));
        [a, b, if mesh.topology() == Topology::Lines { a.midpoint(b) } else { place(draw.position(c)) }]
    }

    /// Of two primitives at the same depth the one with the lower value must show: the first submitted.
    pub fn precedence(&self, primitive: &Primitive) -> u64 {
        self.frame.drawing.precedence(primitive)
    }

    /// Cuts the picture into regions, and lets `sort` give each an order of its own, in parallel.
    ///
    /// What a region pushes is drawn only there: after what was pushed for the whole picture before the first such
    /// call, and before the rest. The regions depend on the size of the picture alone, and each keeps its [`Scratch`]
    /// from frame to frame.
    ///
    /// # Errors
    /// The first that `sort` returns, row by row. [`Error::Argument`] if this is the order of a region already.
    pub fn for_each_region(&mut self, sort: impl Fn(&mut Order<'_>, &mut Scratch) -> Result<()> + Sync) -> Result<()> {
        self.sort_regions(&sort)
    }

    /// It is not generic, so that it is compiled once.
    fn sort_regions(&mut self, sort: &(dyn Fn(&mut Order<'_>, &mut Scratch) -> Result<()> + Sync)) -> Result<()> {
        self.reserve_per_primitive(size_of::<Member>())?;
        let (frame, grid) = (self.frame, RegionGrid::new(&self.frame.tiling));
        let Regions { lists, memory: regions, next_list } =
            self.regions.as_mut().ok_or(Error::Argument("a region has no regions of its own"))?;
        if let Some(next_list) = next_list.take() {
            self.output = next_list;
            self.counted = 0;
        }
        regions.iter_mut().for_each(|region| region.members.clear());
        grid.share_out(frame.lists, |region, member| regions[region].members.push(member));
        self.workspace.tally.uses_regions = true;
        let sort_region = |(number, (list, region)): (usize, (&mut PrimitiveList, &mut Region))| {
            let Region { members, workspace, scratch } = region;
            let mut order = Order::new(frame, grid.pixels(number), Some(members), list, workspace);
            let sorted = sort(&mut order, scratch.get_mut().unwrap_or_else(PoisonError::into_inner));
            Some((number, sorted.and_then(|()| order.reserve_memory(0)).err()?))
        };
        // The error is that of the first region that has one, whichever thread finds it.
        let first = |a: Option<(usize, Error)>, b| a.into_iter().chain(b).min_by_key(|failure| failure.0);
        let failure = parallel::sum(lists.iter_mut().zip(regions.iter_mut()).enumerate(), sort_region, first);
        failure.map_or(Ok(()), |(_, error)| Err(error))
    }

    /// Counts `bytes` that the strategy is about to take for this frame against the renderer's
    /// [memory limit](crate::Renderer::set_memory_limit).
    ///
    /// # Errors
    /// [`Error::Limit`] if the frame then needs more than that. Return it from [`order`](super::Visibility::order).
    pub fn reserve_memory(&mut self, bytes: u64) -> Result<()> {
        let pushed = self.output.bytes() - std::mem::replace(&mut self.counted, self.output.bytes());
        let with_these = |total: u64| total.saturating_add(bytes).saturating_add(pushed);
        let (Ok(before) | Err(before)) =
            self.frame.bytes.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |total| Some(with_these(total)));
        self.is_over_limit = with_these(before) > self.frame.memory_limit;
        Error::check_frame_memory(with_these(before), self.frame.memory_limit)
    }

    /// [Reserves](Self::reserve_memory) this much for each of the [`primitives`](Self::primitives).
    pub(super) fn reserve_per_primitive(&mut self, bytes: usize) -> Result<()> {
        let all = || self.frame.lists.iter().map(|list| list.primitives.len()).sum();
        self.reserve_memory(self.members.map_or_else(all, <[Member]>::len) as u64 * bytes as u64)
    }

    /// Appends the part of one of this frame's [`primitives`](Self::primitives) that is inside all of `cuts`.
    ///
    /// Beyond the renderer's memory limit nothing more is stored, and the frame ends in an error.
    pub fn push(&mut self, primitive: &Primitive, cuts: &[Cut]) {
        let Unordered { drawing, tiling, .. } = self.frame;
        let whole = self.candidate(primitive);
        if let Some(piece) = whole.and_then(|whole| whole.cut(cuts, drawing.view.is_perspective(), tiling, self.output))
        {
            piece.append_to(self.output);
        }
    }

    /// What the region has of a primitive, unless that is nothing or there is no room for it.
    #[inline(always)]
    fn candidate<'p>(&mut self, primitive: &'p Primitive) -> Option<Candidate<'p>>
    where
        'a: 'p,
    {
        self.workspace.tally.has_pushed = true;
        if self.is_over_limit
            || self.output.bytes() > self.counted + Self::UNCOUNTED_BYTES && self.reserve_memory(0).is_err()
        {
            return None;
        }
        let list = self.frame.lists.get((primitive.flags >> Primitive::LIST_SHIFT) as usize);
        let clipped_from = list.and_then(|list| list.source(list.piece(primitive)?));
        Candidate::new(primitive, clipped_from, corners_of(self.region), &self.frame.tiling)
    }

    /// Adds to the frame's count of [`visibility_tests`](crate::Stats::visibility_tests).
    pub fn count_tests(&mut self, tests: u64) {
        self.workspace.tally.tests += tests;
    }

    /// Adds to the frame's count of [`splits`](crate::Stats::splits).
    #[inline]
    pub fn count_splits(&mut self, splits: u64) {
        self.workspace.tally.splits += splits;
    }

    /// Adds to the frame's count of [`fallback_draws`](crate::Stats::fallback_draws).
    pub fn count_fallback_draws(&mut self, draws: u64) {
        self.workspace.tally.fallbacks += draws;
    }
}

/// The top left and bottom right corners, in picture coordinates.
#[inline]
fn corners_of(pixels: Rect) -> [DVec2; 2] {
    let low = DVec2::new(pixels.x.into(), pixels.y.into());
    [low, low + DVec2::new(pixels.width.into(), pixels.height.into())]
}

impl fmt::Debug for Order<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Order").field("view", self.view()).field("region", &self.region).finish_non_exhaustive()
    }
}
