hybrid::hybrid! {
    program Fill(rate: f64) {
        if rate > 0 { let level = 1; }
        wait(level);
        rate = 0;
        spilt = 2;
    }
}

fn main() {}
