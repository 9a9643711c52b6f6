//! Stiff flows without the feature `stiff`, which the command turns on for the whole workspace.
#![cfg(not(feature = "stiff"))]

use approx::assert_abs_diff_eq;
use hybrid::Cause;

hybrid::include_hybrid!("tests/models/robertson.hyb");

#[test]
fn a_run_that_would_crawl_names_the_feature_even_in_short_samples() {
    let mut robertson = Robertson::new().unwrap();
    let stop = robertson.trace(1e5, hybrid::every(1.0)).find_map(Result::err).unwrap();
    assert_eq!(stop.cause(), Cause::Stiff);
    assert!(stop.to_string().contains("the feature `stiff`"), "{stop}");
    let RobertsonState { a, b, c } = robertson.state();
    assert_abs_diff_eq!(a + b + c, 1.0, epsilon = 1e-12);
}

#[test]
fn a_stiff_run_that_will_soon_end_goes_on() {
    let mut robertson = Robertson::new().unwrap();
    robertson.advance_to(400.0).unwrap();
    assert_abs_diff_eq!(robertson.state().a, 0.450_518_668_5, epsilon = 1e-9);
    // It has been known to be stiff all along.
    assert_eq!(robertson.advance_to(1e9).unwrap_err().cause(), Cause::Stiff);
    assert!(robertson.time() < 401.0);
}
