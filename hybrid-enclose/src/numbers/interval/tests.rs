use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use fastrand::Rng;
use hybrid_lang::model::{Binary, Rational, Unary};

use super::Interval;

type Precise = FBig<HalfEven>;

fn float(random: &mut Rng) -> f64 {
    let edges = [0.0, 5e-324, f64::MIN_POSITIVE, 1e-290, 1.0, f64::MAX, f64::INFINITY];
    let size = match random.u8(..4) {
        0 => edges[random.usize(..edges.len())],
        1 => f64::from_bits(random.u64(..f64::INFINITY.to_bits())),
        2 => f64::from(random.u8(..20)) / 4.0,
        _ => random.f64() * 10.0,
    };
    if random.bool() { size } else { -size }
}

/// An interval and a member of it.
fn sample(random: &mut Rng, draw: fn(&mut Rng) -> f64) -> (Interval, f64) {
    let member = draw(random).clamp(f64::MIN, f64::MAX);
    let [a, b] = [(); 2].map(|()| if random.bool() { member } else { draw(random) });
    (Interval::new(member.min(a), member.max(b)), member)
}

fn exact(value: f64) -> Rational {
    Rational::from_f64(value).unwrap()
}

fn holds(range: Interval, value: &Rational) -> bool {
    (range.lo == f64::NEG_INFINITY || exact(range.lo) <= *value)
        && (range.hi == f64::INFINITY || *value <= exact(range.hi))
}

#[test]
fn arithmetic_contains_the_exact_result() {
    let mut random = Rng::with_seed(1);
    for _ in 0..4000 {
        let ((a, x), (b, y)) = (sample(&mut random, float), sample(&mut random, float));
        let (p, q, n) = (exact(x), exact(y), random.u32(..6));
        assert!(holds(a + b, &(&p + &q)), "{a} + {b}");
        assert!(holds(a - b, &(&p - &q)), "{a} - {b}");
        assert!(holds(a * b, &(&p * &q)), "{a} * {b}");
        assert!(holds(a.powi(n), &p.pow(n)), "{a} ^ {n}");
        assert!(a.contains(a.mid()) && a.mid().is_finite(), "{a}");
        if y != 0.0 {
            assert!(holds(a / b, &(&p / &q)), "{a} / {b}");
            assert!(holds(Interval::from_rational(&(&p / &q)), &(&p / &q)), "{x} / {y}");
        }
        assert!(a.binary(Binary::Rem, b).is_none_or(|it| it.contains(x % y)), "{a} % {b}");
        if let Some(root) = a.unary(Unary::Sqrt) {
            assert!(exact(root.lo).pow(2) <= p, "{a}");
            assert!(root.hi.is_infinite() || p <= exact(root.hi).pow(2), "{a}");
        }
    }
}

#[test]
fn exact_results_stay_exact() {
    let point = Interval::point;
    assert_eq!(point(1.5) * point(-4.0) + point(9.0) / point(4.0), point(-3.75));
    assert_eq!(point(0.0) * Interval::ENTIRE, point(0.0));
    assert_eq!(Interval::new(0.0, 9.0).unary(Unary::Sqrt), Some(Interval::new(0.0, 3.0)));
    assert_eq!(point(0.0).unary(Unary::Cos), Some(point(1.0)));
    let tenth = Interval::from_rational(&Rational::ratio(1, 10));
    assert_eq!(tenth, Interval::new(0.1_f64.next_down(), 0.1));
    assert_eq!(point(1.0) / point(10.0), tenth);
}

#[test]
fn what_may_be_undefined_has_no_value() {
    let wide = Interval::new(-0.5, 2.0);
    for op in [Unary::Sqrt, Unary::Ln, Unary::Log10, Unary::Tan, Unary::Asin, Unary::Acos] {
        assert_eq!(wide.unary(op), None, "{op:?}");
    }
    for op in [Binary::Div, Binary::Rem, Binary::Pow, Binary::Atan2] {
        assert_eq!(wide.binary(op, wide), None, "{op:?}");
    }
}

#[test]
fn functions_contain_the_precise_result() {
    macro_rules! pairs {
        ($($op:ident $method:ident),*) => {
            [$((Unary::$op, Precise::$method as fn(&Precise) -> Precise)),*]
        };
    }
    let functions = pairs!(
        Exp exp, Ln ln, Log10 log10, Sin sin, Cos cos, Tan tan, Asin asin, Acos acos, Atan atan,
        Sinh sinh, Cosh cosh, Tanh tanh
    );
    let precise = |value: f64| Precise::try_from(value).unwrap().with_precision(120).value();
    let holds = |range: Interval, value| precise(range.lo) <= value && value <= precise(range.hi);
    let draw = |random: &mut Rng| (random.f64() - 0.4) * [1e-6, 1.0, 8.0, 100.0][random.usize(..4)];
    let mut random = Rng::with_seed(2);
    for _ in 0..300 {
        let ((a, x), (b, y)) = (sample(&mut random, draw), sample(&mut random, draw));
        for (op, function) in functions {
            assert!(a.unary(op).is_none_or(|it| holds(it, function(&precise(x)))), "{op:?} {a}");
        }
        if let Some(power) = a.binary(Binary::Pow, b).filter(|it| it.hi.is_finite()) {
            assert!(holds(power, (precise(x).ln() * precise(y)).exp()), "{a} ^ {b}");
        }
        if let Some(angle) = a.binary(Binary::Atan2, b) {
            assert!(holds(angle, precise(x).atan2(&precise(y))), "atan2({a}, {b})");
        }
    }
}
