hybrid::hybrid! {
    hybrid Alarm(level: f64, is_on: bool) {
        let a = present when(level - 4) -> 1 init 0;
        let b = present is_on -> 1 init 0;
        let c = if when(is_on) { 1 } else { 0 };
        automaton { Waiting { until 3 then Waiting; } }
    }

    node Edge(is_on: bool) -> bool { when(is_on) }
}

fn main() {}
