//! How pixels lie in memory.

/// The order of a pixel's four bytes. Colours are sRGB, and alpha is straight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PixelFormat {
    /// The bytes red, green, blue, alpha, as in a PNG.
    #[default]
    Rgba8,
    /// The bytes blue, green, red, alpha.
    Bgra8,
    /// A `u32` of the form `0x00RRGGBB`, as softbuffer and minifb take it. What is transparent lies over black.
    Xrgb32,
}

impl PixelFormat {
    /// The bytes for a pixel that has red in its lowest byte and alpha in its highest.
    #[inline(always)]
    pub(super) fn pack(self, pixel: u32) -> [u8; 4] {
        match self {
            Self::Rgba8 => pixel.to_le_bytes(),
            Self::Bgra8 => swap_red_and_blue(pixel).to_le_bytes(),
            Self::Xrgb32 => (pixel.swap_bytes() >> 8).to_ne_bytes(),
        }
    }

    /// The reverse of `pack`.
    #[inline(always)]
    pub(super) fn unpack(self, bytes: [u8; 4]) -> u32 {
        match self {
            Self::Rgba8 => u32::from_le_bytes(bytes),
            Self::Bgra8 => swap_red_and_blue(u32::from_le_bytes(bytes)),
            Self::Xrgb32 => (u32::from_ne_bytes(bytes) << 8 | 0xFF).swap_bytes(),
        }
    }
}

#[inline(always)]
fn swap_red_and_blue(pixel: u32) -> u32 {
    pixel.swap_bytes().rotate_right(8)
}

/// The memory behind a [`Target`](super::Target)'s colours: its own `Vec<u8>`, or your `&mut [u8]`.
pub trait Pixels: AsRef<[u8]> + AsMut<[u8]> + Send + Sync + Sealed {}

pub trait Sealed {}

impl Sealed for Vec<u8> {}
impl Pixels for Vec<u8> {}
impl Sealed for &mut [u8] {}
impl Pixels for &mut [u8] {}
