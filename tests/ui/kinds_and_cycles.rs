hybrid::hybrid! {
    const A = B;
    const B = A;
    fn forever(x: f64) -> f64 { forever(x) }
    fn remembers(x: f64) -> f64 { 0 fby x }
    fn previous(x: f64) -> f64 { last x }

    hybrid Kinds(param early: f64 = late, param late: f64 = 1) {
        der x = (0 fby 1) init 0;
        der y = 1 init 0 reset up(y) -> (let n = 1 in last n);
        requires x > 0;
    }

    hybrid FirstValues() {
        der none = 1;
        der two = 1 init 0;
        init two = 1;
        let alias = 1;
        init alias = 0;
        der level = 1;
        init levle = 0;
    }

    hybrid Cycles() {
        let a = b + 1;
        let b = 2 * a;
        der p = 1 init q;
        der q = 1 init p;
        der v = -9.81 init 0 reset down(p) -> -0.8 * v;
        der w = 1 init 0 reset up(w) -> (let rec n = n + 1 in n);
    }

    hybrid Huge(param x: f64) {
        let a = x^1_000_000;
    }
}

fn main() {}
