//! Three equal balls, of which the last two touch. One collision sets off the next within the same
//! instant, so only the last ball moves on. The build proves that no two ever overlap.

hybrid::hybrid! {
    /// The balls are one unit wide, and colliding ones swap their speeds.
    hybrid Cradle() {
        der (left, middle, right) = (u, v, w) init (-1, 1, 2);
        let (u, v, w) = present
            | when(middle - left <= 1 && u > v) -> (last v, last u, last w)
            | when(right - middle <= 1 && v > w) -> (last u, last w, last v)
            init (1, 0, 0);
        invariant middle - left >= 1 && right - middle >= 1;
    }
}

fn main() -> Result<(), hybrid::Error> {
    let mut cradle = Cradle::new()?;
    while let Some(event) = cradle.next_event(3.0)? {
        let CradleState { u, v, w, .. } = cradle.state();
        println!("t = {}  the speeds become {u}, {v} and {w}", event.time);
    }
    Ok(())
}
