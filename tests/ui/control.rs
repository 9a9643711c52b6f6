hybrid::hybrid! {
    extern fn sense() -> f64;
    node Counter() -> f64 { let n = last n + 1; n }
    node Half(x: f64) -> f64 { x / 2 }
    hybrid Gain(param k: f64, x: f64) -> f64 { k * x }

    hybrid Calls(u: f64) {
        let a = Half(u);
        let b = sense();
        let c = Gain(u, 1);
        let d = present period(u) -> 1 | period(0) -> 2 init 0;
    }

    hybrid Modes() {
        automaton {
            Rising { der x = 1; until x - 1 then Faling; }
            Falling { let y = 1; }
        }
        let z = y;
    }
}

fn main() {
    let _ = Modes::new().map(|modes| modes.state().mode);
}
