//! Says why a run stopped before its end.

use hybrid_lang::diagnostic::Diagnostic;
use hybrid_lang::tape::{Outcome, Stop};

use super::settings::Settings;
use crate::file::File;
use crate::report;

pub fn report_stop(file: &File, settings: &Settings, stop: &Stop, arguments: &[f64]) {
    let (model, message) = (settings.model, format!("{}{stop}", settings.label(arguments)));
    if stop.outcome == Outcome::Error {
        let place = stop.claim.map_or(model.place, |claim| model.claims[claim.0].place);
        report::print(&file.sources, &Diagnostic::error(place, message));
    } else {
        report::note(&message);
    }
}
