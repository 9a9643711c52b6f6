//! Zeno points: `detectors` see that reactions pile up, and `piling` stops the run there.

pub(crate) mod detectors;
mod piling;
