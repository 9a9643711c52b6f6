//! Expressions in the user's notation.

use super::{Binary, ExprId, Model, Node, Relation, Unary};

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Implication,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Prefix,
    Power,
    Atom,
}

/// A shared graph can unfold to a text of any size, so printing stops here.
const LONGEST: usize = 2000;

impl Model {
    /// The expression as a user would write it, cut short if it is very long.
    pub fn show(&self, id: ExprId) -> String {
        let mut printer = Printer { model: self, text: String::new(), depth: 0 };
        printer.write(id, Binding::Implication);
        printer.text
    }
}

struct Printer<'a> {
    model: &'a Model,
    text: String,
    depth: usize,
}

enum Piece {
    Text(String),
    Operand(ExprId, Binding),
}

fn text(text: impl ToString) -> Piece {
    Piece::Text(text.to_string())
}

impl Printer<'_> {
    fn write(&mut self, id: ExprId, at_least: Binding) {
        if self.text.len() > LONGEST || self.depth > 200 {
            if !self.text.ends_with('…') {
                self.text.push('…');
            }
            return;
        }
        self.depth += 1;
        let (binding, mut pieces) = self.layout(id);
        if binding < at_least {
            pieces.insert(0, text("("));
            pieces.push(text(")"));
        }
        for piece in pieces {
            match piece {
                Piece::Text(text) => self.text.push_str(&text),
                Piece::Operand(operand, binding) => self.write(operand, binding),
            }
        }
        self.depth -= 1;
    }

    fn layout(&self, id: ExprId) -> (Binding, Vec<Piece>) {
        use Binding::*;
        use Piece::Operand;
        let exprs = &self.model.exprs;
        let infix = |binding, a, left, name: &str, b, right| {
            (binding, vec![Operand(a, left), text(format!(" {name} ")), Operand(b, right)])
        };
        let free = |operand| Operand(operand, Implication);
        match exprs.node(id) {
            Node::Number(_) => {
                let number = exprs.as_number(id).map(ToString::to_string).unwrap_or_default();
                let signed = if number.starts_with('-') { Prefix } else { Atom };
                (if number.contains('/') { Product } else { signed }, vec![text(number)])
            }
            Node::Pi => (Atom, vec![text("PI")]),
            Node::Bool(value) => (Atom, vec![text(value)]),
            Node::Var(variable, _) => (Atom, vec![text(self.model.variable(variable).title())]),
            Node::Fired(event) => (Atom, vec![text(&self.model.events[event.0].text)]),
            Node::Unary(Unary::Neg, a) => (Prefix, vec![text("-"), Operand(a, Power)]),
            Node::Unary(op, a) => (Atom, vec![text(op.name()), text("("), free(a), text(")")]),
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
                infix(Sum, a, Sum, op.name(), b, if op == Binary::Add { Sum } else { Product })
            }
            Node::Binary(op @ (Binary::Mul | Binary::Div | Binary::Rem), a, b) => {
                infix(Product, a, Product, op.name(), b, Prefix)
            }
            Node::Binary(Binary::Pow, a, b) => {
                (Power, vec![Operand(a, Atom), text("^"), Operand(b, Prefix)])
            }
            Node::Binary(op, a, b) => {
                (Atom, vec![text(op.name()), text("("), free(a), text(", "), free(b), text(")")])
            }
            Node::Power(a, n) => (Power, vec![Operand(a, Atom), text("^"), text(n)]),
            Node::Compare(relation, a, b) => self.comparison(relation.name(), a, b),
            Node::Not(a) => match exprs.node(a) {
                Node::Compare(Relation::Less, a, b) => self.comparison("<=", b, a),
                Node::Compare(Relation::AtMost, a, b) => self.comparison("<", b, a),
                Node::Compare(Relation::Equal, a, b) => self.comparison("!=", a, b),
                _ => (Prefix, vec![text("!"), Operand(a, Atom)]),
            },
            Node::And(a, b) => infix(And, a, And, "&&", b, And),
            Node::Or(a, b) => match exprs.node(a) {
                Node::Not(premise) => infix(Implication, premise, Or, "==>", b, Implication),
                _ => infix(Or, a, Or, "||", b, Or),
            },
            Node::If(c, a, b) => (
                Atom,
                vec![
                    text("if "),
                    free(c),
                    text(" { "),
                    free(a),
                    text(" } else { "),
                    free(b),
                    text(" }"),
                ],
            ),
        }
    }

    /// Puts a constant on the right, and calls a mode by its name.
    fn comparison(&self, name: &str, a: ExprId, b: ExprId) -> (Binding, Vec<Piece>) {
        let exprs = &self.model.exprs;
        let flipped = exprs.as_number(a).is_some() && exprs.as_number(b).is_none();
        let (a, name, b) =
            if flipped { (b, name.replace('<', ">"), a) } else { (a, name.to_owned(), b) };
        let label = match (exprs.node(a), exprs.as_number(b).and_then(|index| index.to_integer())) {
            (Node::Var(variable, _), Some(index)) => {
                self.model.variable(variable).labels.get(index as usize)
            }
            _ => None,
        };
        if let (Some(label), Node::Var(variable, _), "==" | "!=") = (label, exprs.node(a), &*name)
            && self.model.is_place(variable)
        {
            let negation = if name == "==" { "" } else { "not " };
            return (Binding::Comparison, vec![text(format!("{negation}at {label}"))]);
        }
        let right = label.map_or(Piece::Operand(b, Binding::Sum), text);
        (
            Binding::Comparison,
            vec![Piece::Operand(a, Binding::Sum), text(format!(" {name} ")), right],
        )
    }
}
