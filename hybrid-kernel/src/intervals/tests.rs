use hybrid_lang::model::Rational;

use super::{Dyadic, Interval};

fn exact(value: Dyadic) -> Rational {
    let (mantissa, exponent) = value.parts();
    let (whole, power) = (Rational::ratio(mantissa, 1), Rational::integer(2));
    let power = power.pow(exponent.unsigned_abs());
    if exponent < 0 { &whole / &power } else { &whole * &power }
}

fn holds(interval: Interval, value: &Rational) -> bool {
    exact(interval.low) <= *value && *value <= exact(interval.high)
}

fn sample(random: &mut fastrand::Rng) -> Rational {
    let mut part = || random.i64(..) >> [1, 2, 31, 58, 62][random.usize(..5)];
    let small = Rational::ratio(part(), part() | 1);
    if random.u8(..4) == 0 { small.pow(3) } else { small }
}

#[test]
fn arithmetic_holds_the_exact_result() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let [a, b, c, d] = [(); 4].map(|()| sample(&mut random));
        let (x, y) = (Interval::between(&a, &b), Interval::between(&c, &d));
        for (a, c) in [(&a, &c), (&a, &d), (&b, &c), (&b, &d)] {
            assert!(holds(x + y, &(a + c)) && holds(x - y, &(a - c)), "{a} {c}");
            assert!(holds(x * y, &(a * c)), "{a} {c}");
            assert!(!(x / y).is_bounded() || holds(x / y, &(a / c)), "{a} {c}");
            assert!(holds(x.floor(), &a.floor()) && holds(x.square().sqrt(), &a.abs()), "{a}");
        }
        assert!(holds(x, &exact(x.centre().low)));
        assert_eq!(x.low.cmp(&y.low), exact(x.low).cmp(&exact(y.low)));
    }
}

#[test]
fn overflow_and_underflow_round_outwards() {
    let (huge, tiny) = (Interval::ONE.shifted(10_000), Interval::ONE.shifted(-10_000));
    assert!((huge * huge).high.is_infinite() && !(huge * huge).low.is_infinite());
    assert!((tiny * tiny).low.is_zero() && (tiny * tiny).high > Dyadic::ZERO);
    assert_eq!(Interval::ENTIRE * Interval::ZERO, Interval::ZERO);
    assert_eq!(Interval::ONE / Interval::ONE.symmetric(), Interval::ENTIRE);
}

#[test]
fn functions_agree_with_libm_and_are_narrow() {
    type Pair = (fn(Interval) -> Interval, fn(f64) -> f64);
    let functions: [Pair; 6] = [
        (Interval::exp, f64::exp),
        (|x| x.abs().ln(), |x| x.abs().ln()),
        (Interval::tanh, f64::tanh),
        (Interval::atan, f64::atan),
        (|x| x.sin_and_cos().0, f64::sin),
        (|x| x.sin_and_cos().1, f64::cos),
    ];
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..300 {
        let x = Rational::ratio(random.i64(-60_000..60_000) | 1, 1 << random.u8(10..24));
        let wide = Interval::between(&x, &(&x + &Rational::ratio(random.i64(0..40), 16)));
        for (enclosure, float) in functions {
            let value = Interval::of(&Rational::from_f64(float(x.to_f64())).unwrap());
            let slack = |bits: i32| (value.abs() + Interval::ONE).shifted(-bits).symmetric();
            let (at_point, around) = (enclosure(Interval::of(&x)), value + slack(36));
            assert!(around.low <= at_point.low && at_point.high <= around.high, "{x}");
            for found in [at_point, enclosure(wide)] {
                assert!(holds(found + slack(50), &exact(value.low)), "{x}");
            }
        }
    }
}
