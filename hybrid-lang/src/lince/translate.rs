//! Writes a Lince program as a `program` of our language.

use rustc_hash::FxHashSet;

use super::code::{Code, Piece};
use super::lexer::Lexeme;
use super::names::Names;
use super::tree::{Form, Program, Statement};
use crate::diagnostic::Place;

#[derive(Default)]
pub(super) struct Translation<'a> {
    pub code: Code<'a>,
    pub names: Names<'a>,
    pub parameters: Vec<Parameter<'a>>,
    declared: FxHashSet<&'a str>,
}

/// What a list becomes.
pub(super) struct Parameter<'a> {
    pub name: Code<'a>,
    /// The variable that takes its value. `None` if it only counts the elements.
    pub variable: Option<&'a str>,
    pub values: Vec<Code<'a>>,
}

pub(super) fn variable<'a>(name: &Lexeme<'a>) -> Code<'a> {
    Code::of(Piece::Variable(name.text), name.place)
}

impl<'a> Translation<'a> {
    pub fn new(program: &Program<'a>, name: &'a str, start: Place) -> Self {
        let mut this = Self { names: Names::of(program), ..Self::default() };
        let mut variables = program.variables.iter().peekable();
        for statement in &program.statements {
            // The variables are global, so those of a block are declared before it.
            if matches!(statement.form, Form::If(..) | Form::While(..) | Form::Repeat(..)) {
                while let Some(name) = variables.next_if(|it| it.place.start < statement.place.end)
                {
                    if this.declared.insert(name.text) {
                        this.code.add(name.place, "\nlet $ = 0;", &[&variable(name)]);
                    }
                }
            }
            this.statement(statement);
        }
        let (name, head) = (Code::of(Piece::Syntax(name), start), this.head(start));
        this.code = Code::new(start, "pub program $($) {$\n}\n", &[&name, &head, &this.code]);
        this
    }

    /// The `param`s, each with its first value as the default.
    fn head(&self, start: Place) -> Code<'a> {
        let mut head = Code::default();
        for Parameter { name, values, .. } in &self.parameters {
            head.add(name.place(), "\nparam $: f64 = $,", &[name, &values[0]]);
            let list = Code::join(start, values.iter().cloned(), ", ");
            head.0.push((Piece::Comment(" // one of "), start));
            head.0.extend(list.0);
        }
        head.add(start, if self.parameters.is_empty() { "" } else { "\n" }, &[]);
        head
    }

    fn statement(&mut self, &Statement { ref form, place }: &Statement<'a>) {
        match form {
            Form::Assign(name, value) => self.assign(name, value),
            Form::List(name, values) => {
                let value = self.list(name, values);
                self.assign(name, &value);
            }
            Form::Flow(equations, end) => self.flow(equations, end, place),
            Form::Wait(duration) => {
                let is_bracketed = matches!(duration.0[..], [(Piece::Syntax("("), _), _, _]);
                self.code.add(
                    place,
                    if is_bracketed { "\nwait$;" } else { "\nwait($);" },
                    &[duration],
                );
            }
            Form::If(..) => {
                self.code.add(place, "\n", &[]);
                self.conditional(form, place);
            }
            Form::While(condition, body) => {
                let condition = condition.code();
                let is_endless = matches!(condition.0[..], [(Piece::Syntax("true"), _)]);
                self.code.add(
                    place,
                    if is_endless { "\nloop {" } else { "\nwhile $ {" },
                    &[&condition],
                );
                self.close(body, place);
            }
            Form::Repeat(count, body) => {
                let left = &self.names.helper("turns_left", count.place());
                let head = "\nlet $ = $;\nwhile $ >= 1 {\n$ = $ - 1;";
                self.code.add(count.place(), head, &[left, count, left, left, left]);
                self.close(body, place);
            }
            Form::Comment(text) | Form::Remark(text) => {
                let [mark, text] = ["//", text].map(|it| Code::of(Piece::Comment(it), place));
                let template = if matches!(form, Form::Remark(_)) { " $$" } else { "\n$$" };
                self.code.add(place, template, &[&mark, &text]);
            }
            Form::BlankLine => self.code.add(place, "\n", &[]),
        }
    }

    /// The rest of a block.
    fn close(&mut self, body: &[Statement<'a>], place: Place) {
        body.iter().for_each(|statement| self.statement(statement));
        self.code.add(place, "\n}", &[]);
    }

    fn conditional(&mut self, form: &Form<'a>, place: Place) {
        let Form::If(condition, chosen, otherwise) = form else { return };
        self.code.add(place, "if $ {", &[&condition.code()]);
        self.close(chosen, place);
        match &otherwise[..] {
            [] => {}
            [Statement { form: form @ Form::If(..), place }] => {
                self.code.add(*place, " else ", &[]);
                self.conditional(form, *place);
            }
            _ => {
                self.code.add(place, " else {", &[]);
                self.close(otherwise, place);
            }
        }
    }

    fn assign(&mut self, name: &Lexeme<'a>, value: &Code<'a>) {
        let template = if self.declared.insert(name.text) { "\nlet $ = $;" } else { "\n$ = $;" };
        self.code.add(name.place, template, &[&variable(name), value]);
    }

    /// Adds a parameter, and gives the value that it selects.
    fn list(&mut self, target: &Lexeme<'a>, values: &[Code<'a>]) -> Code<'a> {
        let place = Place { end: values[values.len() - 1].place().end, ..values[0].place() };
        if values.iter().all(|value| value.variables().next().is_none()) {
            let name = self.names.helper(&format!("{}_0", target.text), place);
            let (variable, values) = (Some(target.text), values.to_vec());
            self.parameters.push(Parameter { name: name.clone(), variable, values });
            return name;
        }
        // The values are known only during the run, so the parameter is an index.
        let name = self.names.helper(&format!("{}_index", target.text), place);
        let indices: Vec<_> =
            (0..values.len()).map(|it| Code::of(Piece::Index(it), place)).collect();
        let mut choice = Code::default();
        for (index, value) in indices.iter().zip(&values[..values.len() - 1]) {
            choice.add(place, "if $ == $ { $ } else ", &[&name, index, value]);
        }
        choice.add(
            place,
            if values.len() > 1 { "{ $ }" } else { "$" },
            &[&values[values.len() - 1]],
        );
        self.parameters.push(Parameter { name, variable: None, values: indices });
        choice
    }
}
