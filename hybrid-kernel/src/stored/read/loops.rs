//! The text of a loop. The rule itself checks that its lists fit together.

use hybrid_lang::model::Rational;

use super::{LONGEST_LIST, Read, Reader, ensure};
use crate::Rejection::Damaged;
use crate::loops::{Bound, Defect, Fit, Lasting, Loop, LoopId, Outline, Precision, Range, Window};

const MOST_WINDOWS: usize = 10_000;
const MOST_STEPS: usize = 1 << 26;
const MOST_HALVINGS: usize = 4096;
const MOST_GENERATORS: usize = 512;
/// Of a loop's numbers, which are compared and added with no charge for their size.
const MOST_BITS: usize = 4096;

impl Reader<'_> {
    pub(super) fn cited_loop(&mut self) -> Read<LoopId> {
        self.index("", self.theory.loops().len()).map(LoopId)
    }

    pub(super) fn whole_loop(&mut self) -> Read<()> {
        ensure(self.index("", usize::MAX)? == self.theory.loops().len(), "loops in order")?;
        let when = self.formula()?;
        let givens = self.each("given", LONGEST_LIST, |it| Ok((it.variable()?, it.range()?)))?;
        let states = self.each("state", LONGEST_LIST, Self::variable)?;
        let sequencer = self.each("sequencer", LONGEST_LIST, Self::variable)?;
        let clock = self.each("time", 1, Self::variable)?.pop();
        let defects = self.each("defect", LONGEST_LIST, |it| {
            Ok(Defect { term: it.real()?, probes: it.until(";", LONGEST_LIST, Self::real)? })
        })?;
        let bounds = self.each("bound", LONGEST_LIST, Self::bound)?;
        let (bounds, ranges) = bounds.into_iter().unzip();
        ensure(self.eat("precision"), "`precision`")?;
        let precision = Precision {
            piece: self.short_number()?,
            degree: self.index("", LONGEST_LIST)?,
            halvings: self.index("", MOST_HALVINGS + 1)?,
            generators: self.index("", MOST_GENERATORS + 1)?,
        };
        let windows = self.each("window", MOST_WINDOWS, Self::window)?;
        let outline =
            Outline { when, givens, states, sequencer, clock, defects, bounds, precision };
        self.theory.add_loop(Loop { outline, windows, ranges });
        Ok(())
    }

    /// The items that each begin with this word.
    fn each<T>(&mut self, head: &str, most: usize, item: fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut items = Vec::new();
        while self.eat(head) {
            ensure(items.len() < most, "a shorter list")?;
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn short_number(&mut self) -> Read<Rational> {
        let number = self.number()?;
        ensure(number.bits() <= MOST_BITS, "a shorter number").map(|()| number)
    }

    fn range(&mut self) -> Read<Range> {
        let (low, high) = (self.short_number()?, self.short_number()?);
        ensure(low <= high, "a range that rises").map(|()| (low, high))
    }

    fn bound(&mut self) -> Read<(Bound, Range)> {
        let (term, range) = (self.real()?, self.range()?);
        let from = self.each("from", 1, Self::short_number)?.pop();
        Ok((Bound { term, from, until: self.each("until", 1, Self::short_number)?.pop() }, range))
    }

    fn window(&mut self) -> Read<Window> {
        let slices = self.each("slices", 1, |it| it.index("", LONGEST_LIST))?.pop().unwrap_or(1);
        let lasting = if self.eat("endless") { Lasting::ForEver } else { Lasting::Finite };
        let (steps, durations) = (self.index("", MOST_STEPS + 1)?, self.range()?);
        let scale = |it: &mut Self| it.word()?.parse().map_err(|_| Damaged("a scale"));
        let scales = self.until(";", LONGEST_LIST, scale)?;
        let fits = self.each("fit", LONGEST_LIST, |it| {
            it.until(";", LONGEST_LIST, |it| {
                Ok(Fit { slope: it.short_number()?, range: it.range()? })
            })
        })?;
        Ok(Window { slices, lasting, steps, scales, fits, durations })
    }
}
