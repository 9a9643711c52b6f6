//! One model for each construct beyond scalars, through generated code and the interpreter.

use crate::harness::Twin;

/// Runs the last component of a file to a time, and gives its state.
macro_rules! state_of {
    ($file:literal, $name:ident($($argument:expr),*), $time:expr) => {{
        hybrid::include_hybrid!($file);
        let text = std::fs::read_to_string($file).unwrap();
        let (mut run, mut twin) = ($name::new($($argument),*).unwrap(), Twin::new(&text, &[$($argument),*]));
        twin.advance_to($time, run.advance_to($time)).unwrap();
        twin.assert_is(&run);
        run.state()
    }};
}

#[test]
fn events_and_modes() {
    assert_near!(state_of!("tests/models/language/either_event.hyb", Gates(), 4.0).passed, 2.0);
    assert_near!(
        state_of!("tests/models/language/event_between_components.hyb", Odometer(), 3.5).turns,
        3.0
    );
    assert_near!(state_of!("tests/models/language/inside_an_instance.hyb", Loop(), 0.25).age, 0.05);
    assert_near!(
        state_of!("tests/models/language/mode_with_an_argument.hyb", Drill(), 3.0).depth,
        5.0
    );
    assert_near!(state_of!("tests/models/language/resume_a_mode.hyb", Oven(), 4.0).baked, 3.0);
}

#[test]
fn arrays() {
    let rod = state_of!("tests/models/language/heated_rod.hyb", Rod(100.0), 10.0);
    assert_near!(rod.temp[19], 23.58491910530598, 1e-9);
    let plant = state_of!("tests/models/language/state_space.hyb", Plant(), 1.0);
    assert_near!(plant.x[1], -0.7132781416469656, 1e-9);
    assert_near!(state_of!("tests/models/language/table.hyb", Cell(), 3.0).volts, 3.95);
}

#[test]
fn old_names_stay_free() {
    assert_near!(
        state_of!("tests/models/language/old_names_stay_free.hyb", Names(1.0, 1.0), 1.0).sum,
        3.0
    );
}

#[test]
fn structs_and_enums() {
    hybrid::include_hybrid!("tests/models/language/crossing_lights.hyb");
    let mut twin = Twin::new(include_str!("language/crossing_lights.hyb"), &[1.0]);
    let mut crossing = Crossing::new().unwrap();
    twin.step(&[1.0], crossing.step(true)).unwrap();
    assert_eq!(twin.step(&[1.0], crossing.step(true)), Ok(Lamps { cars: Light::Red, walk: true }));
    twin.assert_is(&crossing);
}
