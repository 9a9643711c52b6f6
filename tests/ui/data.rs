const KP: f64 = 2.0;

hybrid::hybrid! {
    const A = [[0, 1], [-2, -0.5]];
    enum Light { Red, Green, Amber }

    hybrid Sizes() { der x = A * x init [1, 0, 0]; }

    node Misses(light: Light) -> bool { match light { Light::Red => false, Light::Green => true } }

    node Index(x: [f64; 2]) -> f64 { x[2] }

    node Path(error: f64) -> f64 { crate::KP * error }

    hybrid Late(u: f64) { der y = delay(u, 0.5) - y init 0; }
}

fn main() {
    // The types are there in spite of the errors.
    let _ = (KP, Misses::new().map(|mut node| node.step(Light::Amber)));
}
