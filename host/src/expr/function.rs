//! The functions that a formula may call. They are the core's, so their bits are a board's.

use equipoise::Real;

macro_rules! functions {
    ($($variant:ident $name:ident),*) => {
        /// A function of one argument.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Function {
            $(#[doc = stringify!($name)] $variant),*
        }

        impl Function {
            /// Every function, with the name that it has in a formula and in [`Real`].
            pub const ALL: &[(&str, Self)] = &[$((stringify!($name), Self::$variant)),*];

            /// The name in a formula and in [`Real`].
            pub fn name(self) -> &'static str {
                Self::ALL[self as usize].0
            }

            /// The value at `argument`.
            pub fn at<T: Real>(self, argument: T) -> T {
                match self {
                    $(Self::$variant => Real::$name(argument)),*
                }
            }
        }
    };
}

functions!(
    Abs abs, Sqrt sqrt, Exp exp, Ln ln, Log10 log10, Sin sin, Cos cos, Tan tan,
    Asin asin, Acos acos, Atan atan, Sinh sinh, Cosh cosh, Tanh tanh
);
