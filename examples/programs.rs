//! Hybrid while-programs, from `.hyb` and `.lince` files. `hybrid plot` draws each of them.

hybrid::include_hybrid!("examples/programs/ball.hyb");
hybrid::include_hybrid!("examples/programs/cruise.hyb");
hybrid::include_hybrid!("examples/programs/sampling.hyb");
hybrid::include_hybrid!("examples/programs/emergency_braking.hyb");
hybrid::include_hybrid!("examples/programs/rlc.lince");
hybrid::include_hybrid!("examples/programs/overtaking.lince");
hybrid::include_hybrid!("examples/programs/pursuit.lince");

/// Runs for a minute at most, and shows how the run ended and some of its state.
macro_rules! show {
    ($name:ident($($argument:expr),*): $($field:ident),+) => {
        let mut run = $name::new($($argument),*)?;
        // A Zeno point is an error to `advance_to`, and an outcome like any other here.
        let _ = run.advance_to(60.0);
        print!("{:<17} {:<8} at t = {:7.4}", stringify!($name), run.outcome(), run.time());
        $(print!("  {} = {:.3}", stringify!($field), run.state().$field);)+
        println!();
    };
}

fn main() -> Result<(), hybrid::Error> {
    show!(Ball(2.0): height);
    show!(Cruise(25.0): speed);
    show!(Sampling(): signal, held);
    show!(EmergencyBraking(12.0, 37.5): x, v);
    show!(Rlc(): under, over);
    show!(Overtaking(0.0, 2.0): x, y);
    show!(Pursuit(): distance);
    Ok(())
}
