hybrid::hybrid! {
    extern fn sense() -> f64;
    node Counter() -> f64 { let n = 0 fby n + 1; n }
    program Wait() { wait(1); }

    hybrid Plant(inflow: f64) -> f64 {
        der level = inflow init 0;
        level
    }

    hybrid Loop() {
        let level = Plant(1);
        let full = up(level - 1);
        let n = present period(1) -> 1 | up(level) on level > 0 -> 2 init 0;
    }

    hybrid Modes() {
        init x = 0;
        automaton { Rising { der x = 1; } }
    }
}

fn main() {}
