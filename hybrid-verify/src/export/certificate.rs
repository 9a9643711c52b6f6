//! A proof as text.

use hybrid_lang::model::{ExprId, Node, Rational, Sort, VarId};
use rustc_hash::FxHashMap;

use hybrid_kernel::loops::{Defect, Fit, Lasting, Loop, Precision, Range, Window};
use hybrid_kernel::names::{BINARY, Names, READINESS, RELATIONS, SIGNS, UNARY, word};
use hybrid_kernel::{
    Fact, Lemma, Monomial, Obligation, Poly, Premise, Proof, Reads, Rule, Sum, Theory, Tree, View,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comments {
    None,
    OnEachLemma,
}

struct Writer<'a> {
    theory: &'a mut Theory,
    names: Names,
    /// Each expression that was mentioned, with its row once the table is laid out.
    rows: FxHashMap<ExprId, usize>,
}

/// One entry of a certificate file.
pub fn write(theory: &mut Theory, proof: &Proof, comments: Comments) -> String {
    let mut writer =
        Writer { names: Names::of(theory.model()), theory, rows: FxHashMap::default() };
    // A first pass finds the expressions that the table needs.
    writer.proof(proof, Comments::None);
    let (mut table, mut pending) = (Vec::new(), writer.rows.keys().copied().collect::<Vec<_>>());
    while let Some(id) = pending.pop() {
        table.push(id);
        let before = std::mem::take(&mut writer.rows);
        writer.definition(id);
        for found in std::mem::replace(&mut writer.rows, before).into_keys() {
            if writer.rows.insert(found, 0).is_none() {
                pending.push(found);
            }
        }
    }
    table.sort_unstable();
    writer.rows = table.iter().enumerate().map(|(row, &id)| (id, row)).collect();
    let rows =
        table.iter().map(|&id| format!("let {} {}\n", writer.expr(id), writer.definition(id)));
    rows.collect::<String>() + &writer.proof(proof, comments)
}

fn number(value: &Rational) -> String {
    match value.to_ratio() {
        Some((whole, 1)) => whole.to_string(),
        Some((above, below)) => format!("{above}/{below}"),
        None => match value.denominator() {
            one if one.is_one() => value.to_string(),
            denominator => format!("{}/{denominator}", value * &denominator),
        },
    }
}

impl Writer<'_> {
    fn expr(&mut self, id: ExprId) -> String {
        format!("e{}", self.rows.entry(id).or_default())
    }

    fn list(&mut self, ids: impl IntoIterator<Item = ExprId>) -> String {
        ids.into_iter().map(|id| format!(" {}", self.expr(id))).collect()
    }

    fn definition(&mut self, id: ExprId) -> String {
        let node = self.theory.node(id);
        let head = match node {
            Node::Var(variable, sort) => return self.variable(id, variable, sort),
            Node::Fired(event) => return format!("fired {}", self.names.events[event.0]),
            Node::Power(a, n) => return format!("^ {} {n}", self.expr(a)),
            Node::Bool(value) => return value.to_string(),
            Node::Number(_) => {
                let value = self.theory.model().exprs.as_number(id);
                return format!("number {}", value.map(number).unwrap_or_default());
            }
            Node::Pi => "pi",
            Node::Unary(op, _) => word(&UNARY, &op),
            Node::Binary(op, ..) => word(&BINARY, &op),
            Node::Compare(relation, ..) => word(&RELATIONS, &relation),
            Node::Not(_) => "not",
            Node::And(..) => "and",
            Node::Or(..) => "or",
            Node::If(..) => "if",
        };
        format!("{head}{}", self.list(node.operands()))
    }

    fn variable(&mut self, id: ExprId, variable: VarId, sort: Sort) -> String {
        let (reads, name) = (self.theory.reads(id), self.names.variables[variable.0].clone());
        if let Some(state) = self.theory.state(variable).filter(|_| reads.has(Reads::GHOST)) {
            let kind = if state.flow.is_some() { "clock" } else { "ghost" };
            return format!("{kind} {name}{}", self.list([state.init, state.next]));
        }
        if !reads.has(Reads::WITNESS) {
            return format!("var {name}");
        }
        let Some((view, subject)) = self.theory.witnessed(id) else { return "unknown".into() };
        let view = match view {
            View::Present => "present".into(),
            View::Onset => "onset".into(),
            View::Outside => "outside".into(),
            View::Behind(event) => format!("behind {}", self.names.events[event.0]),
            View::Ahead(event) => format!("ahead {}", self.names.events[event.0]),
        };
        let sort = if sort == Sort::Real { "real" } else { "bool" };
        format!("witness {view} {} {sort}", self.expr(subject))
    }

    fn proof(&mut self, proof: &Proof, comments: Comments) -> String {
        let mut out = String::new();
        for (index, certificate) in self.theory.loops().to_vec().iter().enumerate() {
            out += &format!("loop {index} {}", self.whole_loop(certificate));
        }
        for (index, lemma) in proof.lemmas.iter().enumerate() {
            if comments == Comments::OnEachLemma {
                let statement = self.theory.statement(lemma);
                out += &format!("# {}\n", self.theory.model().show(statement).replace('\n', " "));
            }
            out += &format!("lemma {index} {}\n", self.lemma(lemma));
        }
        for (obligation, certificate) in &proof.certificates {
            out += &match obligation {
                Obligation::Start(id) => format!("show start {}\n ", id.0),
                Obligation::Reaction(id) => format!("show reaction {}\n ", id.0),
                Obligation::Regular(id) => format!("show regular {}\n ", id.0),
                Obligation::Flow(id) => format!("show flow {}\n ", id.0),
                Obligation::Given(id, index) => format!("show given {} {index}\n ", id.0),
                Obligation::Claim(id) => format!("show claim {}\n ", self.names.claims[id.0]),
            };
            out.extend(certificate.premises.iter().map(|it| format!(" {}", self.premise(it))));
            out += " by\n";
            self.tree(&certificate.tree, &mut out);
        }
        out + "end\n"
    }

    fn whole_loop(&mut self, Loop { outline, windows, ranges }: &Loop) -> String {
        let range = |(low, high): &Range| format!("{} {}", number(low), number(high));
        let (mut lines, names) = (vec![self.expr(outline.when)], &self.names.variables);
        lines.extend(
            outline.givens.iter().map(|it| format!("given {} {}", names[it.0.0], range(&it.1))),
        );
        let roles = [
            ("state", &outline.states[..]),
            ("sequencer", &outline.sequencer),
            ("time", outline.clock.as_slice()),
        ];
        for (role, variables) in roles {
            lines.extend(variables.iter().map(|id| format!("{role} {}", names[id.0])));
        }
        for Defect { term, probes } in &outline.defects {
            lines.push(format!("defect {}{} ;", self.expr(*term), self.list(probes.clone())));
        }
        for (bound, own) in outline.bounds.iter().zip(ranges) {
            let times = [("from", &bound.from), ("until", &bound.until)].into_iter();
            let times = times
                .filter_map(|(word, time)| Some(format!(" {word} {}", number(time.as_ref()?))));
            lines.push(format!(
                "bound {} {}{}",
                self.expr(bound.term),
                range(own),
                times.collect::<String>()
            ));
        }
        let Precision { piece, degree, halvings, generators } = &outline.precision;
        lines.push(format!("precision {} {degree} {halvings} {generators}", number(piece)));
        for Window { slices, lasting, steps, scales, fits, durations } in windows {
            let slices = if *slices == 1 { String::new() } else { format!("slices {slices} ") };
            let endless = if *lasting == Lasting::ForEver { "endless " } else { "" };
            let scales: String = scales.iter().map(|scale| format!(" {scale}")).collect();
            let fit = |it: &Fit| format!(" {} {}", number(&it.slope), range(&it.range));
            let fits =
                fits.iter().map(|all| format!(" fit{} ;", all.iter().map(fit).collect::<String>()));
            lines.push(format!(
                "window {slices}{endless}{steps} {}{scales} ;{}",
                range(durations),
                fits.collect::<String>()
            ));
        }
        lines.join("\n  ") + "\n"
    }

    fn lemma(&mut self, lemma: &Lemma) -> String {
        let fact = match lemma.fact {
            Fact::Steady(formula) => format!("steady {}", self.expr(formula)),
            Fact::Active(event) => format!("active {}", self.names.events[event.0]),
            Fact::Watched(event, readiness) => {
                format!("{} {}", word(&READINESS, &readiness), self.names.events[event.0])
            }
            Fact::Sign { term, sign, rule } => {
                let rule = match rule {
                    Rule::Drift { cofactor } => format!("drift {}", self.expr(cofactor)),
                    Rule::Barrier { order } => format!("barrier {order}"),
                    Rule::Joint => "joint".into(),
                };
                format!("{} {} {rule}", word(&SIGNS, &sign), self.expr(term))
            }
        };
        format!("{} {fact}", self.expr(lemma.when))
    }

    fn premise(&mut self, premise: &Premise) -> String {
        match premise {
            Premise::Denial => "denial".into(),
            Premise::Reacts => "reacts".into(),
            Premise::Lemma(id) => format!("lemma {}", id.0),
            Premise::Loop(id) => format!("loop {}", id.0),
            Premise::Nearly(id, slack) => format!("nearly {} {}", id.0, number(slack)),
            Premise::Assumed(id) => format!("assumed {}", self.names.claims[id.0]),
            Premise::AssumedAfter(id) => format!("after {}", self.names.claims[id.0]),
            Premise::Event(id) => format!("event {}", self.names.events[id.0]),
            Premise::Axiom(id) => format!("axiom {}", self.expr(*id)),
            Premise::Pair(a, b) => format!("pair{}", self.list([*a, *b])),
            Premise::Near(id, point) => format!("near {} {}", self.expr(*id), number(point)),
        }
    }

    fn tree(&mut self, tree: &Tree, out: &mut String) {
        match tree {
            Tree::Clash => *out += "  clash\n",
            Tree::Sum(sum) => self.sum(sum, out),
            Tree::Split { on, yes, no } => {
                *out += &format!("  split {}\n", self.expr(*on));
                self.tree(yes, out);
                self.tree(no, out);
            }
        }
    }

    fn sum(&mut self, sum: &Sum, out: &mut String) {
        *out += "  sum\n";
        for (atom, lead) in &sum.rewrites {
            *out += &format!("    rewrite {}{}\n", self.expr(*atom), self.monomial(lead));
        }
        for product in &sum.products {
            let (root, factors) = (self.poly(&product.root), self.list(product.factors.clone()));
            *out += &format!("    product {} {root}{factors} ;\n", number(&product.weight));
        }
        for (atom, multiplier) in &sum.multiples {
            *out += &format!("    multiple {} {}\n", self.expr(*atom), self.poly(multiplier));
        }
        for &(low, high) in &sum.bounds {
            *out += &format!("    bounds{}\n", self.list([low, high]));
        }
        *out += "  qed\n";
    }

    fn monomial(&mut self, monomial: &Monomial) -> String {
        self.list(monomial.variables().iter().copied()) + " ;"
    }

    fn poly(&mut self, poly: &Poly) -> String {
        let terms =
            poly.terms().iter().map(|it| format!(" {}{}", number(&it.1), self.monomial(&it.0)));
        format!("({} )", terms.collect::<String>())
    }
}
