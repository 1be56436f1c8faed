//! Cells from walls at any angle.
