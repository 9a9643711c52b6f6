//! A model as a text, from which generated code rebuilds it with the same ids.
//!
//! Each word is its length in bytes, a colon and itself. Only the same version reads the text.

use super::expr::NumberId;
use super::*;

impl Model {
    pub fn to_wire(&self) -> String {
        let mut text = String::new();
        self.put(&mut text);
        text
    }

    /// `None` if `to_wire` did not write the text.
    pub fn from_wire(mut text: &str) -> Option<Self> {
        Self::take(&mut text).filter(|_| text.is_empty())
    }
}

trait Wire: Sized {
    fn put(&self, out: &mut String);
    fn take(text: &mut &str) -> Option<Self>;
}

fn put_word(word: &str, out: &mut String) {
    out.extend([&word.len().to_string(), ":", word]);
}

fn take_word<'a>(text: &mut &'a str) -> Option<&'a str> {
    let (length, rest) = text.split_once(':')?;
    let word;
    (word, *text) = rest.split_at_checked(length.parse().ok()?)?;
    Some(word)
}

macro_rules! words {
    ($($name:ty),*) => {$(
        impl Wire for $name {
            fn put(&self, out: &mut String) {
                put_word(&self.to_string(), out);
            }

            fn take(text: &mut &str) -> Option<Self> {
                take_word(text)?.parse().ok()
            }
        }
    )*};
}

macro_rules! structs {
    ($($name:ident { $($field:tt)* })*) => {$(
        impl Wire for $name {
            fn put(&self, out: &mut String) {
                $(self.$field.put(out);)*
            }

            fn take(text: &mut &str) -> Option<Self> {
                Some(Self { $($field: Wire::take(text)?,)* })
            }
        }
    )*};
}

macro_rules! enums {
    ($($name:ident $(<$item:ident>)? {
        $($variant:ident $(($($part:ident)*))? $({ $($field:ident)* })?),*
    })*) => {$(
        impl $(<$item: Wire>)? Wire for $name $(<$item>)? {
            fn put(&self, out: &mut String) {
                match self {$(
                    Self::$variant $(($($part),*))? $({ $($field),* })? => {
                        put_word(stringify!($variant), out);
                        $($($part.put(out);)*)?
                        $($($field.put(out);)*)?
                    }
                )*}
            }

            fn take(text: &mut &str) -> Option<Self> {
                match take_word(text)? {
                    $(stringify!($variant) => {
                        $($(let $part = Wire::take(text)?;)*)?
                        $($(let $field = Wire::take(text)?;)*)?
                        Some(Self::$variant $(($($part),*))? $({ $($field),* })?)
                    })*
                    _ => None,
                }
            }
        }
    )*};
}

impl<T: Wire> Wire for Arc<T> {
    fn put(&self, out: &mut String) {
        T::put(self, out);
    }

    fn take(text: &mut &str) -> Option<Self> {
        T::take(text).map(Self::new)
    }
}

words!(bool, u32, usize, String, Rational);

type Operand = (String, ExprId);

structs! {
    VarId { 0 }
    EventId { 0 }
    ExprId { 0 }
    NumberId { 0 }
    Place { source start end line }
    Variable { name mention sort role labels enumeration place }
    Members { name place members }
    State { init flow next }
    Argument { name value default place }
    Field { name value place }
    Event { trigger enabled text place }
    Claim { kind phase when holds text operands place }
    ExternCall { function when arguments result claims_before place }
    Switch { value text place }
    Model {
        name kind place exprs variables arguments fields result events claims entry_claims
        extern_calls switches reacts instant finished
    }
}

enums! {
    Option<T> { None, Some(a) }
    Kind { Hybrid, Node, Program, Function }
    Sort { Real, Bool }
    Mention { ByName, As(a), Never }
    Role { Param, Input, Extern, State(a) }
    Value { Real(a), Bool(a), Variant(a b), Event(a), Mode(a), Parts(a b) }
    Layout { Tuple, Array, Struct(a) }
    Trigger { Crossing { guard }, Timer { left reload }, Exit { holds }, Until { holds }, When { holds restart } }
    Phase { Start, Always, Reaction }
    ClaimKind { Invariant, Precondition, Defined(a), Hint, Requires, Assume, While, Monitor }
    Evaluated { InRuns, InProofs }
    Relation { Less, AtMost, Equal }
    Binary { Add, Sub, Mul, Div, Rem, Pow, Min, Max, Atan2 }
    Unary {
        Neg, Abs, Sqrt, Exp, Ln, Log10, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Floor,
        Ceil, Round
    }
    Node {
        Number(a), Pi, Bool(a), Var(a b), Fired(a), Unary(a b), Binary(a b c), Power(a b),
        Compare(a b c), Not(a), And(a b), Or(a b), If(a b c)
    }
}

impl Wire for Operand {
    fn put(&self, out: &mut String) {
        self.0.put(out);
        self.1.put(out);
    }

    fn take(text: &mut &str) -> Option<Self> {
        Some((Wire::take(text)?, Wire::take(text)?))
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, out: &mut String) {
        self.len().put(out);
        self.iter().for_each(|item| item.put(out));
    }

    fn take(text: &mut &str) -> Option<Self> {
        (0..usize::take(text)?).map(|_| T::take(text)).collect()
    }
}

impl Wire for Exprs {
    fn put(&self, out: &mut String) {
        self.count().put(out);
        for id in (0..self.count() as u32).map(ExprId) {
            self.node(id).put(out);
            self.as_number(id).into_iter().for_each(|number| number.put(out));
        }
    }

    fn take(text: &mut &str) -> Option<Self> {
        let mut exprs = Self::new();
        for index in 0..usize::take(text)? {
            let id = match Node::take(text)? {
                Node::Number(_) => exprs.number(Rational::take(text)?),
                node if node.operands().all(|it| it.index() < index) => exprs.intern(node),
                _ => return None,
            };
            (id.index() == index).then_some(())?;
        }
        Some(exprs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_model_comes_back_as_it_was() {
        let source = "hybrid Ball(param h: {v: f64 | v > 0} = 10, wind: bool) {
            der y = v init h / 3;
            der v = if wind { -sqrt(h) } else { -9.81 } init 0 reset down(y) -> -0.8 * last v;
            let ticks = present period(1) -> last ticks + 1 init 0;
            invariant y >= 0;
        }";
        let model = crate::model_of(source).unwrap();
        let text = model.to_wire();
        assert_eq!(format!("{:?}", Model::from_wire(&text).unwrap()), format!("{model:?}"));
        assert!(Model::from_wire(&text[..text.len() - 1]).is_none());
    }
}
