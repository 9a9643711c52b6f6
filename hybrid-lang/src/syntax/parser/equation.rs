//! The bodies of `hybrid`s and `node`s: equations, handlers, events and automata.

use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::suggest::did_you_mean;
use crate::syntax::token::Class;
use crate::syntax::tree::{
    Binding, Body, Claim, ClaimKeyword, Edge, Entry, Equation, Expr, Form, Handler, Mode, Pattern,
    Preemption,
};

const CLAIMS: [(&str, ClaimKeyword); 5] = [
    ("invariant", ClaimKeyword::Invariant),
    ("hint", ClaimKeyword::Hint),
    ("requires", ClaimKeyword::Requires),
    ("assume", ClaimKeyword::Assume),
    ("monitor", ClaimKeyword::Monitor),
];

impl Parser<'_> {
    pub(super) fn body(&mut self) -> Parsed<Body> {
        self.group("{", |parser| {
            let mut body = Body::default();
            while !parser.is_done() {
                parser.equation_or_recover(&mut body);
            }
            Ok(body)
        })
    }

    fn equation_or_recover(&mut self, body: &mut Body) {
        let (start, sound) = (self.at, body.equations.len());
        if self.equation(body).is_ok() {
            return;
        }
        body.equations.truncate(sound);
        let words = self.recover(start, Self::starts_equation);
        // The pattern is read once more, so that a stub type still has its fields.
        let (resume, errors) = (std::mem::replace(&mut self.at, start), self.errors.len());
        let defines = self.eat("let") | self.eat_rec() | self.eat("der");
        let pattern = self.pattern().ok().filter(|_| defines);
        self.errors.truncate(errors);
        self.at = resume;
        body.equations.push(Equation::Broken(words, pattern));
    }

    pub(super) fn starts_equation(&self) -> bool {
        let is_keyword = matches!(self.peek(0), "let" | "automaton" | "until" | "unless")
            || self.claim_keyword().is_some();
        let is_init = self.peek(0) == "init" && self.peek(2) == "=";
        let is_der = self.peek(0) == "der" && !self.follows_operator();
        is_der || is_init || (is_keyword && self.starts_line())
    }

    fn follows_operator(&self) -> bool {
        let previous = self.tokens[..self.at].last();
        previous.is_some_and(|it| it.class == Class::Operator && it.text != ";")
    }

    fn equation(&mut self, body: &mut Body) -> Parsed<()> {
        let start = self.here();
        if self.peek(0) == "let" {
            return self.let_equation(body);
        } else if self.eat("der") {
            self.der(&mut body.equations)?;
        } else if self.eat("init") {
            let (pattern, value) = self.assignment()?;
            body.equations.push(Equation::Init(pattern, value));
        } else if self.peek(1) == "{" && self.eat("automaton") {
            let modes = self.group("{", Self::modes)?;
            body.equations.push(Equation::Automaton(start, modes));
            return Ok(());
        } else if let Some(claim) = self.claim()? {
            body.equations.push(Equation::Claim(claim));
        } else {
            return self.result(body);
        }
        self.semicolon(Self::starts_equation)
    }

    /// What is no equation must be the result, and so end the body.
    fn result(&mut self, body: &mut Body) -> Parsed<()> {
        let first = self.peek(0);
        let not_an_equation = self.unexpected("an equation");
        if let Some(help) = self.misplaced() {
            return self.fail(not_an_equation.note(help));
        }
        let result = self.value_or_event()?;
        if self.is_done() {
            body.result = Some(result);
            return Ok(());
        }
        if !not_an_equation.notes.is_empty() {
            return self.fail(not_an_equation);
        }
        let keywords = ["let", "der", "init", "automaton"].into_iter().chain(CLAIMS.map(|it| it.0));
        let help = did_you_mean(first, keywords).unwrap_or_else(|| {
            "an equation starts with `let`, `der`, `init`, `automaton` or a claim such as \
             `invariant`; the result comes last, with no `;`"
                .into()
        });
        self.fail(not_an_equation.note(help))
    }

    /// What to write in place of something that is neither an equation nor an expression.
    fn misplaced(&self) -> Option<String> {
        let first = self.peek(0);
        let mut rest = self.tokens[self.at..self.limit].iter().map(|token| token.text.as_str());
        Some(match (first, self.peek(1)) {
            (_, "=") if self.is_name(0) => {
                format!("write `let {first} = …;`, or `der {first} = …;` for a derivative")
            }
            ("const" | "fn", _) | ("struct" | "enum" | "type", _)
                if !self.is_name(0) || self.is_name(1) =>
            {
                format!("move this `{first}` outside the component")
            }
            ("if", _)
                if rest
                    .find(|it| matches!(*it, "der" | "init" | ";"))
                    .is_some_and(|it| it != ";") =>
            {
                "an `if` is a value: write `der x = if c { a } else { b };`, or an `automaton`"
                    .into()
            }
            _ => return None,
        })
    }

    fn let_equation(&mut self, body: &mut Body) -> Parsed<()> {
        let start = self.at;
        self.at += 1;
        self.eat_rec();
        if self.eat("der") {
            self.der(&mut body.equations)?;
            return self.end_of_let();
        }
        let (pattern, ty) = self.binding_head()?;
        let has_handler =
            self.peek(1) == "(" && matches!(self.after_operand(1), Some("on" | "|" | "->"));
        if (self.peek(1) == "|" || self.is_name(1) || has_handler) && self.eat("present") {
            let handlers = self.handlers()?;
            let init = self.after("init", Self::expr)?;
            body.equations.extend(init.map(|init| Equation::Init(pattern.clone(), init)));
            body.equations.push(Equation::State { pattern, ty, flow: None, handlers });
        } else if let (Pattern::Name(name), None, true) = (&pattern, &ty, self.starts_event()) {
            body.equations.push(Equation::Event(name.clone(), self.event()?));
        } else {
            let value = self.expr()?;
            if self.peek(0) == "in" && !self.leads_to_der() {
                self.at = start;
                return self.result(body);
            }
            body.equations.push(Equation::Let(Binding { pattern, ty, value }));
        }
        self.end_of_let()
    }

    /// Whether `let rec der` follows, which makes an equation of each `let … in` before it.
    fn leads_to_der(&self) -> bool {
        let rest = &self.tokens[self.at..self.limit];
        rest.iter().take_while(|token| token.text != ";").any(|token| token.text == "der")
    }

    fn end_of_let(&mut self) -> Parsed<()> {
        if !self.eat("in") {
            return self.semicolon(Self::starts_equation);
        }
        if self.is_done() { self.expected("the result") } else { Ok(()) }
    }

    fn der(&mut self, equations: &mut Vec<Equation>) -> Parsed<()> {
        let (pattern, ty) = self.binding_head()?;
        let mut inits = Vec::new();
        let flow = Some(take_inits(&pattern, self.expr()?, &mut inits));
        let init = self.after("init", Self::expr)?;
        inits.extend(init.map(|init| Equation::Init(pattern.clone(), init)));
        let handlers = self.after("reset", Self::handlers)?.unwrap_or_default();
        equations.push(Equation::State { pattern, ty, flow, handlers });
        equations.append(&mut inits);
        Ok(())
    }

    fn handlers(&mut self) -> Parsed<Vec<Handler>> {
        self.eat("|");
        let mut handlers = Vec::new();
        while handlers.is_empty() || self.eat("|") {
            let event = self.event()?;
            match self.peek(0) {
                "&&" => self
                    .expect_or("->", "write `event on c`, or for two conditions `when(a && b)`")?,
                "||" => self.expect_or("->", "for either of two events, write `a | b`")?,
                _ => self.expect("->")?,
            }
            handlers.push(Handler { event, value: self.expr()? });
        }
        if self.starts_event() || self.after_operand(0) == Some("->") {
            return self.expected("`|` between two handlers");
        }
        Ok(handlers)
    }

    fn claim_keyword(&self) -> Option<ClaimKeyword> {
        let found = CLAIMS.iter().find(|(word, _)| *word == self.peek(0));
        found.filter(|_| !matches!(self.peek(1), "" | "=")).map(|&(_, keyword)| keyword)
    }

    /// Without its `;`.
    pub(super) fn claim(&mut self) -> Parsed<Option<Claim>> {
        let Some(keyword) = self.claim_keyword() else { return Ok(None) };
        self.at += 1;
        Ok(Some(Claim { keyword, predicate: self.expr()? }))
    }

    fn modes(&mut self) -> Parsed<Vec<Mode>> {
        let mut modes = Vec::new();
        while modes.is_empty() || !self.is_done() {
            if self.peek(0) == "," || self.is_name(0) && self.is_name(1) {
                let help = "modes are written `A { … } B { … }`, with no keyword and no comma";
                return self.fail(self.unexpected("the name of a mode").note(help));
            }
            let name = self.name()?;
            let arguments =
                if self.peek(0) == "(" { self.list(Self::argument)? } else { Vec::new() };
            let (equations, edges) = self.group("{", Self::mode)?;
            modes.push(Mode { name, arguments, equations, edges });
        }
        Ok(modes)
    }

    fn mode(&mut self) -> Parsed<(Vec<Equation>, Vec<Edge>)> {
        let (mut body, mut edges) = (Body::default(), Vec::new());
        while !self.is_done() {
            let start = self.at;
            if !matches!(self.peek(0), "until" | "unless") {
                self.equation_or_recover(&mut body);
            } else if let Ok(edge) = self.edge() {
                edges.push(edge);
            } else {
                self.recover(start, Self::starts_equation);
            }
        }
        if let Some(result) = body.result {
            let error = Diagnostic::error(result.place, "a mode has no result");
            self.errors
                .push(error.note("define a variable here, and give it as the result outside"));
        }
        Ok((body.equations, edges))
    }

    fn edge(&mut self) -> Parsed<Edge> {
        let start = self.here();
        let preemption =
            if self.peek(0) == "until" { Preemption::Until } else { Preemption::Unless };
        self.at += 1;
        let cause = self.cause()?;
        let entry = if self.eat("continue") { Entry::Continue } else { Entry::Then };
        if entry == Entry::Then {
            self.expect("then")?;
        }
        let target = self.name()?;
        let arguments = if self.peek(0) == "(" { self.list(Self::expr)? } else { Vec::new() };
        let place = self.since(start);
        let mut assignments = Vec::new();
        if matches!(self.token(0).map(|token| token.class), Some(Class::Open(_))) {
            self.group("{", |parser| {
                while !parser.is_done() {
                    assignments.push(parser.assignment()?);
                    parser.expect(";")?;
                }
                Ok(())
            })?;
        } else {
            self.semicolon(Self::starts_equation)?;
        }
        Ok(Edge { preemption, cause, entry, target, arguments, assignments, place })
    }
}

/// Turns Zélus's `der (x, v) = (v init 0., a init 1.)` into a plain flow and `init` equations.
fn take_inits(pattern: &Pattern, flow: Expr, inits: &mut Vec<Equation>) -> Expr {
    let form = match (pattern, flow.form) {
        (_, Form::WithInit(pair)) => {
            let [flow, start] = *pair;
            inits.push(Equation::Init(pattern.clone(), start));
            return flow;
        }
        (Pattern::Tuple(patterns, _), Form::Tuple(flows)) if patterns.len() == flows.len() => {
            let parts = patterns.iter().zip(flows);
            Form::Tuple(parts.map(|(pattern, flow)| take_inits(pattern, flow, inits)).collect())
        }
        (_, form) => form,
    };
    Expr { form, place: flow.place }
}
