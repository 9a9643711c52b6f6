//! Bodies, and the calls that have state or effects: of a `node`, a `hybrid` or an `extern fn`.

use super::Drafter;
use super::context::{Context, Purpose, Reader, Region};
use super::declare::Declared;
use super::draft::{Call, Content, Draft, Fixed};
use super::scope::{Origin, Scope, VariableId};
use super::site::Time;
use super::value::Val;
use crate::component::{Passing, Shape};
use crate::diagnostic::{Diagnostic, Place};
use crate::limits::OPERATIONS_OF_INSTANCE;
use crate::model::ClaimKind;
use crate::syntax::tree::{Body, Expr, Item, Name};

impl<'a> Drafter<'a> {
    /// Gives a body its variables, and gives the context of its equations.
    pub(super) fn open(
        &mut self,
        body: &'a Body,
        time: Time,
        arguments: &[VariableId],
        outer: &Context<'a>,
    ) -> (Declared, Context<'a>) {
        let declared = self.declare(&body.equations, time, arguments);
        let is_preempted = match (time, outer.site) {
            (Time::Continuous, Some(site)) => self.sites[site.0].activity.is_preempted,
            _ => Draft::FALSE,
        };
        let root = &mut self.sites[declared.root.0];
        (root.activity.base, root.activity.is_preempted) = (outer.clock, is_preempted);
        root.clock = Some(outer.clock);
        let region =
            if time == Time::Discrete { Region::EQUATIONS_OF_NODE } else { Region::Continuous };
        let context = Context {
            site: Some(declared.root),
            clock: outer.clock,
            when: outer.clock.runs,
            ..Context::new(root.scope.clone(), region, outer.phase)
        };
        self.allocate_variables(&declared, &context);
        self.allocate_modes(&declared);
        (declared, context)
    }

    /// Drafts the equations of an opened body, and gives its result.
    pub(super) fn close(
        &mut self,
        item: &'a Item,
        body: &'a Body,
        declared: &Declared,
        context: &Context<'a>,
    ) -> Option<Val> {
        let first = self.inner.waiting.len();
        self.equations(declared.root, context);
        let result = self.result(item, body.result.as_ref(), context);
        self.waiting_claims(first);
        self.complete_variables(declared, context.clock);
        result
    }

    /// An instance runs whichever branch of an `if` is chosen, so its claims hold in all of them.
    pub(super) fn instance(
        &mut self,
        item: &'a Item,
        (body, time): (&'a Body, Time),
        (usage, call): (&Name, Place),
        arguments: &'a [Expr],
        context: &Context<'a>,
    ) -> Val {
        if let Some(error) = misplaced_instance(usage, time, context) {
            return self.report(error);
        }
        if !(0..OPERATIONS_OF_INSTANCE).all(|_| self.spend(call)) {
            return self.poison();
        }
        let outer = Context {
            purpose: Purpose::Run,
            defining: None,
            ..context.delayed().read_by(Reader::Any)
        };
        let values = self.passed(item, arguments, &outer);
        let mut ids = Vec::new();
        for (argument, (place, value)) in item.arguments.iter().zip(&values) {
            if argument.passing == Passing::Param {
                let fixed = value.leaves().into_iter().map(|value| Fixed { value, place: *place });
                self.draft.params.extend(fixed.map(|it| (it, outer.phase)));
            }
            ids.push(self.given(&argument.name, value.clone()));
        }
        self.inline(item, usage, |this| {
            let path = this.path_of(usage);
            let outer_path = std::mem::replace(&mut this.path, path);
            let (declared, inner) = this.open(body, time, &ids, &outer);
            this.inner.instances.insert(this.path.clone(), (declared.root, outer.clock));
            let entry = Context { region: Region::Arguments, ..inner.serving(Purpose::Proof) };
            this.preconditions(item, &values, &entry);
            let first = this.draft.claims.len();
            this.requirements(&body.equations, ClaimKind::Precondition, &entry);
            this.blame_argument(first, call);
            this.calls.push(call);
            let result = this.close(item, body, &declared, &inner);
            this.calls.pop();
            this.path = outer_path;
            result.unwrap_or(if item.result.is_some() { Val::UNKNOWN } else { Val::tuple([]) })
        })
    }

    /// The variable of an argument that has this value.
    pub(super) fn given(&mut self, name: &'a Name, value: Val) -> VariableId {
        let is_event = matches!(value, Val::Leaf(Shape::Event, _));
        self.variable(name, if is_event { Origin::Event } else { Origin::Argument }, value)
    }

    /// `Plant.` for the first instance of `Plant`, then `Plant#2.` and so on.
    fn path_of(&mut self, callee: &Name) -> String {
        let path = format!("{}{}", self.path, callee.text);
        let count = self.instances.entry(path.clone()).or_insert(0);
        *count += 1;
        if *count == 1 { format!("{path}.") } else { format!("{path}#{count}.") }
    }

    pub(super) fn extern_call(
        &mut self,
        item: &'a Item,
        (usage, place): (&Name, Place),
        arguments: &'a [Expr],
        context: &Context<'a>,
    ) -> Val {
        if let Some(error) = misplaced_extern(usage, context) {
            return self.report(error);
        }
        let values = self.passed(item, arguments, context);
        let inner = self.callee_context(item, &values, context);
        self.inline(item, usage, |this| {
            this.preconditions(item, &values, &inner);
            let name = Name { text: format!("{}()", usage.text), place };
            let shape = this.declared_shape(item.result.as_ref());
            let result = this.allocate(&name, &shape, Content::Extern(this.draft.calls.len()));
            let first = this.draft.claims.len();
            item.result.iter().for_each(|ty| this.refine(ty, &result, ClaimKind::Requires, &inner));
            this.draft.calls.push(Call {
                function: item.name.text.clone(),
                when: context.when,
                arguments: values.iter().map(|(_, value)| value.clone()).collect(),
                result: result.clone(),
                checks: first..this.draft.claims.len(),
                place,
            });
            result
        })
    }

    /// The type of the result of a component that does not declare it.
    pub(super) fn infer_result(&mut self, item: &'a Item, body: &'a Body, time: Time) -> Shape {
        let Some(result) = &body.result else { return Shape::Tuple(Vec::new()) };
        let found = self.inline(item, &item.name, |this| {
            let mut ids = Vec::new();
            for argument in &item.arguments {
                let blank = Val::blank(&this.shape_of(&argument.ty));
                ids.push(this.given(&argument.name, blank));
            }
            let root = this.declare(&body.equations, time, &ids).root;
            let scope: Scope = this.sites[root.0].scope.clone();
            Val::blank(&this.infer(result, &scope))
        });
        found.shape()
    }
}

fn misplaced_instance(callee: &Name, time: Time, context: &Context) -> Option<Diagnostic> {
    let name = &callee.text;
    let (message, help) = match (time, context.region) {
        _ if context.purpose == Purpose::Advice => (
            format!("a hint or a default cannot call `{name}`"),
            format!("give the instance a name, as in `let y = {name}(…);`"),
        ),
        (Time::Continuous, Region::Continuous) => return None,
        (Time::Discrete, region) if region.is_discrete() => return None,
        (_, Region::Pure | Region::Arguments) => (
            format!("`{name}` has state, and cannot be called here"),
            "a `fn`, a `const` and what is required of arguments can call only a `fn`".into(),
        ),
        (_, Region::Statement | Region::Flow) => (
            format!("`{name}` has state, and cannot be called in a `program`"),
            "a `program` can call a `fn` or an `extern fn`; keep state in its variables".into(),
        ),
        (Time::Continuous, Region::Step(_)) => (
            format!("`{name}` is a `hybrid`, and cannot be called in a `node`"),
            "call it in a `hybrid`, and pass its result to the node".into(),
        ),
        (Time::Continuous, _) => (
            format!("`{name}` is a `hybrid`, and must run all the time"),
            format!(
                "give it an equation of its own, as in `let y = {name}(…);`, and read `y` here"
            ),
        ),
        (Time::Discrete, _) => (
            format!("`{name}` is a `node`, and cannot be called outside a handler"),
            format!(
                "say when it takes a step, as in `let u = present period(0.1) -> {name}(…) init 0;`"
            ),
        ),
    };
    Some(Diagnostic::error(callee.place, message).note(help))
}

fn misplaced_extern(callee: &Name, context: &Context) -> Option<Diagnostic> {
    let help = match context.purpose {
        Purpose::Run if context.region == Region::Statement => return None,
        _ if context.region == Region::Flow => {
            "it may answer differently each time, so call it in a `let`, and use that variable"
        }
        _ if !context.region.is_discrete() => {
            "it may answer differently each time, so call it in a `node` or to the right of a `->`"
        }
        Purpose::Run => return None,
        _ => "a run does not evaluate this claim: give the result a name with `let`, and use that",
    };
    let message = format!("`{}` is an `extern fn`, and cannot be called here", callee.text);
    Some(Diagnostic::error(callee.place, message).note(help))
}
