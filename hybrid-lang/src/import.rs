//! Reads the files that a block uses.

use crate::syntax::tree::Block;

/// A block or a used file.
pub(crate) struct Module {
    pub source: u32,
    pub block: Block,
    /// For each of its imports, the source of the file, unless that is in error.
    pub files: Vec<Option<u32>>,
}
