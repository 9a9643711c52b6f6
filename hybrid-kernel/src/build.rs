//! A short notation for the formulas of the rules.

/// Builds an expression from prefix notation: `build!(theory, (less ZERO (mul a a)))`.
///
/// Round brackets call a constructor of `Exprs`, square ones apply a built-in function, and braces
/// hold Rust.
#[macro_export]
macro_rules! build {
    ($theory:ident, ZERO) => { hybrid_lang::model::Exprs::ZERO };
    ($theory:ident, ONE) => { hybrid_lang::model::Exprs::ONE };
    ($theory:ident, $value:literal) => { $theory.exprs().integer($value) };
    ($theory:ident, $value:ident) => { $value };
    ($theory:ident, $value:block) => { $value };
    ($theory:ident, [$function:ident $a:tt]) => {{
        let (function, a) = (hybrid_lang::model::Unary::$function, $crate::build!($theory, $a));
        $theory.exprs().make(hybrid_lang::model::Node::Unary(function, a))
    }};
    ($theory:ident, [$function:ident $a:tt $b:tt]) => {{
        let (a, b) = ($crate::build!($theory, $a), $crate::build!($theory, $b));
        let function = hybrid_lang::model::Binary::$function;
        $theory.exprs().make(hybrid_lang::model::Node::Binary(function, a, b))
    }};
    ($theory:ident, (all $($part:tt)*)) => {{
        let parts = [$($crate::build!($theory, $part)),*];
        $theory.exprs().all(&parts)
    }};
    ($theory:ident, ($method:ident $a:tt)) => {{
        let a = $crate::build!($theory, $a);
        $theory.exprs().$method(a)
    }};
    ($theory:ident, ($method:ident $a:tt $b:tt)) => {{
        let (a, b) = ($crate::build!($theory, $a), $crate::build!($theory, $b));
        $theory.exprs().$method(a, b)
    }};
    ($theory:ident, (choose $c:tt $a:tt $b:tt)) => {{
        let c = $crate::build!($theory, $c);
        let (a, b) = ($crate::build!($theory, $a), $crate::build!($theory, $b));
        $theory.exprs().choose(c, a, b)
    }};
}
