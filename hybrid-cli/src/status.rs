//! How a command ends.

/// What the exit code says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Success = 0,
    /// A claim is refuted, or a run ends in an error.
    Failed = 1,
    Invalid = 2,
    Open = 3,
}
