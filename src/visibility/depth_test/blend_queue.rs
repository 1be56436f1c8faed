//! The blended pixels of a tile, waiting until what is behind them has been shaded.

use crate::shade::{BLOCK_SIZE, BLOCKS, Packet, block_corner};
use crate::simd::lanes_of;

#[derive(Debug)]
pub(super) struct BlendQueue {
    packets: Vec<Packet>,
    /// The position of each block's latest packet.
    latest: [usize; BLOCKS],
}

impl Default for BlendQueue {
    fn default() -> Self {
        Self { packets: Vec::new(), latest: [usize::MAX; BLOCKS] }
    }
}

impl BlendQueue {
    pub fn clear(&mut self) {
        if !self.packets.is_empty() {
            self.packets.clear();
            self.latest.fill(usize::MAX);
        }
    }

    pub fn packets(&self) -> &[Packet] {
        &self.packets
    }

    /// Keeps the samples for which `keep` holds of the primitive, the pixel and the sample's number.
    pub fn retain(&mut self, keep: impl Fn(usize, [usize; 2], usize) -> bool) {
        self.latest.fill(usize::MAX);
        self.packets.retain_mut(|packet| {
            let [column, row] = block_corner(packet.block);
            for (sample, mask) in packet.masks.iter_mut().enumerate() {
                for lane in lanes_of((*mask).into()) {
                    let pixel = [column + lane % BLOCK_SIZE, row + lane / BLOCK_SIZE];
                    *mask &= !(u16::from(!keep(packet.owners[lane] as usize, pixel, sample)) << lane);
                }
            }
            packet.active() != 0
        });
    }

    /// Appends packets of one triangle each. One that fits into its block's latest packet joins that, so that small
    /// triangles do not leave most lanes idle. Every sample still gets its layers in order.
    #[inline(always)]
    pub fn extend(&mut self, packets: &[Packet]) {
        for packet in packets.iter().filter(|packet| packet.active() != 0) {
            let latest = &mut self.latest[usize::from(packet.block)];
            if !self.packets.get_mut(*latest).is_some_and(|open| absorb(open, packet)) {
                *latest = self.packets.len();
                self.packets.extend_from_slice(std::slice::from_ref(packet));
            }
        }
    }
}

#[inline(always)]
fn absorb(open: &mut Packet, packet: &Packet) -> bool {
    let owner = packet.owners[0];
    let fits = bytemuck::cast::<_, u64>(open.masks) & bytemuck::cast::<_, u64>(packet.masks) == 0
        && open.draw == packet.draw
        && lanes_of(u64::from(open.active() & packet.active())).all(|lane| open.owners[lane] == owner);
    if fits {
        open.single &= open.owners[0] == owner;
        lanes_of(packet.active().into()).for_each(|lane| open.owners[lane] = owner);
        open.masks.iter_mut().zip(packet.masks).for_each(|(open, new)| *open |= new);
    }
    fits
}
