//! The statements of a `program`.

use super::{Parsed, Parser};
use crate::syntax::tree::{Binding, Cause, Expr, FlowEnd, Form, Pattern, Statement};

impl Parser<'_> {
    /// `{ stmt* }`
    pub(super) fn statements(&mut self) -> Parsed<Vec<Statement>> {
        self.group("{", |parser| {
            let mut statements = Vec::new();
            while !parser.is_done() {
                let start = parser.at;
                match parser.statement() {
                    Ok(statement) => statements.push(statement),
                    Err(_) => {
                        let words = parser.recover(start, Self::starts_statement);
                        statements.push(Statement::Broken(words));
                    }
                }
            }
            Ok(statements)
        })
    }

    fn starts_statement(&self) -> bool {
        let is_keyword = matches!(self.peek(0), "if" | "while" | "loop" | "wait");
        self.starts_equation() || (is_keyword && self.starts_line())
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let start = self.here();
        let statement = if self.eat("if") {
            return self.nested(Self::if_statement);
        } else if self.eat("while") {
            return Ok(Statement::While(self.head()?, self.statements()?));
        } else if self.eat("loop") {
            return Ok(Statement::Loop(start, self.statements()?));
        } else if self.peek(0) == "for" {
            let help = "count with a variable: `let i = 0; while i < 3 { … i = i + 1; }`";
            return self.fail(self.unexpected("a statement").note(help));
        } else if self.eat("let") {
            let (pattern, ty) = self.binding_head()?;
            Statement::Let(Binding { pattern, ty, value: self.expr()? })
        } else if self.eat("der") {
            let (pattern, flow) = self.assignment()?;
            Statement::Flow(pattern, flow, self.flow_end()?)
        } else if self.peek(1) == "(" && self.eat("wait") {
            Statement::Wait(self.group("(", Self::expr)?)
        } else if let Some(claim) = self.claim()? {
            Statement::Claim(claim)
        } else if self.is_name(0) && matches!(self.peek(1), "[" | ".") {
            self.assignment_to_part()?
        } else {
            let (pattern, value) = self.assignment()?;
            Statement::Assign(pattern, value)
        };
        self.semicolon(Self::starts_statement)?;
        Ok(statement)
    }

    fn assignment_to_part(&mut self) -> Parsed<Statement> {
        let (name, selectors) = (self.name()?, self.selectors()?);
        self.expect("=")?;
        let whole = Expr { place: name.place, form: Form::Name(name.clone()) };
        let form = Form::Replace(Box::new([whole, self.expr()?]), selectors);
        let value = self.finish(name.place, form);
        Ok(Statement::Assign(Pattern::Name(name), value))
    }

    fn if_statement(&mut self) -> Parsed<Statement> {
        let (condition, chosen) = (self.head()?, self.statements()?);
        let otherwise = self.after("else", |parser| match parser.peek(0) {
            "if" => Ok(vec![parser.statement()?]),
            _ => parser.statements(),
        })?;
        Ok(Statement::If(condition, chosen, otherwise.unwrap_or_default()))
    }

    fn flow_end(&mut self) -> Parsed<FlowEnd> {
        if self.eat("for") {
            self.expr().map(FlowEnd::For)
        } else if self.eat("while") {
            self.expr().map(FlowEnd::While)
        } else if self.eat("until") {
            // Here no `fn` hides `up`, `down` or `period`.
            let cause = match self.calls_event() {
                true => Cause::Event(self.event()?),
                false => self.cause()?,
            };
            Ok(FlowEnd::Until(Box::new(cause)))
        } else {
            let help = "a flow is written `der (x, v) = (v, 1) for 2;`";
            self.fail(self.unexpected_or("`for`, `while` or `until`", help))
        }
    }
}
