//! Random numbers and digests that are the same on every machine and with every version of every dependency.

/// The SplitMix64 generator.
pub struct Random(pub u64);

impl Random {
    pub fn bits(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) >> 32) as u32
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.bits().is_multiple_of(count)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.bits() as usize % choices.len()]
    }

    /// From -3 to 3.
    pub fn ordinary(&mut self) -> f32 {
        (self.bits() >> 8) as f32 * (6.0 / 16_777_216.0) - 3.0
    }

    /// Mostly ordinary, so that the odd values get deep into the pipeline.
    pub fn wild(&mut self) -> f32 {
        const SPECIAL: [f32; 9] = [0.0, NANS[0], NANS[2], f32::INFINITY, f32::MAX, 1e-42, 1e-20, 1e9, 1e19];
        match self.bits() % 14 {
            0 => f32::from_bits(self.pick(&SPECIAL).to_bits() | self.bits() & 1 << 31),
            1 => f32::from_bits(self.bits()),
            _ => self.ordinary(),
        }
    }

    pub fn wilds<const N: usize>(&mut self) -> [f32; N] {
        std::array::from_fn(|_| self.wild())
    }
}

/// Two quiet NaNs and two signalling ones, of either sign. Instruction sets tell them apart in different ways.
pub const NANS: [f32; 4] = [
    f32::from_bits(0x7FC0_0000),
    f32::from_bits(0xFFC0_1234),
    f32::from_bits(0x7F80_0001),
    f32::from_bits(0xFFA0_0000),
];

/// A digest in which every bit of every word counts.
pub fn digest(words: impl IntoIterator<Item = u32>) -> u32 {
    let mix = |state: u64, word| (state.rotate_left(23) ^ u64::from(word)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    Random(words.into_iter().fold(1, mix)).bits()
}
