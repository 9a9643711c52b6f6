//! Says why a run stopped before its end, and what it met on its way.

use std::collections::HashSet;

use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::model::EventId;
use hybrid_lang::tape::{Miss, Note, Outcome, Stop, Topic};

use super::settings::Settings;
use crate::file::File;
use crate::number::Number;
use crate::report;

pub fn report_stop(file: &File, settings: &Settings, stop: &Stop, arguments: &[f64]) {
    let (model, message) = (settings.model, format!("{}{stop}", settings.label(arguments)));
    if stop.outcome == Outcome::Error {
        let place = stop.place.unwrap_or(model.place);
        report::print(&file.sources, &Diagnostic::error(place, message));
    } else {
        report::note(&message);
    }
}

/// Prints each note once, however many runs make it.
#[derive(Default)]
pub struct Notes {
    guards: HashSet<EventId>,
    breaches: HashSet<Topic>,
}

impl Notes {
    pub fn report(&mut self, settings: &Settings, notes: &[Note], arguments: &[f64]) {
        for note in notes {
            let text = match note.topic {
                Topic::Breach(claim) if self.breaches.insert(note.topic) => {
                    let claim = &settings.model.claims[claim.0];
                    format!(
                        "the run is outside the claim `{}` on line {}. If `hybrid check` proves \
                        it, rounding errors have grown, and generated code stops here",
                        claim.text, claim.place.line
                    )
                }
                Topic::Miss(event, miss) if self.guards.insert(event) => {
                    let event = &settings.model.events[event.0];
                    let reason = match miss {
                        Miss::JumpedOver => "its guard jumps over zero",
                        Miss::LeftZero => "its guard leaves zero without having crossed it",
                        Miss::SlidesAlong => "the run slides along its guard without crossing it",
                    };
                    format!(
                        "`{}` on line {} does not occur at this instant, as {reason}. To react however a \
                        condition turns true, write `when(…)`",
                        event.text, event.place.line
                    )
                }
                _ => continue,
            };
            report::note(&format!(
                "{}at t = {}, {text}",
                settings.label(arguments),
                Number(note.time)
            ));
        }
    }
}
