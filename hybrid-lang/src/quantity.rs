//! Compiles an expression from outside a file as if an `invariant` of one component held it.

use crate::Sources;
use crate::compile::{Language, compile_edited};
use crate::diagnostic::{Diagnostic, Place, Severity};
use crate::model::{ClaimId, ClaimKind, ExprId, Model};
use crate::syntax::parser::parse_expression;
use crate::syntax::token::Token;
use crate::syntax::tree::{
    Block, Claim, ClaimKeyword, Definition, Equation, Expr, Form, Statement,
};

/// A real expression of a component's state.
#[derive(Clone, Debug)]
pub struct Quantity {
    /// The component, with its own invariants as hints. What is left to prove is that its runs and
    /// the expression are defined.
    pub model: Model,
    /// An invariant that says `true`, where one about the expression would stand.
    pub claim: ClaimId,
    /// Of the phase of `claim`.
    pub term: ExprId,
    /// As an operand of a comparison.
    pub text: String,
}

/// A text, and what messages call it.
#[derive(Clone, Copy, Debug)]
pub struct Titled<'a> {
    pub title: &'a str,
    pub text: &'a str,
}

/// The expression within the last component of that name. The file must be free of errors.
pub fn compile_quantity(
    sources: &mut Sources,
    (language, file): (Language, Titled),
    component: &str,
    expression: Titled,
) -> Result<Quantity, Vec<Diagnostic>> {
    let (source, tokens) = sources.add_file(expression.title, expression.text);
    let tokens = tokens.map_err(|error| vec![error])?;
    let start = Place { source, start: 0, end: 0, line: 1 };
    let Expr { form, place } = parse_expression(&tokens, start)?;
    let text = match form {
        Form::If(_) | Form::Let(_) | Form::Fby(_) => format!("({})", on_one_line(sources, &tokens)),
        _ => on_one_line(sources, &tokens),
    };
    let edit = |block: &mut Block| {
        if let Ok(expression) = parse_expression(&tokens, start) {
            insert(block, component, expression, &tokens);
        }
    };
    let mut compiled = compile_edited(sources, language, file.title, file.text, &edit);
    let model = compiled.components.into_iter().rfind(|it| it.name == component);
    let quantity = model.and_then(|it| it.model).and_then(|model| {
        let claim = model.claim_ids().find(|id| {
            (model.claims[id.0].kind, model.claims[id.0].place) == (ClaimKind::Invariant, place)
                && model.claims[id.0].operands.first().is_some_and(|it| it.0.is_empty())
        })?;
        Some(Quantity { term: model.claims[claim.0].operands[0].1, claim, model, text })
    });
    // The file's warnings are known, and another block's component may have the same name.
    compiled.diagnostics.retain(|it| it.severity == Severity::Error);
    quantity.ok_or_else(|| match compiled.diagnostics.is_empty() {
        true => vec![Diagnostic::error(place, format!("`{component}` has no state to speak of"))],
        false => compiled.diagnostics,
    })
}

/// Without comments, and with a space wherever the tokens had anything between them.
fn on_one_line(sources: &Sources, tokens: &[Token]) -> String {
    let mut line = String::new();
    for (index, token) in tokens.iter().enumerate() {
        line.extend((index > 0 && tokens[index - 1].place.end < token.place.start).then_some(' '));
        line += sources.text(token.place);
    }
    line
}

fn insert(block: &mut Block, component: &str, predicate: Expr, tokens: &[Token]) {
    let Some(item) = block.items.iter_mut().find(|it| it.name.text == component) else { return };
    block.guest = Some(predicate.place.source);
    let claim = Claim { keyword: ClaimKeyword::Quantity, predicate };
    match &mut item.definition {
        Definition::Node(body) | Definition::Hybrid(body) => {
            body.equations.push(Equation::Claim(claim));
        }
        // A claim covers what follows it, so it stands as early as its variables allow.
        Definition::Program(body) => {
            let is_read =
                |name: &str| tokens.iter().any(|it| it.text.trim_start_matches("r#") == name);
            let declares = |statement: &Statement| {
                matches!(statement, Statement::Let(binding)
                    if binding.pattern.names().iter().any(|name| is_read(&name.text)))
            };
            let at = body.iter().rposition(declares).map_or(0, |index| index + 1);
            body.insert(at, Statement::Claim(claim));
        }
        Definition::Const(_)
        | Definition::Function(_)
        | Definition::Extern
        | Definition::Struct(_)
        | Definition::Enum(_)
        | Definition::Alias(_) => {}
    }
}
