//! Mirrors as portals.
