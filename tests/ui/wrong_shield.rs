//! `examples/shield.rs`, with a shield that steps in too late.

fn policy(_: f64) -> f64 {
    0.0
}

hybrid::hybrid! {
    extern fn policy(level: f64) -> {flow: f64 | -5 <= flow <= 5};

    node Shield(level: f64) -> f64 {
        if level >= 8.6 { -5 } else if level <= 1.5 { 5 } else { policy(level) }
    }

    hybrid Tank() {
        der level = flow init 5;
        let flow = present period(0.1) -> Shield(level) init 0;
        invariant 1 <= level <= 9;
    }
}

fn main() {
    Shield::new().unwrap().reset();
}
