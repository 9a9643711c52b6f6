//! Names that Rust or the generated code also uses. The lints hold generated code to `pedantic`.
#![deny(clippy::pedantic)]

mod clashing {
    hybrid::hybrid! {
        pub hybrid Result(param type: f64, param options: f64, move: f64) {
            der (state, time) = (move, 1) init (type, options);
            der new = 1 init 0 reset up(new - 1) -> 0;
            let match = state + time;
            let gen = 1;
            automaton { None { until up(time - 5) then Some; } Some { } }
        }

        pub node Option(param ref: f64, step: f64, reset: bool) -> f64 {
            let async = ref fby async + step;
            if reset { 0 } else { async }
        }
    }
}

#[test]
fn keywords_and_names_of_the_prelude_work() -> Result<(), hybrid::Error> {
    let mut run = clashing::Result::new(1.0, 2.0, 0.0)?;
    run.set_move(2.0)?;
    run.advance_to(4.5)?;
    approx::assert_relative_eq!(run.state().r#match, 16.5);
    assert_eq!(run.state().mode, clashing::ResultMode::Some);

    let mut node = clashing::Option::new(3.0)?;
    node.step(2.0, false)?;
    approx::assert_relative_eq!(node.step(2.0, false)?, 5.0);
    Ok(())
}
