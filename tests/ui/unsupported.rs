hybrid::hybrid! {
    program Wait() { wait(1); }
}

fn main() {}
