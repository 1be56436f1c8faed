//! The mode `TRIANGLES`: a list of triangles, at about a byte each.
//!
//! In a mesh that is ordered for a vertex cache, most triangles share an edge with a recent one, and their third vertex
//! is recent too, or is the lowest that was not used yet. So the decoder remembers 16 edges and 16 vertices, and the
//! two nibbles of a triangle's code say which to take. What does not fit in the code is in the data.
//!
//! ```text
//! | header | a code for each triangle | data | a table of 16 bytes |
//! ```

use super::fault::Fault;
use super::stream::{Stream, Version, unzigzag, write_index};

const HEADER: u8 = 0xe0;
const TABLE_LENGTH: usize = 16;
const FIFO_LENGTH: usize = 16;

/// The nibble for a vertex that is the next unused one.
const NEXT: u8 = 0;
/// The nibble for a vertex that is spelled out in the data.
const EXPLICIT: u8 = 15;
/// The high nibble of the code of a triangle that shares no edge.
const NO_EDGE: u8 = 15;

/// `stride` is 2 or 4, and `indices` has room for whole triangles.
pub(super) fn decode(source: &[u8], stride: usize, indices: &mut [u8]) -> Result<(), Fault> {
    let (mut data, version) = Stream::open(source, HEADER)?;
    let table = data.take_tail(TABLE_LENGTH)?;
    let codes = data.take(indices.len() / (3 * stride))?;
    let mut decoder =
        Decoder { data, version, table, edges: Fifo::default(), vertices: Fifo::default(), next: 0, last: 0 };
    for (&code, places) in codes.iter().zip(indices.chunks_exact_mut(3 * stride)) {
        let triangle = match nibbles(code) {
            [NO_EDGE, kind] => decoder.lone_triangle(kind)?,
            [edge, third] => decoder.adjacent_triangle(edge, third)?,
        };
        for (corner, index) in triangle.into_iter().enumerate() {
            write_index(index, &mut places[corner * stride..][..stride]);
        }
    }
    decoder.data.finish()
}

struct Decoder<'a> {
    data: Stream<'a>,
    version: Version,
    /// Common pairs of nibbles for the second and third corner of a lone triangle.
    table: &'a [u8],
    /// Each is reversed, as the triangle on its other side has it.
    edges: Fifo<[u32; 2]>,
    vertices: Fifo<u32>,
    /// The lowest vertex that was not used yet.
    next: u32,
    /// The latest explicit vertex, from which the following one is a step.
    last: u32,
}

impl Decoder<'_> {
    /// A triangle on a recent edge.
    fn adjacent_triangle(&mut self, edge: u8, third: u8) -> Result<[u32; 3], Fault> {
        let [a, b] = self.edges.get(edge)?;
        let (c, is_new) = match third {
            NEXT => (self.next_vertex(), true),
            13 if self.version == Version::One => (self.step(-1), true),
            14 if self.version == Version::One => (self.step(1), true),
            EXPLICIT => (self.explicit_vertex()?, true),
            age => (self.vertices.get(age)?, false),
        };
        if is_new {
            self.vertices.push(c);
        }
        self.edges.push([c, b]);
        self.edges.push([a, c]);
        Ok([a, b, c])
    }

    /// A triangle that shares no edge, and so has a nibble for each corner.
    fn lone_triangle(&mut self, kind: u8) -> Result<[u32; 3], Fault> {
        let first = if kind == EXPLICIT { EXPLICIT } else { NEXT };
        let [second, third] = self.other_corners(kind)?;
        let [a, b, c] = [self.corner(first)?, self.corner(second)?, self.corner(third)?];
        // Not sooner, since the ages of all corners count from before the triangle.
        for (nibble, vertex) in [(first, a), (second, b), (third, c)] {
            if matches!(nibble, NEXT | EXPLICIT) {
                self.vertices.push(vertex);
            }
        }
        self.edges.push([b, a]);
        self.edges.push([c, b]);
        self.edges.push([a, c]);
        Ok([a, b, c])
    }

    /// The nibbles for the second and third corner: from the table for a kind below 14, and else from the data.
    fn other_corners(&mut self, kind: u8) -> Result<[u8; 2], Fault> {
        if kind < 14 {
            let corners = nibbles(self.table[usize::from(kind)]);
            return if corners.contains(&EXPLICIT) { Err(Fault::CornerTable) } else { Ok(corners) };
        }
        let corners = nibbles(self.data.byte()?);
        // The table could have held this pair. Spelled out, it starts another mesh, whose vertices count from zero.
        if corners == [NEXT, NEXT] {
            self.next = 0;
        }
        Ok(corners)
    }

    fn corner(&mut self, nibble: u8) -> Result<u32, Fault> {
        match nibble {
            NEXT => Ok(self.next_vertex()),
            EXPLICIT => self.explicit_vertex(),
            _ => self.vertices.get(nibble - 1),
        }
    }

    fn next_vertex(&mut self) -> u32 {
        let vertex = self.next;
        self.next = vertex.wrapping_add(1);
        vertex
    }

    fn explicit_vertex(&mut self) -> Result<u32, Fault> {
        let step = unzigzag(self.data.varint()?);
        Ok(self.step(step))
    }

    fn step(&mut self, step: i32) -> u32 {
        self.last = self.last.wrapping_add_signed(step);
        self.last
    }
}

/// The high one, then the low one.
fn nibbles(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 15]
}

/// A ring of the latest entries.
#[derive(Default)]
struct Fifo<T> {
    entries: [T; FIFO_LENGTH],
    pushed: usize,
}

impl<T: Copy> Fifo<T> {
    fn push(&mut self, entry: T) {
        self.entries[self.pushed % FIFO_LENGTH] = entry;
        self.pushed += 1;
    }

    /// The newest has the age 0.
    fn get(&self, age: u8) -> Result<T, Fault> {
        let place = self.pushed.checked_sub(usize::from(age) + 1).ok_or(Fault::UnwrittenEntry)?;
        Ok(self.entries[place % FIFO_LENGTH])
    }
}
