//! The sizes past which the front end refuses a text, so that it neither hangs nor overflows.

/// Of one source file.
pub const SOURCE_BYTES: usize = 16 << 20;
/// Words, numbers and signs in one file, outside comments.
pub(crate) const TOKENS: usize = 500_000;
/// That one block or file uses, directly or not.
pub(crate) const FILES: usize = 200;
/// Of brackets, and of expressions within one another.
pub(crate) const NESTING: usize = 500;
/// Of a number as written, and also the size of its decimal exponent.
pub(crate) const DIGITS: usize = 1000;
/// Of a constant integer after `^`.
pub(crate) const EXPONENT: u32 = 100_000;
/// Numbers and truth values in one tuple.
pub(crate) const TUPLE_LEAVES: usize = 1024;
/// Numbers and truth values in one array or struct.
pub(crate) const LEAVES: usize = 1 << 16;
/// Of a component's expressions, once all is inlined.
pub(crate) const OPERATIONS: usize = 500_000;
/// What an instance counts as, for the cost of its variables and their names.
pub(crate) const OPERATIONS_OF_INSTANCE: usize = 25;
/// Operations of all the items of a block and the files that it uses.
pub(crate) const BLOCK_OPERATIONS: usize = 10 * OPERATIONS;
/// The longest chain of operands, once all is inlined.
pub(crate) const DEPTH: usize = 4000;

/// Errors that are reported for one text.
pub(crate) const ERRORS: usize = 50;
/// Enough for the deepest recursion that the limits above allow, in an unoptimised build.
pub(crate) const STACK_BYTES: usize = 128 << 20;

pub(crate) fn chain_too_long() -> String {
    format!("this needs a chain of more than {DEPTH} operations")
}
