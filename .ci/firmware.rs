//! A proved controller and its plant, as a `no_std` static library with no allocator.
#![no_std]

fn sensor_noise() -> f64 {
    0.125
}

hybrid::hybrid! {
    extern fn sensor_noise() -> {n: f64 | -0.2 <= n <= 0.2};

    pub node Valve(level: f64) -> {q: f64 | -5 <= q <= 5} {
        let flow = if level >= 8 { -5 } else if level <= 2 { 5 } else { 5 fby flow };
        flow
    }

    pub hybrid Tank(leak: {q: f64 | 0 <= q <= 1}) {
        der level = flow - leak init 5;
        let flow = present period(0.1) -> Valve(level + sensor_noise()) init 0;
        invariant 1 <= level <= 9;
    }
}

/// The controller's first answer, or NaN.
#[unsafe(no_mangle)]
pub extern "C" fn first_flow(level: f64) -> f64 {
    Valve::new().and_then(|mut valve| valve.step(level)).unwrap_or(f64::NAN)
}

/// The level of the closed loop at a time, or NaN.
#[unsafe(no_mangle)]
pub extern "C" fn level_at(time: f64) -> f64 {
    let last = |mut tank: Tank| tank.trace(time, [time]).last()?.ok();
    Tank::new(1.0).ok().and_then(last).map_or(f64::NAN, |record| record.state.level)
}

#[panic_handler]
fn halt(_: &core::panic::PanicInfo) -> ! {
    loop {}
}
