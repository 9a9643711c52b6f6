//! Drafts a `program` as a graph of places, in one walk over its statements.
//!
//! The walk executes them symbolically: each variable has a term over the state at the last place,
//! and `reached` tells when control gets from there to here. Coming to a place records a move.

mod claims;
mod flow;
mod graph;
mod opening;
mod variables;

use rustc_hash::FxHashMap;

use self::claims::Standing;
use self::graph::{Graph, Pace};
use self::variables::{Declaration, Slot};
use super::Drafter;
use super::context::{Context, Region};
use super::draft::{Draft, TermId};
use super::scope::{Origin, Scope};
use super::value::Val;
use crate::diagnostic::Place;
use crate::model::{ClaimKind, Phase};
use crate::syntax::tree::{ClaimKeyword, Expr, Item, Statement};

struct Walk<'w, 'a> {
    drafter: &'w mut Drafter<'a>,
    graph: Graph,
    slots: Vec<Slot>,
    declarations: FxHashMap<&'a str, Vec<Declaration>>,
    scope: Scope<'a>,
    /// How many blocks enclose this point, besides the body.
    depth: usize,
    /// The claims that apply here.
    standing: Vec<Standing<'a>>,
    /// [`Phase::Start`] until the first place, and then [`Phase::Reaction`].
    phase: Phase,
    reached: TermId,
}

impl<'a> Drafter<'a> {
    pub(super) fn program(&mut self, item: &'a Item, body: &'a [Statement]) {
        self.inlining.push(&item.name);
        let ids: Vec<_> = item.arguments.iter().map(|it| self.argument(it, it.passing)).collect();
        let scope = self.enter(&Scope::default(), &ids);
        self.entry(item, &ids, &[], &scope);
        self.requirements_of_program(body, &scope);
        let mut walk = Walk {
            graph: Graph::new(self, item.name.place),
            drafter: self,
            slots: Vec::new(),
            declarations: FxHashMap::default(),
            scope,
            depth: 0,
            standing: Vec::new(),
            phase: Phase::Start,
            reached: Draft::TRUE,
        };
        walk.warn_of_open_flows(body);
        for statement in body {
            if walk.phase == Phase::Start && !walk.can_open_with(statement) {
                walk.pass("the start".into());
            }
            walk.statement(statement);
        }
        walk.finish();
    }

    fn requirements_of_program(&mut self, body: &'a [Statement], arguments: &Scope<'a>) {
        // With the variables in scope, a mention of one gets the right message.
        let mut scope = arguments.clone();
        for statement in body {
            match statement {
                Statement::Let(binding) => {
                    for name in binding.pattern.names() {
                        let id = self.variable(name, Origin::Equation, Val::UNKNOWN);
                        scope = self.enter(&scope, &[id]);
                    }
                }
                Statement::Claim(claim) if claim.keyword == ClaimKeyword::Requires => {
                    let context = Context::new(scope.clone(), Region::Arguments, Phase::Always);
                    self.predicate(
                        &claim.predicate,
                        ClaimKind::Requires,
                        context.purpose,
                        &context,
                    );
                }
                _ => {}
            }
        }
        self.draft.entry_claims = self.draft.claims.len();
    }
}

impl<'a> Walk<'_, 'a> {
    /// For what is evaluated as control passes this point.
    fn here(&self) -> Context<'a> {
        let context = Context::new(self.scope.clone(), Region::Statement, self.phase);
        Context { when: self.reached, ..context }
    }

    /// For what is evaluated at every instant at which `when` holds.
    fn throughout(&self, when: TermId) -> Context<'a> {
        Context { when, ..Context::new(self.scope.clone(), Region::Flow, Phase::Always) }
    }

    fn statement(&mut self, statement: &'a Statement) {
        if !self.drafter.spend(self.graph.origin) {
            return;
        }
        match statement {
            Statement::Let(binding) => self.declare(binding),
            Statement::Assign(pattern, value) => self.assign(pattern, value),
            Statement::Wait(duration) => self.wait(duration),
            Statement::Flow(pattern, rates, end) => self.flow(pattern, rates, end),
            Statement::If(condition, yes, no) => self.branch(condition, yes, no),
            Statement::While(condition, body) => {
                self.repeat(condition.place, Some(condition), body);
            }
            Statement::Loop(place, body) => self.repeat(*place, None, body),
            Statement::Claim(claim) => self.claim(claim),
            Statement::Broken(words) => {
                self.drafter.excused.extend(words.iter().map(|it| &*it.text))
            }
        }
    }

    fn block(&mut self, statements: &'a [Statement]) {
        let (scope, standing) = (self.scope.clone(), self.standing.len());
        self.depth += 1;
        self.warn_of_open_flows(statements);
        statements.iter().for_each(|statement| self.statement(statement));
        self.end_claims(standing);
        self.depth -= 1;
        self.scope = scope;
        self.release_slots();
    }

    fn branch(&mut self, condition: &'a Expr, yes: &'a [Statement], no: &'a [Statement]) {
        let holds = self.drafter.condition(condition, &self.here());
        let (before, values, places) = (self.reached, self.values(), self.graph.count());
        self.reached = self.drafter.draft.and(before, holds);
        self.block(yes);
        let (after_yes, values_of_yes) = (self.reached, self.values());
        self.restore(&values);
        self.reached = self.drafter.draft.and_not(before, holds);
        self.block(no);
        if self.graph.count() == places {
            self.merge(holds, &values_of_yes);
            self.reached = before;
        } else {
            self.merge(after_yes, &values_of_yes);
            self.reached = self.drafter.draft.or(after_yes, self.reached);
        }
    }

    fn repeat(&mut self, place: Place, condition: Option<&'a Expr>, body: &'a [Statement]) {
        let head = self.pass(format!("the loop on line {}", place.line));
        let holds = condition.map(|it| self.drafter.condition(it, &self.here()));
        self.reached = holds.map_or(head.is_current, |it| self.drafter.draft.and(self.reached, it));
        self.block(body);
        self.go_to(head.index);
        self.reached =
            holds.map_or(Draft::FALSE, |it| self.drafter.draft.and_not(head.is_current, it));
    }

    fn finish(mut self) {
        let mut finished = Draft::FALSE;
        if self.reached != Draft::FALSE {
            let end = self.place("the end".into(), Pace::Lasting);
            self.go_to(end.index);
            self.cover(0, end);
            finished = end.is_current;
        }
        self.complete_claims(0);
        self.complete_variables();
        self.complete_graph(finished);
    }
}
