//! An ensemble gives each run the events, the floats and the result that it gets on its own.

use hybrid::{Cause, Options, ensemble};

hybrid::hybrid! {
    hybrid Pendulum(param start: f64) {
        der angle = w init start;
        der w = -9.81 * sin(angle) init 0 reset down(angle + 0.5) -> -last w;
    }

    hybrid Dragged(param drag: f64) {
        der y = v init 1;
        der v = -9.81 - drag * v * abs(v) init 0 reset down(y) -> -0.8 * last v;
        let ticks = present period(0.7) -> last ticks + 1 init 0;
    }

    hybrid Growth(param start: f64) {
        der x = x * x init start;
        monitor x > -2;
    }

    hybrid Thrown(param start: f64) {
        der y = v init start;
        der v = -9.81 init 0 reset down(y) -> -last v;
    }
}

/// Gives the results, after a pause half way.
macro_rules! assert_agrees {
    ($runs:expr, $horizon:expr) => {{
        let mut together: Vec<_> = $runs.map(Result::unwrap).collect();
        let mut alone = together.clone();
        let mut results = Vec::new();
        for horizon in [0.5 * $horizon, $horizon] {
            let mut events = vec![Vec::new(); alone.len()];
            results = ensemble::advance_with(&mut together, horizon, |index, run, event| {
                events[index].push((event.time, format!("{run:?}")));
            });
            for (index, run) in alone.iter_mut().enumerate() {
                let mut own = Vec::new();
                let result = loop {
                    match run.next_event(horizon) {
                        Ok(Some(event)) => own.push((event.time, format!("{run:?}"))),
                        end => break end.map(drop),
                    }
                };
                assert_eq!(events[index], own);
                assert_eq!(format!("{:?}", results[index]), format!("{result:?}"));
                assert_eq!(format!("{:?}", together[index]), format!("{run:?}"));
            }
        }
        Vec::from_iter(results.iter().map(|result| result.err().map(|error| error.cause())))
    }};
}

fn spread(low: f64, high: f64) -> impl Iterator<Item = f64> {
    (0..=20).map(move |n| low + (high - low) * f64::from(n) / 20.0)
}

#[test]
fn more_runs_than_lanes_with_events_at_different_times() {
    assert_eq!(assert_agrees!(spread(0.0, 2.0).map(Pendulum::new), 6.0), [None; 21]);
    assert_eq!(assert_agrees!(spread(1.0, 2.0).map(Thrown::new), 6.0), [None; 21]);
}

#[test]
fn each_lane_takes_its_own_branch_and_has_its_own_end() {
    let causes = assert_agrees!(spread(0.0, 0.5).map(Dragged::new), 3.6);
    assert_eq!((causes[0], causes[20]), (None, Some(Cause::Zeno)));
    let causes = assert_agrees!([-3.0, -1.0, 0.0, 1.0, 1e100].into_iter().map(Growth::new), 1.5);
    let blows_up = Some(Cause::BlowUp);
    assert_eq!(causes, [Some(Cause::Monitor), None, None, blows_up, blows_up]);
}

#[test]
fn each_run_keeps_its_own_options() {
    let plain = Options::default();
    let options = [plain.with_tolerance(1e-6), plain, plain.with_tolerance(1e-6).with_max_work(5)];
    let causes = assert_agrees!(options.into_iter().map(|it| Pendulum::with_options(1.0, it)), 4.0);
    assert_eq!(causes, [None, None, Some(Cause::WorkLimit)]);
}

#[test]
fn no_runs_and_bad_times() {
    assert!(ensemble::advance_to::<Pendulum>(&mut [], 1.0).is_empty());
    let mut runs = [Pendulum::new(1.0).unwrap(), Pendulum::new(1.0).unwrap()];
    runs[0].advance_to(2.0).unwrap();
    let results = ensemble::advance_to(&mut runs, 1.0);
    assert_eq!(results[0].unwrap_err().cause(), Cause::InvalidTime);
    assert!(results[1].is_ok());
    assert!(ensemble::advance_to(&mut runs, f64::NAN).iter().all(Result::is_err));
    assert_eq!(runs.map(|run| run.time()), [2.0, 1.0]);
}

#[cfg(feature = "rayon")]
#[test]
fn threads_give_the_same_runs() {
    let mut serial: Vec<_> = spread(0.6, 2.0).map(|start| Pendulum::new(start).unwrap()).collect();
    let (mut parallel, mut expected) = (serial.clone(), [0.0; 21]);
    let results = ensemble::advance_with(&mut serial, 3.0, |run, _, it| expected[run] = it.time);
    let last = std::sync::Mutex::new([0.0; 21]);
    let record = |run: usize, _: &_, event: hybrid::Event| last.lock().unwrap()[run] = event.time;
    assert_eq!(ensemble::par_advance_with(&mut parallel, 3.0, record), results);
    assert_eq!(*last.lock().unwrap(), expected);
    assert_eq!(format!("{parallel:?}"), format!("{serial:?}"));
    assert!(ensemble::par_advance_to::<Pendulum>(&mut [], 1.0).is_empty());
}
