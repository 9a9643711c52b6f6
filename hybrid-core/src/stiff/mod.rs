//! Stiff flows: the test for them, and with the feature `stiff` an implicit method.

#[cfg(feature = "stiff")]
mod implicit;
#[cfg(feature = "stiff")]
mod radau;
pub(crate) mod stiffness;
