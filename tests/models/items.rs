//! Attributes, constructors and names, as a Rust crate meets them.
#![deny(clippy::pedantic)]

use std::sync::Mutex;

use serde::Serialize;

hybrid::hybrid! {
    #[cfg(test)]
    const STEP = 2;
    #[cfg(not(test))]
    const STEP = 3;

    #[cfg(all(test, any()))]
    pub node Counter() -> {n: f64 | n < 0} { 1 }

    #[derive(Clone, std::fmt::Debug, Default)]
    /// Counts.
    #[cfg_attr(test, derive(Serialize), serde(rename_all = "UPPERCASE"))]
    #[cfg_attr(any(), derive(Missing))]
    pub node Counter() -> f64 {
        let n = (0 fby n) + STEP;
        automaton { Low { until n > 3 then High; } High { } }
        n
    }
}

#[test]
fn attributes_choose_items_and_reach_the_state() {
    let mut counter = Counter::new().unwrap();
    assert_eq!((counter.step(), counter.step()), (Ok(2.0), Ok(4.0)));
    assert_eq!(serde_json::to_string(&counter.state()).unwrap(), r#"{"N":4.0,"MODE":"HIGH"}"#);
    assert_eq!(CounterState::default().mode, CounterMode::Low);
}

#[test]
fn attributes_pass_through_a_macro() {
    macro_rules! with {
        ($attribute:meta, $derived:path) => {
            hybrid::hybrid! { #[$attribute] #[derive($derived)] node M() { let x = 1; } }
        };
    }
    with!(cfg(test), serde::Serialize);
    assert!(serde_json::to_string(&M::new().unwrap().state()).is_ok());
}

#[test]
fn a_node_can_be_a_static() {
    hybrid::hybrid! {
        node Lag(param gain: {g: f64 | 0 < g < sqrt(2)}, param is_on: bool, x: {v: f64 | exp(v) < 9}) -> f64 {
            let y = max(gain, 1) fby y + gain * x;
            if is_on { y } else { 0 }
        }
        node Late(param x: f64) -> f64 { exp(x) fby 0 }
    }
    static LAG: Mutex<Lag> = Mutex::new(Lag::new_const(0.5, true));
    const REFUSED: Result<Lag, hybrid::Error> = Lag::new(2.0, true);
    assert_eq!(LAG.lock().unwrap().step(1.0), Ok(1.0));
    assert_eq!(REFUSED.unwrap_err().cause(), hybrid::Cause::Requirement);
    assert_eq!(Late::new(0.0).unwrap().step(), Ok(1.0));
}

#[test]
#[allow(dead_code, non_upper_case_globals)]
fn an_argument_may_have_the_name_of_a_constant_in_scope() {
    const K: u8 = 1;
    const time: u8 = 2;
    static value: u8 = 3;
    hybrid::hybrid! {
        hybrid M(param K: f64, param None: f64, param options: f64, value: f64) {
            der x = K + None + options + value init 0;
        }
    }
    let mut run = M::new(1.0, 2.0, 3.0, 4.0).unwrap();
    run.advance_to(1.0).unwrap();
    assert_near!(run.state().x, 10.0);
}

mod typed {
    use serde::{Deserialize, Serialize};

    fn advise(gains: Gains, gear: Gear) -> ([f64; 2], Gear) {
        (gains.k, if gear == Gear::Low { Gear::High } else { Gear::Low })
    }

    hybrid::hybrid! {
        #[derive(Default, Serialize, Deserialize, Copy, Eq)]
        pub enum Gear { Low, #[default] #[serde(rename = "top")] High, #[cfg(any())] Reverse }
        #[derive(Serialize)]
        pub struct Gains { k: Pair, #[cfg(any())] unused: Missing, #[serde(skip)] gear: Gear }
        pub type Pair = [f64; 2];
        pub struct DriveState { x: f64 }

        pub const THIRD = 1 / 3;
        pub const g = 9.81;
        pub const TUNED = (Gains { k: [0.1 + 0.2, -2], #[cfg(any())] unused: 1, gear: Gear::High }, true);
        fn positive(x: {v: f64 | v > 0}) -> f64 { x }
        pub fn root(x: {v: f64 | v < 1e300}, gear: Gear) -> [f64; 2] {
            match gear {
                Gear::Low => [sqrt(x), x * x],
                #[cfg(any())]
                Gear::Reverse => [0, 0],
                Gear::High => [positive(x), 0],
            }
        }

        extern fn advise(gains: Gains, gear: Gear) -> (Pair, Gear);
        pub node Advised(param gains: Gains, gear: Gear) -> (Pair, Gear) { advise(gains, gear) }

        pub hybrid Drive(kick: event, param gains: Gains, gear: Gear) {
            let kicks = present kick -> last kicks + 1 init 0;
            der x = if gear == Gear::High { gains.k } else { [0, 0] } init [0, 0];
            let held = gains;
        }
    }
}

#[test]
fn types_are_rusts_own() {
    use typed::{Advised, Gains, Gear, Pair};
    let k: Pair = [1.0, 2.0];
    let gains = Gains { k, gear: Gear::default() };
    assert_eq!(Advised::new_const(gains).step(Gear::Low), Ok((k, Gear::High)));
    assert_eq!(serde_json::to_string(&(gains, gains.gear)).unwrap(), r#"[{"k":[1.0,2.0]},"top"]"#);
}

#[test]
fn constants_and_functions_reach_rust() {
    use hybrid::Cause::{BlowUp, NotFinite, Requirement, Undefined};
    #[allow(clippy::wildcard_imports)]
    use typed::*;
    const PERIOD: f64 = THIRD;
    let g = (PERIOD, TUNED);
    assert_eq!(g, (1.0 / 3.0, (Gains { k: [0.3, -2.0], gear: Gear::High }, true)));
    assert_eq!(root(4.0, Gear::Low), Ok([2.0, 16.0]));
    let refused = [
        (f64::NAN, Gear::Low),
        (1e301, Gear::Low),
        (-1.0, Gear::Low),
        (-1.0, Gear::High),
        (1e299, Gear::Low),
    ];
    let causes = refused.map(|(x, gear)| root(x, gear).unwrap_err().cause());
    assert_eq!(causes, [NotFinite, Requirement, Undefined, Requirement, BlowUp]);
}

#[test]
fn each_call_is_one_occurrence() -> Result<(), hybrid::Error> {
    let mut drive = typed::Drive::new(typed::TUNED.0, typed::Gear::Low)?;
    drive.fire_kick()?;
    drive.fire_kick()?;
    assert_near!(drive.state().kicks, 2.0);
    drive.advance(1.0)?;
    drive.set_gear(typed::Gear::High)?;
    drive.fire_kick()?;
    drive.advance(1.0)?;
    assert_near!(drive.state().kicks, 3.0);
    assert_near!(drive.state().x[1], -2.0);
    Ok(())
}

#[cfg(feature = "enclose")]
#[test]
fn an_enclosure_takes_structs_and_events() -> Result<(), hybrid::Halt> {
    let mut gains = typed::GainsIntervals::from(typed::TUNED.0);
    gains.k[1] = (1.0..=2.0).into();
    let mut drive = typed::DriveEnclosure::new(gains, typed::Gear::High)?;
    drive.fire_kick()?;
    drive.fire_kick()?;
    drive.advance(1.0)?;
    drive.fire_kick()?;
    let state = drive.state();
    assert_near!(state.kicks.lo(), 3.0);
    assert_near!(state.x[1].hi(), 2.0, 1e-9);
    assert_near!(state.held.k[1].lo(), 1.0);
    Ok(())
}

mod shared {
    hybrid::hybrid! {
        use "tests/models/language/crossing_lights.hyb";
        pub const RATE = 1;
        pub node Stop() -> Lamps { Lamps { cars: Light::Red, walk: true } }
    }
    hybrid::hybrid! {
        use "tests/models/language/crossing_lights.hyb";
        pub const RATE = 1;
        pub node Walks(lamps: Lamps) -> Light { let seen = lamps; seen.cars }
    }

    pub mod elsewhere {
        pub use super::{Lamps, Light};
        pub const RATE: u8 = 7;
        hybrid::hybrid! {
            use "tests/models/language/crossing_lights.hyb";
            pub const RATE = 1;
            pub node Same(lamps: Lamps) -> Lamps { lamps }
        }
    }
}

#[test]
fn blocks_share_the_types_of_a_used_file() -> Result<(), hybrid::Error> {
    let lamps = shared::elsewhere::Same::new()?.step(shared::Stop::new()?.step()?)?;
    assert_eq!(shared::Walks::new()?.step(lamps)?, shared::Light::Red);
    assert_eq!(shared::elsewhere::RATE, 7);
    Ok(())
}
