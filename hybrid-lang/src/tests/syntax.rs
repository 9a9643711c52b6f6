use super::{body, errors, field, wrap};
use crate::{Sources, compile_rust, compile_text, compile_tokens};

#[test]
fn spellings_and_precedence() {
    let alike = [
        ("-p^2", "-(p^2)"),
        ("p^-1", "1 / p"),
        ("2^3^2", "512"),
        ("p - q - 1", "(p - q) - 1"),
        ("p / q * 2 % 3", "((p / q) * 2) % 3"),
        ("1 <= p < q", "(1 <= p) && (p < q)"),
        ("p > q", "q < p"),
        ("b || p < 0 && q < 0", "b || (p < 0 && q < 0)"),
        ("b ==> p < 0 ==> q < 0", "!b || (!(p < 0) || q < 0)"),
        ("p *. -.q +. 1. /. p -. 2.", "p * -q + 1 / p - 2"),
        ("1.e-3 + 1.E3 + 1_000 + 5. + 2e+1 + 1f64", "2026.001"),
        ("0.1 + 0.2 == 0.3", "true"),
        ("if b then p else q + 1", "if b { p } else { q + 1 }"),
        ("if b { p } else { q } + 1", "(if b { p } else { q }) + 1"),
        ("if b { p } else if p < 0 { q } else { 1 }", "if b then p else if p < 0 then q else 1"),
        ("2 * let p = q in p + 1", "2 * (q + 1)"),
        ("if b { let r = p * q; r + r } else { 0 }", "if b { p * q + p * q } else { 0 }"),
        ("(p, b,) == (q, true)", "p == q && b"),
        ("-7 % 2 + round(-2.5)", "-4"),
    ];
    for (one, other) in alike {
        let model = body(&format!("let one = {one}; let other = {other};"));
        assert_eq!(field(&model, "one"), field(&model, "other"), "{one}");
    }
}

#[test]
fn most_words_of_the_grammar_are_free_as_names() {
    let model = body("let (up, period, reset, hint) = (1, 2, 3, 4); let on = up + period; hint");
    assert_eq!(model.show(field(&model, "on")[0]), "3");
    assert_eq!(model.show(model.result.as_ref().unwrap().leaves()[0]), "4");
}

#[test]
fn the_whole_grammar_parses() {
    let text = "
        extern fn sense(x: f64,) -> {v: f64 | v > 0};
        pub(crate) node N(param k: f64 = 1, u: (f64, bool)) -> f64 {
            init y = 0;
            automaton { A { let y = 1; unless k > 1 then B { y = 2; } } B { until true then A; } }
            y
        }
        hybrid H() {
            let tick = period(0 | 0.1) on true;
            automaton { A { automaton { B { der x = 1 init 0; until up(x) on x > 1 then B; } } } }
        }
        program P() {
            let (x, v) = (0, 1);
            invariant x >= 0;
            loop {
                if x < 1 { der x = v for 1; } else if x < 2 { der x = v while x < 3; } else { wait(1); }
                while v > 0 { der (x, v) = (v, -1) until down(v); v = 0; }
            }
        }";
    let errors = errors(text);
    assert!(errors.is_empty(), "{errors:?}");
}

#[test]
fn tokens_and_text_give_the_same_component() {
    let text = "/// Doc.\npub(crate) hybrid A() {\n der x = 1.e-3 init 0 reset up(x -. 1.) -> 0; }";
    let mut sources = Sources::default();
    for compiled in [
        compile_tokens(&mut sources, text.parse().unwrap()),
        compile_text(&mut sources, "a.hyb", text),
        compile_rust(
            &mut sources,
            "a.rs",
            &format!("fn f<'a>() {{ hybrid::hybrid! {{ {text} }} }}"),
        ),
    ] {
        let [component] = &compiled.components[..] else { panic!("{compiled:?}") };
        assert_eq!((&*component.visibility, &*component.docs[0]), ("pub(crate)", " Doc."));
        let event = &component.model.as_ref().unwrap().events[0];
        assert_eq!((&*event.text, event.place.line), ("up(x -. 1.)", 3));
    }
}

#[test]
fn a_place_in_a_macro_has_spans_and_one_in_a_file_is_quoted() {
    let (text, mut sources) = ("// é\nconst A = 1 + (2 < 3);", Sources::default());
    let error = &compile_tokens(&mut sources, text.parse().unwrap()).diagnostics[0];
    let (first, last) = sources.spans(error.place).unwrap();
    assert_eq!((first.start().column, last.end().column), (14, 21));

    let error = &compile_text(&mut sources, "a.hyb", text).diagnostics[0];
    assert!(sources.spans(error.place).is_none());
    let quote = "at a.hyb:2:15\n2 | const A = 1 + (2 < 3);\n  |               ^^^^^^^";
    assert!(sources.describe(error).ends_with(quote), "{}", sources.describe(error));
}

#[test]
fn damaged_texts_give_a_model_or_an_error() {
    let text = "const G = 9.81 ; fn f ( a : { v : f64 | v > 0 } ) -> ( f64 , bool ) { let c = 1 / a ; \
        ( c , true ) } hybrid B ( param h : f64 = 1 ) -> f64 { der ( y , v ) = ( v , - G ) init ( h , 0 ) \
        reset | up ( - y ) -> ( last y , let rec n = h fby n ^ 2 in if k { n } else { y } ) ; let ( w , k ) \
        = f ( y ) ; let z = present down ( w ) -> v fby last z init w ; invariant 0 <= y <= h ; z }";
    assert_eq!(errors(text), []);
    let words: Vec<_> = text.split(' ').collect();
    let is_bracket = |word: &str| "(){}".contains(word);
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..2000 {
        let mut damaged = words.clone();
        for _ in 0..random.usize(1..4) {
            let (at, other) = (random.usize(..words.len()), words[random.usize(..words.len())]);
            if !is_bracket(damaged[at]) {
                damaged[at] = if is_bracket(other) { "" } else { other };
            }
        }
        let (damaged, mut sources) = (damaged.join(" "), Sources::default());
        let compiled = compile_text(&mut sources, "a.hyb", &damaged);
        let is_whole = compiled.components.iter().all(|it| it.model.is_some());
        assert!(is_whole || compiled.has_errors(), "{damaged}");
        assert!(
            compiled.diagnostics.iter().all(|it| sources.locate(it.place).is_some()),
            "{damaged}"
        );
    }
}

#[test]
fn a_very_long_line_of_a_block_keeps_its_meaning() {
    let diagnostics = |last: &str| {
        let lets: String = (0..400).map(|n| format!("let a{n} = p <= -1 ==> b; ")).collect();
        let tokens = wrap(&format!("{lets} let y = {last};")).parse().unwrap();
        crate::compile_tokens(&mut Sources::default(), tokens).diagnostics
    };
    assert_eq!(diagnostics("p*. 5"), []);
    assert!(diagnostics("p*.5")[0].message.contains("two ways"));
}
