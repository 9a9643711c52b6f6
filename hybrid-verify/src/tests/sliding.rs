//! Which flows the kernel takes to slide. The saved proofs of all others are as good as ever.

use hybrid_kernel::Theory;

use super::models;

fn may_slide(flow: &str) -> bool {
    let text = format!("hybrid H(param k: f64) {{ der t = 1 init 0; der x = {flow} init 0; }}");
    Theory::new(&models(&text)[0]).may_slide()
}

#[test]
fn a_switch_that_cannot_hold_the_state_does_not_slide() {
    for flow in [
        "abs(x) - min(x, 1)",
        "if k > 0 { 1 } else { -x }",
        "if t < 5 { 1 } else { -x }",
        "floor(t) - t % 2",
        "if x > 1 { 1 } else if x < -1 { -1 } else { x }",
        "if k * (1 - x) > 2 { 2 } else { k * (1 - x) }",
        "t + (if x > 0 { -sqrt(x) } else { 0 })",
        "if x < 3 { 2 } else { 1 }",
    ] {
        assert!(!may_slide(flow), "{flow}");
    }
}

#[test]
fn any_other_may() {
    for flow in [
        "if x < 3 { 2 } else { -1 }",
        "if x <= 3 { 2 } else { 0 }",
        "if x == 3 { 0 } else { 1 }",
        "if x < t { 2 } else { 0.5 }",
        "1 - 2 * floor(x)",
        "if x == 0 { 0 } else { -x / abs(x) }",
        "if x > 0 { floor(-x) } else { 0 }",
        "if x > 0 { if x^3 > 0 { -1 } else { 0 } } else { 0 }",
    ] {
        assert!(may_slide(flow), "{flow}");
    }
}
