//! Text as a proof. The kernel takes indices, sorts and sizes on trust, so all are checked here.

mod loops;

use hybrid_lang::model::{
    ClaimId, EventId, ExprId, Exprs, Model, Node, Rational, Sort, State, VarId,
};

use super::names::{BINARY, Names, READINESS, RELATIONS, SIGNS, UNARY, meaning};
use crate::Rejection::{self, Damaged, Foreign};
use crate::{
    Certificate, Fact, Lemma, LemmaId, Monomial, Obligation, Poly, Premise, Product, Proof, Rule,
    Sum, Theory, Tree, View,
};

const DEEPEST_EXPRESSION: u32 = 10_000;
const DEEPEST_TREE: usize = 4_000;
const HIGHEST_EXPONENT: usize = 1 << 16;
const LONGEST_NUMBER: usize = 40_000;
const LONGEST_LIST: usize = 256;
const MOST_TERMS: usize = 250_000;

type Read<T> = Result<T, Rejection>;

struct Reader<'a> {
    /// In reverse.
    words: Vec<&'a str>,
    theory: Theory,
    names: Names,
    table: Vec<ExprId>,
    proof: Proof,
}

pub fn read(model: &Model, text: &str) -> Read<(Theory, Proof)> {
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    let mut words: Vec<_> = lines.flat_map(str::split_ascii_whitespace).collect();
    words.reverse();
    let (theory, names) = (Theory::new(model), Names::of(model));
    let mut reader = Reader { words, theory, names, table: Vec::new(), proof: Proof::default() };
    loop {
        match reader.word()? {
            "let" => reader.row()?,
            "lemma" => reader.lemma()?,
            "loop" => reader.whole_loop()?,
            "show" => reader.certificate()?,
            "end" => return Ok((reader.theory, reader.proof)),
            _ => return Err(Damaged("`let`, `lemma`, `loop`, `show` or `end`")),
        }
    }
}

fn ensure(holds: bool, expected: &'static str) -> Read<()> {
    if holds { Ok(()) } else { Err(Damaged(expected)) }
}

fn position(names: &[String], word: &str) -> Read<usize> {
    names.iter().position(|name| name == word).ok_or(Foreign)
}

fn natural(digits: &str) -> Option<Rational> {
    if let Ok(small) = digits.parse::<u32>() {
        return Some(Rational::ratio(small.into(), 1));
    }
    let fits = (1..=LONGEST_NUMBER).contains(&digits.len());
    (fits && digits.bytes().all(|it| it.is_ascii_digit())).then(|| Rational::decimal(digits, 0))?
}

impl<'a> Reader<'a> {
    fn word(&mut self) -> Read<&'a str> {
        self.words.pop().ok_or(Damaged("more text"))
    }

    fn eat(&mut self, word: &str) -> bool {
        self.words.pop_if(|next| *next == word).is_some()
    }

    fn index(&mut self, prefix: &str, limit: usize) -> Read<usize> {
        let index = self.word()?.strip_prefix(prefix).and_then(|digits| digits.parse().ok());
        index.filter(|&index| index < limit).ok_or(Damaged("an index within its range"))
    }

    fn number(&mut self) -> Read<Rational> {
        let word = self.word()?;
        let size = word.strip_prefix('-').unwrap_or(word);
        let value = match size.split_once('/') {
            None => natural(size),
            Some((above, below)) => {
                natural(above).zip(natural(below).filter(|it| !it.is_zero())).map(|(a, b)| &a / &b)
            }
        };
        let value = value.ok_or(Damaged("a number"))?;
        Ok(if size.len() < word.len() { -&value } else { value })
    }

    fn expr(&mut self) -> Read<ExprId> {
        self.index("e", self.table.len()).map(|row| self.table[row])
    }

    fn sorted(&mut self, sort: Sort) -> Read<ExprId> {
        let id = self.expr()?;
        ensure(self.theory.exprs().sort(id) == sort, "an expression of the other sort").map(|()| id)
    }

    fn real(&mut self) -> Read<ExprId> {
        self.sorted(Sort::Real)
    }

    fn formula(&mut self) -> Read<ExprId> {
        self.sorted(Sort::Bool)
    }

    fn variable(&mut self) -> Read<VarId> {
        self.word().and_then(|word| position(&self.names.variables, word)).map(VarId)
    }

    fn event(&mut self) -> Read<EventId> {
        self.word().and_then(|word| position(&self.names.events, word)).map(EventId)
    }

    fn claim(&mut self) -> Read<ClaimId> {
        self.word().and_then(|word| position(&self.names.claims, word)).map(ClaimId)
    }

    fn cited(&mut self) -> Read<LemmaId> {
        self.index("", self.proof.lemmas.len()).map(LemmaId)
    }

    fn until<T>(&mut self, end: &str, most: usize, item: fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(end) {
            ensure(items.len() < most, "a shorter list")?;
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn row(&mut self) -> Read<()> {
        ensure(self.index("e", usize::MAX)? == self.table.len(), "rows in order")?;
        let id = match self.word()? {
            "number" => self.number().map(|value| self.theory.exprs().number(value))?,
            "var" => self.variable().map(|id| self.theory.read(id))?,
            "ghost" => self.ghost(None)?,
            "clock" => self.ghost(Some(Exprs::ONE))?,
            "witness" => self.witness()?,
            "unknown" => self.theory.unknown(),
            head => self.operation(head).map(|node| self.theory.exprs().make(node))?,
        };
        self.table.push(id);
        ensure(self.theory.exprs().depth(id) <= DEEPEST_EXPRESSION, "a shallower expression")
    }

    fn operation(&mut self, head: &str) -> Read<Node> {
        Ok(match head {
            "true" | "false" => Node::Bool(head == "true"),
            "pi" => Node::Pi,
            "fired" => Node::Fired(self.event()?),
            "^" => Node::Power(self.real()?, self.index("", HIGHEST_EXPONENT + 1)? as u32),
            "not" => Node::Not(self.formula()?),
            "and" => Node::And(self.formula()?, self.formula()?),
            "or" => Node::Or(self.formula()?, self.formula()?),
            "if" => {
                let (condition, yes) = (self.formula()?, self.expr()?);
                Node::If(condition, yes, self.sorted(self.theory.model().exprs.sort(yes))?)
            }
            _ if let Some(op) = meaning(&BINARY, head) => {
                Node::Binary(op, self.real()?, self.real()?)
            }
            _ if let Some(op) = meaning(&RELATIONS, head) => {
                Node::Compare(op, self.real()?, self.real()?)
            }
            _ if let Some(op) = meaning(&UNARY, head) => Node::Unary(op, self.real()?),
            _ => return Err(Damaged("an operation")),
        })
    }

    fn ghost(&mut self, flow: Option<ExprId>) -> Read<ExprId> {
        let (name, init, next) = (self.word()?, self.expr()?, self.expr()?);
        self.theory.ghost(name.into(), State { init, flow, next }).ok_or(Foreign)
    }

    fn witness(&mut self) -> Read<ExprId> {
        let view = match self.word()? {
            "present" => View::Present,
            "onset" => View::Onset,
            "outside" => View::Outside,
            "behind" => View::Behind(self.event()?),
            "ahead" => View::Ahead(self.event()?),
            _ => return Err(Damaged("a view")),
        };
        let subject = self.expr()?;
        let sort = meaning(&[("real", Sort::Real), ("bool", Sort::Bool)], self.word()?);
        Ok(self.theory.witness(view, subject, sort.ok_or(Damaged("a sort"))?))
    }

    fn lemma(&mut self) -> Read<()> {
        ensure(self.index("", usize::MAX)? == self.proof.lemmas.len(), "lemmas in order")?;
        let when = self.formula()?;
        let fact = match self.word()? {
            "steady" => Fact::Steady(self.formula()?),
            "active" => Fact::Active(self.event()?),
            word if let Some(watch) = meaning(&READINESS, word) => {
                Fact::Watched(self.event()?, watch)
            }
            word => Fact::Sign {
                sign: meaning(&SIGNS, word).ok_or(Damaged("a fact"))?,
                term: self.real()?,
                rule: match self.word()? {
                    "drift" => Rule::Drift { cofactor: self.real()? },
                    "barrier" => Rule::Barrier { order: self.index("", 256)? as u8 },
                    "joint" => Rule::Joint,
                    _ => return Err(Damaged("a rule")),
                },
            },
        };
        self.proof.lemmas.push(Lemma { when, fact });
        Ok(())
    }

    fn certificate(&mut self) -> Read<()> {
        let obligation = match self.word()? {
            "start" => Obligation::Start(self.cited()?),
            "reaction" => Obligation::Reaction(self.cited()?),
            "regular" => Obligation::Regular(self.cited()?),
            "flow" => Obligation::Flow(self.cited()?),
            "claim" => Obligation::Claim(self.claim()?),
            "given" => {
                let id = self.cited_loop()?;
                Obligation::Given(id, self.index("", self.theory.loops[id.0].outline.givens.len())?)
            }
            _ => return Err(Damaged("an obligation")),
        };
        let (premises, tree) = (self.until("by", MOST_TERMS, Self::premise)?, self.tree(0)?);
        self.proof.certificates.insert(obligation, Certificate { premises, tree });
        Ok(())
    }

    fn premise(&mut self) -> Read<Premise> {
        Ok(match self.word()? {
            "denial" => Premise::Denial,
            "reacts" => Premise::Reacts,
            "lemma" => Premise::Lemma(self.cited()?),
            "loop" => Premise::Loop(self.cited_loop()?),
            "nearly" => Premise::Nearly(self.cited()?, self.number()?),
            "assumed" => Premise::Assumed(self.claim()?),
            "after" => Premise::AssumedAfter(self.claim()?),
            "event" => Premise::Event(self.event()?),
            "axiom" => Premise::Axiom(self.expr()?),
            "pair" => Premise::Pair(self.real()?, self.real()?),
            "near" => Premise::Near(self.real()?, self.number()?),
            _ => return Err(Damaged("a premise")),
        })
    }

    fn tree(&mut self, depth: usize) -> Read<Tree> {
        ensure(depth <= DEEPEST_TREE, "a shallower tree")?;
        Ok(match self.word()? {
            "clash" => Tree::Clash,
            "sum" => Tree::Sum(self.sum()?),
            "split" => Tree::Split {
                on: self.formula()?,
                yes: self.tree(depth + 1)?.into(),
                no: self.tree(depth + 1)?.into(),
            },
            _ => return Err(Damaged("a tree")),
        })
    }

    fn sum(&mut self) -> Read<Sum> {
        let mut sum = Sum::default();
        loop {
            match self.word()? {
                "rewrite" => sum.rewrites.push((self.formula()?, self.monomial()?)),
                "product" => sum.products.push(Product {
                    weight: self.number()?,
                    root: self.poly()?,
                    factors: self.until(";", LONGEST_LIST, Self::formula)?,
                }),
                "multiple" => sum.multiples.push((self.formula()?, self.poly()?)),
                "bounds" => sum.bounds.push((self.formula()?, self.formula()?)),
                "qed" => return Ok(sum),
                _ => return Err(Damaged("a part of a sum")),
            }
        }
    }

    fn monomial(&mut self) -> Read<Monomial> {
        self.until(";", LONGEST_LIST, Self::real).map(Monomial::new)
    }

    fn poly(&mut self) -> Read<Poly> {
        ensure(self.eat("("), "a polynomial")?;
        let term = |reader: &mut Self| reader.number().and_then(|it| Ok((reader.monomial()?, it)));
        self.until(")", MOST_TERMS, term).map(Poly::new)
    }
}
