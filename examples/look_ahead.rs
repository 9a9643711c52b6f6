//! The one-tank controller of Bouissou and Martel (2008), against a guaranteed plant. The valve
//! takes two seconds to act, so the controller predicts the level two seconds on.

use std::collections::VecDeque;

hybrid::hybrid! {
    /// Drains through a valve at the bottom, and through an open pipe above height 3.
    hybrid Tank(param start: f64, is_open: bool) {
        let valve = if is_open { 1.5 * sqrt(level) } else { 0 };
        let pipe = if level >= 3 { sqrt(level - 3) } else { 0 };
        der level = 2 - valve - pipe init start;
    }
}

const HIGHEST: f64 = 6.0;
const MARGIN: f64 = 0.1;
const PERIOD: f64 = 0.01;
/// Two seconds, in periods.
const DELAY: usize = 200;

/// The level two seconds after a reading, if the valve stays shut.
fn anticipate(level: f64) -> Result<f64, hybrid::Error> {
    let mut forecast = Tank::new(level, false)?;
    forecast.advance(DELAY as f64 * PERIOD)?;
    Ok(forecast.state().level)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut tank = TankEnclosure::new(1.99..=2.01, false)?;
    let (mut orders, mut is_open) = (VecDeque::from([false; DELAY]), false);
    while tank.time() < 10.0 {
        let level = tank.state().level;
        if level.hi() > HIGHEST {
            return Err(format!("alarm at t = {}: the level is in {level}", tank.time()).into());
        }
        orders.push_back(anticipate(level.mid())? > HIGHEST - MARGIN);
        if orders.pop_front() == Some(!is_open) {
            is_open = !is_open;
            tank.set_is_open(is_open)?;
            println!("t = {:5.2}  level in {level}  open = {is_open}", tank.time());
        }
        tank.advance(PERIOD)?;
    }
    println!("At every reading, every true level was at most {HIGHEST}.");
    Ok(())
}
