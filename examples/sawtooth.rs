//! A ramp that drops one unit further each time. The build proves that it is never positive.

hybrid::hybrid! {
    /// The stream `low` advances only when its handler runs.
    hybrid Sawtooth() {
        der x: {v: f64 | v <= 0} = 1 init -1 reset
            up(x) -> (let rec low: {v: f64 | v < 0} = -2 fby low - 1 in low);
    }
}

fn main() -> Result<(), hybrid::Error> {
    let mut sawtooth = Sawtooth::new()?;
    while let Some(event) = sawtooth.next_event(20.0)? {
        println!("t = {:2}  x drops to {}", event.time, sawtooth.state().x);
    }
    Ok(())
}
