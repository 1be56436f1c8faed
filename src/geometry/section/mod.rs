//! Sections: cutting a mesh by a plane, and closing the cut with a cap.
//!
//! ```text
//! triangles ─► a segment where each crosses the plane ─► closed loops ─► triangles between the loops
//!                            cut.rs                        loops.rs             sweep.rs
//! ```

mod cap;
mod cut;
mod loops;
mod sweep;

pub(crate) use cap::cap;
pub(crate) use cut::Knife;
