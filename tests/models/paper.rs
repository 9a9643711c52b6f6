//! The four systems of Dane et al., and those of their zero-crossing cases that a model can have.
//! `docs/runs.md` has the table of cases.

#[test]
fn water_tank() {
    let run = run!(until 10.0;
        der (level, flow) = (flow, 0.0) init (5.0, 5.0) reset
            | up(level - 9.0) -> (last level, -5.0)
            | up(1.0 - level) -> (last level, 5.0);
    );
    run.assert_reacts_at(&[0.8, 2.4, 4.0, 5.6, 7.2, 8.8]);
    assert_near!(run.end.level, 7.0);
}

#[test]
fn braking_whose_guard_stays_at_zero() {
    let run = run!(until 20.0;
        der (x, v, a) = (v, a, 0.0) init (0.0, 1.0, 1.0) reset
            | up(x + v * v / 0.4 + 0.1 - 5) -> (last x, last v, -0.2)
            | up(-v) -> (last x, last v, 0.0);
    );
    let top_speed = 1.8_f64.sqrt();
    run.assert_reacts_at(&[top_speed - 1.0, 6.0 * top_speed - 1.0]);
    assert_near!(run.end.x, 4.9);
}

#[test]
fn sawtooth() {
    let run = run!(until 9.5; der x = 1.0 init -1.0 reset up(x) -> (let rec low = -2.0 fby low - 1.0 in low););
    run.assert_reacts_at(&[1.0, 3.0, 6.0]);
    assert_near!(run.end.x, -0.5);
}

#[test]
fn bouncing_ball() {
    let run = run!(until 5.0; der (y, v) = (v, -9.81) init (10.0, 0.0) reset up(-y) -> (last y, -0.8 * last v););
    let fall = (20.0_f64 / 9.81).sqrt();
    run.assert_reacts_at(&[fall, 2.6 * fall]);
}

/// The row, the guard's sign before its zero, and the time at which that starts.
const ROWS: [(char, f64, f64); 3] = [('A', -1.0, 0.7), ('B', 1.0, 0.7), ('F', 0.0, 0.0)];
/// How long the guard is zero: it passes, or it stays.
const STAYS: [f64; 2] = [0.0, 0.6];

#[test]
fn columns_1_2_and_7_cross_only_in_a1() {
    for (row, left, a) in ROWS {
        for (column, right) in [(1, 1.0), (2, -1.0), (7, 0.0)] {
            for (stay, power) in STAYS.into_iter().flat_map(|stay| [(stay, 0.0), (stay, 1.0)]) {
                let run = run!(until 3.0, left = left, right = right, a = a, b = a + stay, flat = power;
                    der t = 1 init 0;
                    let e = left * max(a - t, 0) + right * max(t - b, 0);
                    let n = present up(if flat == 1 { e^3 } else { e }) -> 1 init 0;
                );
                let crosses = (row, column) == ('A', 1);
                run.assert_reacts_at(&[a + stay][..crosses.into()]);
                assert_eq!(run.stop, None);
            }
        }
    }
}

#[test]
fn column_6_does_not_cross_where_a_reaction_ends_the_segment() {
    for (_, left, a) in ROWS {
        for stay in STAYS {
            let run = run!(until 3.0, left = left, a = a, b = a + stay;
                der t = 1 init 0;
                let rise = present up(t - b) -> 1 init 0;
                let n = present up(left * max(a - t, 0) + rise * (t - b)) -> 1 init 0;
            );
            run.assert_reacts_at(&[a + stay][..(a + stay > 0.0).into()]);
            assert_eq!(run.end.n, 0.0);
        }
    }
}

#[test]
fn column_6_crosses_in_row_a_where_the_flow_is_undefined_beyond() {
    for (row, left, a) in ROWS {
        for stay in STAYS {
            let run = run!(until 3.0, left = left, a = a, b = a + stay;
                der t = 1 init 0;
                der x = sqrt(b - t) init 0;
                let n = present up(left * max(a - t, 0)) -> 1 init 0;
            );
            run.assert_reacts_at(&[a + stay][..(row == 'A').into()]);
            run.assert_stops(hybrid::Cause::Undefined, a + stay);
        }
    }
}
