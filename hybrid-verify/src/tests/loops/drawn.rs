//! Draws stable linear loops, each both as a model and as matrices.

use std::array::from_fn;

use fastrand::Rng;

use super::worst_case::{Linear, ONE, Vector, unit};

/// The coordinates after those of the plant.
const COMMAND: usize = 3;
const SUM: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Proportional,
    ProportionalIntegral,
    StateFeedback,
    Node,
    Flow,
}

pub struct Drawn {
    /// With the word `CLAIM` where an invariant goes.
    text: String,
    /// Of `x0`.
    pub lowest: f64,
    pub highest: f64,
}

impl Drawn {
    pub fn new(kind: Kind, order: usize, random: &mut Rng) -> Self {
        loop {
            let mut draft = Draft { random, order, linear: Linear::default() };
            let text = if kind == Kind::Node { draft.node() } else { draft.hybrid(kind) };
            if let Some((lowest, highest)) = draft.linear.extremes() {
                return Self { text, lowest, highest };
            }
        }
    }

    pub fn claiming(&self, claim: &str) -> String {
        self.text.replace("CLAIM", &format!("invariant {claim};"))
    }
}

struct Draft<'a> {
    random: &'a mut Rng,
    order: usize,
    linear: Linear,
}

impl Draft<'_> {
    /// In hundredths, so that the model's decimal is short.
    fn number(&mut self, low: f64, high: f64) -> f64 {
        (100.0 * (low + (high - low) * self.random.f64())).round() / 100.0
    }

    fn row(&mut self, low: f64, high: f64) -> Vector {
        from_fn(|index| if index < self.order { self.number(low, high) } else { 0.0 })
    }

    fn sum(&self, row: &Vector) -> String {
        let terms: Vec<_> = (0..self.order).map(|at| format!("({}) * x{at}", row[at])).collect();
        terms.join(" + ")
    }

    fn first_states(&mut self) -> String {
        self.linear.spread = self.row(0.01, 0.1);
        let param = |at| format!("param {}, ", within(&format!("a{at}"), self.linear.spread[at]));
        (0..self.order).map(param).collect()
    }

    fn node(&mut self) -> String {
        let (params, size) = (self.first_states(), self.number(0.1, 1.0));
        let mut body = String::new();
        self.linear.jump[ONE] = unit(ONE);
        for at in 0..self.order {
            let mut row = self.row(-0.9, 0.9);
            row[ONE] = self.number(-0.5, 0.5);
            let (sum, offset, weight) = (self.sum(&row), row[ONE], self.number(0.2, 1.0));
            body += &format!("let x{at} = a{at} fby {sum} + ({offset}) + {weight} * noise;\n");
            (self.linear.jump[at], self.linear.noise[at]) = (row, weight * size);
        }
        format!("node It({params}{}) {{\n{body}CLAIM }}", within("noise", size))
    }

    fn hybrid(&mut self, kind: Kind) -> String {
        self.linear.period = self.random.choice([0.05, 0.1, 0.2, 0.25]).unwrap();
        self.linear.jump = from_fn(unit);
        let (params, push) = (self.first_states(), self.number(0.05, 0.5));
        let (plant, push) = (self.plant(push), within("push", push));
        if kind == Kind::Flow {
            self.linear.jump[COMMAND] = unit(ONE);
            return format!("hybrid It({params}{push}) {{\n{plant}let u = 1;\nCLAIM }}");
        }
        let (noise, period) = (self.number(0.01, 0.05), self.linear.period);
        let (control, noise) = (self.control(kind, noise), within("noise", noise));
        let readings = ["x0 + noise", "x1", "x2"][..self.order].join(", ");
        format!(
            "{control}\nhybrid It({params}{push}, {noise}) {{\n{plant}\
             let u = present period({period}) -> Control({readings}) init 0;\nCLAIM }}"
        )
    }

    /// A chain from the command to `x0`, with couplings that may make it swing or run away.
    fn plant(&mut self, push: f64) -> String {
        let mut text = String::new();
        for at in 0..self.order {
            let mut row = self.row(-1.5, 0.5);
            row[at] = self.number(-3.0, 0.3);
            row[if at + 1 < self.order { at + 1 } else { COMMAND }] = self.number(0.5, 3.0);
            let (sum, drive, weight) = (self.sum(&row), row[COMMAND], self.number(0.1, 1.0));
            text += &format!("der x{at} = {sum} + {drive} * u + {weight} * push init a{at};\n");
            (self.linear.flow[at], self.linear.push[at]) = (row, weight * push);
        }
        text
    }

    fn control(&mut self, kind: Kind, noise: f64) -> String {
        let mut gains =
            if kind == Kind::StateFeedback { self.row(0.1, 2.0) } else { Vector::default() };
        gains[0] = self.number(0.3, 3.0);
        let mut law = format!("{} - ({})", gains[0], self.sum(&gains));
        let mut command = gains.map(|gain| -gain);
        command[ONE] = gains[0];
        if kind == Kind::ProportionalIntegral {
            let rate = self.number(0.03, 0.3);
            law = format!("init sum = 0; let sum = last sum + {rate} * (1 - x0); sum + {law}");
            let sum: Vector = from_fn(|at| unit(SUM)[at] + rate * (unit(ONE)[at] - unit(0)[at]));
            command = from_fn(|at| command[at] + sum[at]);
            (self.linear.jump[SUM], self.linear.noise[SUM]) = (sum, sum[0] * noise);
        }
        (self.linear.jump[COMMAND], self.linear.noise[COMMAND]) = (command, command[0] * noise);
        let readings = ["x0: f64", "x1: f64", "x2: f64"][..self.order].join(", ");
        format!("node Control({readings}) -> f64 {{ {law} }}")
    }
}

fn within(name: &str, size: f64) -> String {
    format!("{name}: {{v: f64 | -{size} <= v <= {size}}}")
}
