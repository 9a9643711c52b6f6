//! The operators of the language, each with its name and its meaning on floats.
//!
//! A truth value is 0 or 1.

/// Makes every enum of operators from the one table below. [`Scalar`] has its own variant for each
/// cheap operator, and does not wrap a [`Binary`], so that the interpreter reaches it in one jump.
macro_rules! operators {
    (
        |$a:ident, $b:ident|
        binary { $($(#[$doc:meta])* $binary:ident $binary_name:literal => $binary_value:expr,)* }
        signs { $($sign:ident $sign_name:literal => $sign_value:expr,)* }
        smooth { $($smooth:ident $smooth_name:literal => $smooth_value:expr,)* }
        roundings { $($rounding:ident $rounding_name:literal => $rounding_value:expr,)* }
        relations { $($relation:ident $relation_name:literal => $relation_holds:expr,)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Unary {
            $($sign,)*
            $($smooth,)*
            $($rounding,)*
        }

        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Binary {
            $($(#[$doc])* $binary,)*
        }

        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Relation {
            $($relation,)*
        }

        /// A [`Unary`] that is smooth inside its domain.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Function {
            $($smooth,)*
        }

        /// An operation on registers.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Scalar {
            Copy,
            $($binary,)*
            $($sign,)*
            $($rounding,)*
            Smooth(Function),
            $($relation,)*
            Not,
            And,
            Or,
            /// `b` if `a` holds, and `c` otherwise.
            Select,
            /// The same where `a` seldom holds. As a branch, it does not keep what follows waiting
            /// for `a`.
            Override,
        }

        impl Unary {
            /// Every built-in function of one argument.
            pub const FUNCTIONS: [Self; 17] = [Self::Abs, $(Self::$smooth,)* $(Self::$rounding,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$sign => $sign_name,)*
                    $(Self::$smooth => $smooth_name,)*
                    $(Self::$rounding => $rounding_name,)*
                }
            }

            pub fn scalar(self) -> Scalar {
                match self {
                    $(Self::$sign => Scalar::$sign,)*
                    $(Self::$smooth => Scalar::Smooth(Function::$smooth),)*
                    $(Self::$rounding => Scalar::$rounding,)*
                }
            }
        }

        impl Binary {
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$binary => $binary_name,)*
                }
            }

            pub fn scalar(self) -> Scalar {
                match self {
                    $(Self::$binary => Scalar::$binary,)*
                }
            }
        }

        impl Relation {
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$relation => $relation_name,)*
                }
            }

            pub fn scalar(self) -> Scalar {
                match self {
                    $(Self::$relation => Scalar::$relation,)*
                }
            }
        }

        impl From<Function> for Unary {
            fn from(function: Function) -> Self {
                match function {
                    $(Function::$smooth => Self::$smooth,)*
                }
            }
        }

        impl Function {
            #[inline(always)]
            pub(crate) fn apply(self, $a: f64) -> f64 {
                match self {
                    $(Self::$smooth => $smooth_value,)*
                }
            }
        }

        impl Scalar {
            /// The result, which ignores the operands that the operation does not have.
            #[cfg_attr(not(debug_assertions), inline(always))]
            pub fn apply(self, $a: f64, $b: f64, c: f64) -> f64 {
                match self {
                    Self::Copy => $a,
                    $(Self::$binary => $binary_value,)*
                    $(Self::$sign => $sign_value,)*
                    $(Self::$rounding => $rounding_value,)*
                    Self::Smooth(function) => function.apply($a),
                    $(Self::$relation => f64::from($relation_holds),)*
                    Self::Not => f64::from(!holds($a)),
                    Self::And => f64::from(holds($a) && holds($b)),
                    Self::Or => f64::from(holds($a) || holds($b)),
                    Self::Select if holds($a) => $b,
                    Self::Override if holds($a) => {
                        core::hint::cold_path();
                        $b
                    }
                    Self::Select | Self::Override => c,
                }
            }
        }
    };
}

// `libm` gives the same result on every machine.
operators! {
    |a, b|
    binary {
        Add "+" => a + b,
        Sub "-" => a - b,
        Mul "*" => a * b,
        Div "/" => a / b,
        Rem "%" => a % b,
        /// With an exponent that is not a constant integer.
        Pow "^" => libm::pow(a, b),
        Min "min" => a.min(b),
        Max "max" => a.max(b),
        Atan2 "atan2" => libm::atan2(a + 0.0, b + 0.0),
    }
    signs {
        Neg "-" => 0.0 - a,
        Abs "abs" => a.abs(),
    }
    smooth {
        Sqrt "sqrt" => libm::sqrt(a),
        Exp "exp" => libm::exp(a),
        Ln "ln" => libm::log(a),
        Log10 "log10" => libm::log10(a),
        Sin "sin" => libm::sin(a),
        Cos "cos" => libm::cos(a),
        Tan "tan" => libm::tan(a),
        Asin "asin" => libm::asin(a),
        Acos "acos" => libm::acos(a),
        Atan "atan" => libm::atan(a),
        Sinh "sinh" => libm::sinh(a),
        Cosh "cosh" => libm::cosh(a),
        Tanh "tanh" => libm::tanh(a),
    }
    roundings {
        Floor "floor" => libm::floor(a),
        Ceil "ceil" => libm::ceil(a),
        Round "round" => libm::round(a),
    }
    relations {
        Less "<" => a < b,
        AtMost "<=" => a <= b,
        Equal "==" => a == b,
    }
}

impl Unary {
    pub fn apply(self, a: f64) -> f64 {
        self.scalar().apply(a, a, a)
    }
}

impl Binary {
    /// Every built-in function of two arguments.
    pub const FUNCTIONS: [Self; 3] = [Self::Min, Self::Max, Self::Atan2];

    pub fn apply(self, a: f64, b: f64) -> f64 {
        self.scalar().apply(a, b, b)
    }
}

#[inline(always)]
pub const fn holds(register: f64) -> bool {
    register > 0.0
}
