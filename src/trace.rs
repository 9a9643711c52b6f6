//! A run as an iterator over its samples and reactions.

use crate::{Error, Event, Outcome};

/// A sample this close to the end of a trace, as a part of its time, is at the end.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// One item of a component's `trace`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record<State> {
    /// The time of the run.
    pub time: f64,
    /// The state at that time. At a reaction, it is the state after it.
    pub state: State,
    /// The reaction, or `None` for a sample.
    pub event: Option<Event>,
}

/// The times 0, `interval`, `2 * interval` and so on without end, for a component's `trace`.
///
/// An interval that is not a finite number above zero makes the trace give
/// [`Cause::InvalidTime`](crate::Cause::InvalidTime).
pub fn every(interval: f64) -> impl Iterator<Item = f64> + Clone {
    let interval = if interval > 0.0 { interval } else { f64::NAN };
    (0_u64..).map(move |count| count as f64 * interval)
}

/// Where a call of `next_event` has left a run.
#[doc(hidden)]
pub struct Reached<State> {
    pub time: f64,
    pub state: State,
    pub event: Option<Event>,
    pub outcome: Outcome,
}

/// `next_event` takes the run through its next reaction, or to the time that it is given.
pub fn trace<State>(
    until: f64,
    times: impl Iterator<Item = f64>,
    mut next_event: impl FnMut(f64) -> Result<Reached<State>, Error>,
) -> impl Iterator<Item = Result<Record<State>, Error>> {
    // A time that is NaN goes on to the run, which refuses it.
    let is_wanted =
        move |time: &f64| until.is_finite() && (time.is_nan() || *time <= until * (1.0 + ROUNDING));
    let clamped = move |time: f64| if time > until { until } else { time };
    let mut times = times.take_while(is_wanted).map(clamped).peekable();
    let mut is_over = false;
    core::iter::from_fn(move || {
        if is_over {
            return None;
        }
        let sample = times.peek().copied();
        let reply = next_event(sample.unwrap_or(until));
        match &reply {
            Ok(Reached { event: Some(_), .. }) => {}
            Ok(Reached { outcome: Outcome::Horizon, .. }) if sample.is_some() => _ = times.next(),
            Ok(Reached { time, .. }) if sample == Some(*time) => _ = times.next(),
            Ok(_) => {
                is_over = true;
                return None;
            }
            Err(_) => is_over = true,
        }
        Some(reply.map(|Reached { time, state, event, .. }| Record { time, state, event }))
    })
}
