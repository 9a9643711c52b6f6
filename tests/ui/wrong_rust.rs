//! One error for each mistake: the code that uses a broken component still type-checks.

mod externs {
    fn narrow(level: f32) -> f64 {
        level.into()
    }

    hybrid::hybrid! {
        extern fn narrow(level: f64) -> f64;
        extern fn missing() -> bool;

        pub node Calls(level: f64) -> f64 {
            if missing() { narrow(level) } else { narrow(-level) }
        }
    }
}

hybrid::hybrid! {
    node Latch(param start: f64, is_set: bool) -> (bool, f64) {
        init held = start;
        automaton {
            Open { let held = misspelt; until is_set then Shut; }
            Shut { }
        }
        (is_set, held)
    }

    hybrid Plant(inflow: f64) {
        der level = inflow + true init 0;
    }
}

fn main() -> Result<(), hybrid::Error> {
    let mut latch = Latch::new(1.0)?;
    let (_, _): (bool, f64) = latch.step(true)?;
    latch.reset();
    match latch.state().mode {
        LatchMode::Open => Plant::new(latch.time())?.set_inflow(latch.state().held),
        LatchMode::Shut => externs::Calls::new()?.step(1.0).map(drop),
    }
}
