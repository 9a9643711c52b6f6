use hybrid_lang::model_of;

use super::kyx;
use crate::Verdict;
use crate::tests::prover_alone;

fn archive(text: &str) -> Result<String, String> {
    kyx(&model_of(text).unwrap()).map_err(|refusal| refusal.message)
}

#[test]
fn a_flow_keeps_its_assumption_as_its_domain() {
    let text = "hybrid Decay(param a: f64) { requires a > 0; der x = -x init a; assume x >= 1; invariant x <= a; }";
    let archive = archive(text).unwrap();
    assert!(archive.contains("{x' = (-x) & ((0 < a) & (1 <= x))}"), "{archive}");
    assert!(archive.contains("] (ok = 1 & ((x <= a)))"), "{archive}");
}

#[test]
fn what_has_no_faithful_form_is_refused() {
    for (equation, named) in [
        ("der x = 1 init 0 reset up(x - 1) -> 0;", "up(x - 1)"),
        ("der x = abs(x) init 1;", "switches during the flow"),
        ("der x = floor(x) init 1;", "floor(x)"),
    ] {
        let message = archive(&format!("hybrid A() {{ {equation} }}")).unwrap_err();
        assert!(message.contains(named), "{message}");
    }
}

#[test]
fn each_certificate_is_one_query_with_total_division() {
    let model = model_of("node A(x: f64) { requires x > 0; invariant 1 / x > 0; }").unwrap();
    let Verdict::Proved(theorem) = prover_alone(&model) else { panic!("it holds") };
    let script = theorem.smtlib();
    assert_eq!(script.matches("(check-sat)").count(), theorem.checked.proof().certificates.len());
    assert!(script.contains(" 0.0) 0.0 (/ e"), "{script}");
}
