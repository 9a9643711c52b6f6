//! The states of a flow at a time that differs from run to run.

use hybrid_lang::model::ExprId;

use crate::Interval;
use crate::expressions::evaluate::Known;
use crate::flow::Flow;
use crate::numbers::dual::{ONE, ZERO, is_bounded, is_zero, tighten};
use crate::sets::set::{Image, Set};
use crate::system::System;

const NEWTON_ROUNDS: usize = 12;
/// Newton's method goes on while it leaves less than this share of the window.
const NEWTON_GAIN: f64 = 0.7;
/// An arrival is rough if its error is over this share of the width, plus this share of the size.
const ROUGH_SHARES: (f64, f64) = (0.05, 1e-10);

/// The runs of a flow, each at its own time, which the clock of `set` holds.
pub(crate) struct Arrival {
    pub set: Set,
    /// How long they have flowed.
    pub elapsed: Interval,
    /// Whether a shorter window would lose much less.
    pub is_rough: bool,
}

/// The runs in the middle of a window of elapsed times, and what holds throughout it.
struct Window {
    elapsed: Interval,
    middle: Interval,
    set: Set,
    bounds: Vec<Interval>,
    rates: Vec<Interval>,
}

impl System {
    /// `rates` holds throughout `elapsed`.
    fn window(&self, flow: &Flow, elapsed: Interval, rates: &[Interval]) -> Window {
        let middle = Interval::point(elapsed.mid());
        let (set, mut bounds) = (flow.after(middle), flow.box_after(elapsed));
        for (&(at, _), rate) in self.flows.iter().zip(rates) {
            bounds[at] = tighten(bounds[at], set.bounds[at] + *rate * (elapsed - middle));
        }
        Window { elapsed, middle, set, rates: self.rates(&bounds), bounds }
    }

    /// Moves each run from the middle of the window by its own `lag`.
    fn shift(&self, window: Window, lag: Image) -> Option<Arrival> {
        let mut set = window.set.map(&[lag]);
        set.cut(self.lag, window.elapsed - window.middle)?;
        let lag = set.bounds[self.lag];
        let mut images =
            vec![set.linear(self.clock, window.middle, &[(self.clock, ONE), (self.lag, ONE)])];
        let mut is_rough = false;
        for (&(at, _), &rate) in self.flows.iter().zip(&window.rates).filter(|it| !is_zero(*it.1)) {
            let image = set.linear(at, ZERO, &[(at, ONE), (self.lag, rate)]);
            let allowed = ROUGH_SHARES.0 * image.bounds.width()
                + ROUGH_SHARES.1 * (1.0 + image.bounds.magnitude());
            is_rough |= rate.width() * lag.magnitude() > allowed;
            images.push(image.within(window.bounds[at]));
        }
        let mut set = set.map(&images);
        set.assign(self.lag, ZERO);
        Some(Arrival { set, elapsed: tighten(window.elapsed, window.middle + lag), is_rough })
    }

    /// The runs at any times in `time`, with no relation between a run and its time.
    pub fn at_any(&self, flow: &Flow, time: Interval) -> Option<Arrival> {
        let elapsed = flow.span.intersect(time - flow.start.bounds[self.clock])?;
        let mut set = flow.after(elapsed);
        set.assign(self.clock, time);
        let is_rough = !is_rounding(time.width().max(elapsed.width()), time);
        if is_rough {
            set.track(self.clock);
        }
        Some(Arrival { set, elapsed, is_rough })
    }

    /// The runs at the time that a timer holds, which lies in `time`, or else at the point `time`.
    pub fn at_time(&self, flow: &Flow, time: Interval, due: Option<usize>) -> Option<Arrival> {
        if !due.into_iter().chain([self.clock]).any(|at| flow.start.moves(at)) {
            return self.at_any(flow, time);
        }
        let elapsed = flow.span.intersect(time - flow.start.bounds[self.clock])?;
        let window = self.window(flow, elapsed, &flow.rates);
        let lag = match due {
            Some(due) => window.set.difference(self.lag, (due, self.clock), -window.middle),
            None => window.set.linear(self.lag, time - window.middle, &[(self.clock, -ONE)]),
        };
        let mut arrival = self.shift(window, lag)?;
        arrival.set.cut(self.clock, time)?;
        Some(arrival)
    }

    /// The runs where a guard is zero, at a time in `time`. In the tube the guard rises at `speed`.
    pub fn at_zero(
        &self,
        flow: &Flow,
        time: Interval,
        (guard, mut speed): (ExprId, Interval),
    ) -> Option<Arrival> {
        let elapsed = flow.span.intersect(time - flow.start.bounds[self.clock])?;
        let mut window = self.window(flow, elapsed, &flow.rates);
        let mut rounds = 0..NEWTON_ROUNDS;
        loop {
            let motion = self.motion(&window.bounds, &window.rates);
            let table = self.table(self.order_of(guard), &motion, &Known::default());
            speed = tighten(speed, table.dual(guard).slope);
            let height = self.linearised(&window.set, guard, None);
            let elapsed =
                window.elapsed.intersect(window.middle - window.set.range(&height) / speed)?;
            if elapsed.width() < NEWTON_GAIN * window.elapsed.width() && rounds.next().is_some() {
                window = self.window(flow, elapsed, &window.rates);
                continue;
            }
            window.set = window.set.map(&[height]);
            let lag = window.set.linear(self.lag, ZERO, &[(self.lag, -ONE / speed)]);
            let mut arrival = self.shift(window, lag)?;
            arrival.set.cut(self.clock, time)?;
            return Some(arrival);
        }
    }

    /// The runs at all times of `elapsed`, as one set.
    pub fn throughout(&self, flow: &Flow, elapsed: Interval) -> Option<Set> {
        let window = self.window(flow, elapsed, &flow.rates);
        let lag = window.set.linear(self.lag, elapsed - window.middle, &[]);
        Some(self.shift(window, lag)?.set)
    }
}

/// Whether a width is no more than long runs gather by rounding numbers of such a size.
pub(crate) fn is_rounding(width: f64, size: Interval) -> bool {
    is_bounded(size) && width <= 1e-11 * size.magnitude()
}
