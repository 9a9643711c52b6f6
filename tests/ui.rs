//! Each kind of rejection, with the message that a user sees.
//!
//! After a change of wording, `TRYBUILD=overwrite cargo test --test ui` renews the `.stderr` files.

#[test]
fn rejections() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
