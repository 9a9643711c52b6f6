//! Which surfaces the run slides along. The rows hold the flow that keeps it there.

use super::NearZero;
use crate::error::Cause;
use crate::numbers::clock::RESOLUTION;
use crate::plan::{Fault, Slide, Stage, Surface, System};
use crate::run::Machine;

/// Swings about a surface have died out when they are this many roundings high, or this many
/// roundings of the time long. That leaves room for several swings before rounding garbles one.
const LOWEST_SWING: f64 = 1e3;
const SHORTEST_SWING: f64 = 1e4;

impl<'a, S: System + ?Sized> Machine<'a, S> {
    #[inline(always)]
    fn slides(&self) -> impl Iterator<Item = (usize, Slide)> + use<'a, S> {
        let surfaces = self.system.plan().surfaces.iter().enumerate();
        surfaces.filter_map(|(index, surface)| Some((index, surface.slide?)))
    }

    #[inline(always)]
    pub(super) fn can_slide(&self) -> bool {
        self.system.plan().summary.can_slide
    }

    #[inline(always)]
    pub(super) fn is_sliding(&self) -> bool {
        self.can_slide() && self.slides().any(|(_, slide)| self.holds(slide.is_on))
    }

    /// Whether the run slides along the surface, or along one whose rate it is.
    #[inline(always)]
    pub(crate) fn is_held_at_zero(&self, index: usize) -> bool {
        self.can_slide()
            && self.slides().any(|(surface, slide)| {
                (surface == index || slide.rate == Some(index)) && self.holds(slide.is_on)
            })
    }

    /// How many derivatives are zero on the branch that is being tried, whatever their own rounding
    /// says. Where sliding ends, two opinions on the same zero would leave no way to go on.
    #[inline(always)]
    pub(super) fn vanishing_derivatives(&self, surface: &Surface) -> usize {
        let Some(slide) = surface.slide else { return 0 };
        if slide.rate.is_some_and(|rate| self.watches[rate].now != 0.0) {
            return 0;
        }
        let side = self.values[surface.sign];
        let is_along = side != 0.0 && self.holds(slide.is_along[usize::from(side > 0.0)]);
        usize::from(slide.rate.is_some()) + usize::from(is_along)
    }

    /// Swings that shrink towards rest on a surface are infinitely many. At the top of one that is
    /// lost in rounding, the run has arrived.
    pub(super) fn catch_chatter(&mut self) {
        let surfaces = self.system.plan().surfaces;
        for (index, slide) in self.slides() {
            let Some(rate) = slide.rate.filter(|&rate| self.watches[rate].lead > 0) else {
                continue;
            };
            let watch = self.watches[index];
            if watch.lead > 0 || !self.holds(surfaces[index].live) {
                continue;
            }
            self.probe_order(1);
            let height = self.probe[surfaces[index].row][0].value;
            let pull = self.probe[surfaces[rate].row][1].value / self.progress.unit;
            let blink = SHORTEST_SWING * RESOLUTION * self.progress.clock.value;
            let lowest = (LOWEST_SWING * watch.error).max(pull.abs() * blink * blink);
            if height.signum() == -pull.signum() && height.abs() <= lowest {
                self.count_as_zero(index, height.abs());
                self.probe_state();
                self.settle_values(false);
            }
        }
    }

    /// Finds the surfaces to slide along, from those of the last step. One is added only where no
    /// branches agree with their flow, so a branch for the surface itself goes first.
    #[cold]
    pub(super) fn settle_sliding(&mut self) -> bool {
        for (index, slide) in self.slides() {
            if !self.is_on_the_surface(index, slide) {
                self.values[slide.is_on] = 0.0;
            }
        }
        // Of two surfaces in one place, either may be the one that holds. So after a surface has
        // been dropped, all are taken up, and dropped again from one end and then from the other.
        let (mut has_dropped, mut from_the_first) = (false, true);
        for _ in 0..6 + 4 * self.slides().count() {
            self.forget_guesses();
            if self.choose_branches() {
                let slides = self.slides().map(|(_, slide)| slide);
                let mut failing =
                    slides.filter(|it| self.holds(it.is_on) && !self.holds(it.can_hold));
                let Some(slide) = (if from_the_first { failing.next() } else { failing.last() })
                else {
                    return true;
                };
                (self.values[slide.is_on], has_dropped) = (0.0, true);
            } else if has_dropped || !self.take_up(Self::is_unsettled) {
                from_the_first = !from_the_first;
                if !self.take_up(|_, _| true) {
                    break;
                }
            }
        }
        for (_, slide) in self.slides() {
            self.values[slide.is_on] = 0.0;
        }
        self.forget_guesses();
        self.choose_branches()
    }

    /// Names a condition whose branches disagree with their flows.
    #[cold]
    pub(crate) fn no_solution(&self) -> Fault {
        let surfaces = self.system.plan().surfaces.iter().enumerate();
        let at_zero =
            surfaces.filter(|&(index, it)| self.watches[index].now == 0.0 && self.holds(it.live));
        let switches =
            at_zero.filter_map(|(index, it)| Some((!self.is_unsettled(index), it.switch?)));
        Fault { cause: Cause::Sliding, claim: switches.min().map(|switch| switch.1) }
    }

    fn is_on_the_surface(&self, index: usize, slide: Slide) -> bool {
        let is_zero = |index: usize| self.watches[index].now == 0.0;
        is_zero(index) && slide.rate.is_none_or(is_zero)
    }

    fn is_unsettled(&self, index: usize) -> bool {
        let (surface, watch) = (&self.system.plan().surfaces[index], &self.watches[index]);
        watch.is_unsettled && self.holds(surface.live)
    }

    /// Starts to slide along each surface that is chosen, and tells whether there is any.
    fn take_up(&mut self, is_chosen: impl Fn(&Self, usize) -> bool) -> bool {
        let mut any = false;
        for (index, slide) in self.slides() {
            let is_open = !self.holds(slide.is_on) && self.is_on_the_surface(index, slide);
            if is_open && is_chosen(self, index) {
                (self.values[slide.is_on], any) = (1.0, true);
            }
        }
        any
    }

    /// Puts the conditions back as they are at this instant.
    fn forget_guesses(&mut self) {
        for (surface, watch) in self.system.plan().surfaces.iter().zip(&mut *self.watches) {
            (watch.tried, watch.is_unsettled) = (0, false);
            if watch.now == 0.0 {
                (self.values[surface.sign], watch.near_zero) = (0.0, NearZero::Arrived);
            }
        }
        self.compute(Stage::Conditions);
        self.probe_state();
        self.settle_values(false);
    }
}
