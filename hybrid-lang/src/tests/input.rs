use super::{errors, wrap};
use crate::text::decode;

#[test]
fn a_text_is_the_same_however_it_is_saved() {
    let clean = "// é €\nlet x = -1;\n";
    let typed = "// é €\r\nlet\u{a0}x = \u{2212}1;\r";
    for text in [typed.into(), format!("\u{feff}{typed}")] {
        let saved: [Vec<u8>; 4] = [
            text.bytes().collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes), clean, "{bytes:?}");
        }
    }
    assert_eq!(decode(b"// \xe9 \x80\nlet\xa0x = \x961;\n\x1a"), clean);
    assert_eq!(decode(b"\xff\xfe1\x002"), "1\u{fffd}");
}

#[test]
fn a_habit_gets_our_spelling() {
    let habits = [
        ("x' = 1;", "der x"),
        ("x′ = 1;", "der x"),
        ("dx/dt = 1;", "der x"),
        ("let y = pre p;", "last x"),
        ("let y = p -> q;", "fby"),
        ("let y = sgn(p);", "`sign(x)`"),
        ("let y = clip(p, 0, 1);", "clamp("),
        ("automaton { On { } } invariant mode == On;", "inside its mode"),
        ("let y = p ** 2;", "x^2"),
        ("let y = |p|;", "`abs(x)`"),
        ("let y = b as f64;", "no casts"),
        ("let y = b ? 1 : 0;", "if c {"),
        ("let y = std::f64::consts::PI;", "write `PI`"),
        ("let y = der(p);", "name it with `let`"),
        ("let mut y = 1;", "leave out `mut`"),
        ("invariant p in [0, 1];", "0 <= x <= 1"),
        ("assert!(b);", "`invariant c;`"),
        ("const K = 1;", "outside the component"),
        ("if b { der x = 1; }", "der x = if"),
        ("der x = 1 init 0 reset up(x) && b -> 0;", "event on c"),
        ("automaton { A { }, B { } }", "no comma"),
        ("let y = p²;", "x^2"),
        ("let y = p = q;", "`==`"),
        ("let y = b and b;", "&&"),
        ("let y = not b;", "`!a`"),
        ("let y = 2p;", "2 * p"),
        ("let y = 2 p;", "2 * x"),
        ("let y = 2(p + 1);", "2 * x"),
        ("let y = p × q;", "a * b"),
        ("let y = p ≤ q;", "<="),
        ("let y = p ≥ q;", ">="),
        ("let y = p ≠ q;", "!="),
        ("let y = p <> q;", "!="),
        ("(* note *) let y = 1;", "/*"),
        ("let y = 1 (* note *);", "/*"),
        ("(* the tanks' level *) let y = 1;", "/*"),
    ];
    for (habit, ours) in habits {
        let errors = errors(&wrap(habit));
        assert!(errors[0].1.contains(ours), "{habit}: {errors:?}");
    }
}

#[test]
fn a_broken_statement_is_one_error() {
    let errors = errors("program P() { let mut x = 0; wait(x); }");
    assert!(matches!(&errors[..], [(_, text)] if text.contains("`mut`")), "{errors:?}");
}

#[test]
fn code_that_cannot_run_gets_a_warning_and_a_model() {
    let cases = [
        (wrap("automaton { A { until period(2) then A; } }"), Some("`period(2 | 2)`")),
        (wrap("automaton { A { until period(2) on b then A; } }"), None),
        ("program P() { let x = 0; der x = 1 while x < 1; x = 5; }".into(), Some("write `<=`")),
        ("program P() { let x = 0; der x = 1 while x < 1; }".into(), None),
    ];
    for (text, says) in cases {
        let found = errors(&text);
        assert!(crate::model_of(&text).is_ok() && found.len() == says.iter().len(), "{found:?}");
        assert!(says.is_none_or(|says| found[0].1.contains(says)), "{found:?}");
    }
}
