/// Declares an enum of broken rules, each with its message. The message is the variant's documentation too.
macro_rules! rules {
    ($(#[$meta:meta])* pub enum $name:ident {
        $($(#[$doc:meta])* $variant:ident $({ $($field:ident: $type:ty),* })? => $message:literal,)*
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* #[doc = concat!("\n\nMessage: `", $message, "`")] $variant $({ $(
                #[doc = concat!("The message's `", stringify!($field), "`.")] $field: $type
            ),* })?,)*
        }

        impl $name {
            /// The name of every rule.
            pub const NAMES: &'static [&'static str] = &[$(stringify!($variant)),*];

            /// The rule's name, which is the variant's.
            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$variant { .. } => stringify!($variant),)*
                }
            }
        }

        impl ::std::fmt::Display for $name {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                match self {
                    $(Self::$variant $({ $($field),* })? => write!(f, $message),)*
                }
            }
        }

        impl ::std::error::Error for $name {}
    };
}

/// Displays flags as `A | B`, and no flags as `$empty`.
macro_rules! display_flags {
    ($name:ident, $empty:literal) => {
        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                if self.is_empty() { f.write_str($empty) } else { bitflags::parser::to_writer(self, f) }
            }
        }
    };
}
