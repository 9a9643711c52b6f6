hybrid::hybrid! {
    cnost G = 9.81;

    fn no_result_type(x: f64) { x }

    hybrid Equations(param k: i32, param untyped) {
        der a = 1 + init 0;
        der b = a init 0
        dre c = 1 init 0;
        d = 2;
        der e = 1 init 0
        der f = 1 reset up(f) -> 0 init 0;
        der g = 1 init 0 reset g > 1 -> 0;
        der h = 1 init 0 reset up(h) => 0;
        der i = 1 init 0 reset up(i) -> 0 down(i) -> 1;
        let loop = 1;
    }

    hybrid Expressions(param x: f64) {
        let a = x ** 2;
        let b = 2x;
        let c = x*.5;
        let d = 1e999;
        let e = if x > 0 { 1 };
        let f = pre x;
        let g = (x init 0);
        let h = 1 + let y = x;
        invariant x > 0 and x < 1;
        invariant x = 1;
    }
}

fn main() {}

// Fragments and joined operators pass through `macro_rules!`, so only the last name is wrong.
macro_rules! model {
    ($visibility:vis $name:ident, $ty:ty, $rate:expr) => {
        hybrid::hybrid! {
            $visibility hybrid $name(param k: $ty) {
                der x = 2 * $rate init 1.e-3 reset up(x -. 1.) -> -.1.E3;
                monitor x > 0 ==> unknown;
            }
        }
    };
}
model!(pub Forwarded, f64, 1.0 + 2.0);
