//! A block on a moving belt, held by a spring. It rides the belt until the spring overcomes dry
//! friction. The build proves how far the spring stretches, and that the block never overtakes the belt.

hybrid::hybrid! {
    const BELT = 0.3;
    const GRIP = 0.5;

    /// While the block sticks, the run slides along `v == BELT`.
    hybrid Block() {
        der x = v init 0;
        der v = -x + if v < BELT { GRIP } else { -GRIP } init 0;
        hint (x - GRIP)^2 + v^2 <= GRIP^2;
        invariant 0 <= x <= 2 * GRIP && v <= BELT;
    }
}

fn main() -> Result<(), hybrid::Error> {
    let mut block = Block::new()?;
    for _ in 0..16 {
        block.advance(0.25)?;
        let BlockState { x, v, .. } = block.state();
        let motion = if v == 0.3 { "sticks" } else { "slips" };
        println!("t = {:.2}  x = {x:.3}  v = {v:6.3}  {motion}", block.time());
    }
    Ok(())
}
