const OUTSIDE: f64 = 1.0;

hybrid::hybrid! {
    const TWICE = 1;
    const TWICE = 2;
    const NOTHING = 1 / 0;
    const REFUSED = root(-1);

    fn root(x: {v: f64 | v >= 0}) -> f64 { x }
    fn unused(x: f64) -> bool { x }

    hybrid Names(param rate: f64) {
        der level = rate init 0 reset up(levle - 9) -> OUTSIDE;
        let level = 1;
        let a = sqr(level) + log(t);
        let b = rate(2) + root;
        let c = min(level) + root(1, 2);
        der d = 1 init 0 reset level -> 0;
    }

    hybrid Types(param on: bool) -> f64 {
        der (x, v) = (v, 1, 2) init (0, 0);
        der flag = 1 init true;
        der y = on init 0 reset up(y > 1) -> 0;
        let (a, b) = 1;
        let c = if x { 1 } else { (1, 2) };
        let d = 2 * up(x);
    }
}

// A broken component still has its type, so this adds no error.
fn main() -> Result<(), hybrid::Error> {
    let mut names = Names::new(OUTSIDE)?;
    names.advance_to(1.0)?;
    let _: f64 = names.state().level + Types::new(true)?.state().x;
    Ok(())
}
