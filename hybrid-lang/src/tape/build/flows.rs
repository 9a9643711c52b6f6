//! The rows of the flows, and the surfaces that end their steps.

use hybrid_core::plan::{Flow, Level, Nonlinear, Slide, Stage, Surface};

use super::Builder;
use crate::model::{ExprId, VarId};
use crate::tape::given::{Setting, Settings};
use crate::tape::rows::{Rows, is_nonlinear};
use crate::tape::sliding;

impl Builder<'_> {
    pub(super) fn add_slides(&mut self, slides: &[sliding::Slide]) {
        self.tape.summary.can_slide = !slides.is_empty();
        for slide in slides {
            let mut register = |id| self.compile(Stage::Conditions, id);
            let (is_on, can_hold) = (register(slide.is_on), register(slide.can_hold));
            let (is_along, rate) = (slide.is_along.map(register), slide.rate);
            self.tape.surfaces[slide.surface].slide =
                Some(Slide { is_on, can_hold, is_along, rate });
        }
    }

    /// Takes the flowing variables, and for each the expressions of itself and of its rate.
    pub(super) fn add_rows(&mut self, variables: &[VarId], flows: &[(ExprId, ExprId)]) {
        let mut rows = Rows::new(flows.iter().map(|flow| flow.0).collect());
        for (&variable, &(_, flow)) in variables.iter().zip(flows) {
            let rate = self.row(&mut rows, flow);
            let error = self.rounding.error_variables.get(&variable).map(|error| error.0);
            self.tape.flows.push(Flow {
                variable: variable.0,
                rate,
                degree: 0,
                error,
                spread: None,
            });
        }
        let inexact = std::mem::take(&mut self.rounding.inexact);
        let owners = self.owners();
        let mut settings = Settings::new(self.model, &inexact);
        for index in 0..self.smooth.surfaces.len() {
            let setting = settings.of_surface(&mut self.smooth, index);
            self.add_surface(&mut rows, index, setting);
            let switch = self.smooth.surfaces[index].switch.and_then(|it| owners.get(&it));
            self.tape.surfaces[index].switch = switch.map(|&switch| self.quote_switch(switch));
        }
        for (subject, nearest) in self.smooth.levels.clone() {
            let (row, nearest) =
                (self.row(&mut rows, subject), self.compile(Stage::Conditions, nearest));
            self.tape.levels.push(Level { row, nearest });
        }
        let degrees = rows.find_degrees(&mut self.tape.flows);
        self.tape.surfaces.iter_mut().for_each(|surface| surface.degree = degrees[surface.row]);
        let surfaces = self.tape.surfaces.iter().map(|surface| surface.row);
        let is_watched =
            rows.read_by(surfaces.chain(self.tape.levels.iter().map(|level| level.row)));
        for term in rows.terms.iter().filter(|term| is_nonlinear(term)) {
            if self.live.contains_key(&rows.exprs[term.row]) {
                let live = self.live(&[rows.exprs[term.row]]);
                self.tape.nonlinear.push(Nonlinear {
                    row: term.row,
                    live,
                    is_only_a_rate: !is_watched[term.row],
                });
            }
        }
        self.tape.summary.degree = degrees.into_iter().max().unwrap_or(0);
        self.tape.summary.has_kinks = rows.has_kinks;
        self.tape.row_count = rows.exprs.len();
        self.tape.terms = rows.terms;
    }

    fn row(&mut self, rows: &mut Rows, id: ExprId) -> usize {
        rows.compile(&mut self.smooth, &mut self.registers, id)
    }

    fn add_surface(&mut self, rows: &mut Rows, index: usize, setting: Setting) {
        let surface = self.smooth.surfaces[index];
        let (row, left) = (self.row(rows, surface.difference), self.row(rows, surface.left));
        let is_plain = left < self.tape.flows.len() && !self.smooth.flows(surface.right);
        let surface = Surface {
            row,
            degree: 0,
            live: self.live(&[surface.sign, surface.at_zero]),
            sign: self.compile(Stage::Conditions, surface.sign),
            at_zero: self.compile(Stage::Conditions, surface.at_zero),
            is_singular: surface.is_singular,
            reads_held: rows.reads_held[row],
            snap: is_plain.then(|| (left, self.row(rows, surface.right))),
            starts_as_given: setting.starts_as_given,
            is_set: self.compile(Stage::Reaction, setting.is_set),
            is_given: self.compile(Stage::Reaction, setting.is_given),
            slide: None,
            switch: None,
        };
        self.tape.surfaces.push(surface);
    }
}
