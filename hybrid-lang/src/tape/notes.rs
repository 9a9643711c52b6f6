//! What a user should hear of a run that goes on.

use hybrid_core::plan::{Moment, Notice, Sighting};

use crate::model::{ClaimId, EventId};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Note {
    pub time: f64,
    pub topic: Topic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Topic {
    /// The run is clearly outside an invariant.
    Breach(ClaimId),
    /// An `up` or `down` did not occur where a `when` would have.
    Miss(EventId, Miss),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Miss {
    JumpedOver,
    LeftZero,
    SlidesAlong,
}

/// The first breach, and the first miss of each guard.
#[derive(Clone, Debug, Default)]
pub(super) struct Notebook {
    pub notes: Vec<Note>,
    /// By event.
    guards: Vec<Guard>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Guard {
    /// It is not enabled, has fired, or is above zero.
    #[default]
    Spent,
    Fired,
    Below,
    AtZero,
    Noted,
}

impl Notebook {
    pub fn take(&mut self, time: f64, notice: Notice) {
        let topic = match notice {
            Notice::Breach { claim } => Some(Topic::Breach(ClaimId(claim))),
            Notice::Guard { event, moment, sighting } => {
                self.guards.resize(self.guards.len().max(event + 1), Guard::Spent);
                self.guards[event].see(moment, sighting).map(|it| Topic::Miss(EventId(event), it))
            }
        };
        self.notes.extend(topic.map(|topic| Note { time, topic }));
    }
}

impl Guard {
    fn see(&mut self, moment: Moment, sighting: Option<Sighting>) -> Option<Miss> {
        let (miss, next) = match (*self, sighting) {
            (Self::Noted, _) => return None,
            (_, None) => (None, Self::Spent),
            (_, Some(it)) if it.occurs => (None, Self::Fired),
            (Self::Below | Self::AtZero, Some(it)) if it.now > 0.0 => {
                (Some(Miss::JumpedOver), Self::Spent)
            }
            (Self::Fired, Some(it)) if it.now == 0.0 && it.after >= 0.0 => (None, Self::Fired),
            (_, Some(it)) if moment == Moment::Leaving && it.now == 0.0 && it.after > 0.0 => {
                (Some(Miss::LeftZero), Self::Spent)
            }
            (Self::Below, Some(it)) if it.slides => (Some(Miss::SlidesAlong), Self::AtZero),
            (_, Some(it)) if it.now < 0.0 => (None, Self::Below),
            (_, Some(it))
                if it.now == 0.0 && (moment == Moment::Leaving || *self != Self::Spent) =>
            {
                (None, Self::AtZero)
            }
            _ => (None, Self::Spent),
        };
        *self = if miss.is_some() { Self::Noted } else { next };
        miss
    }
}
