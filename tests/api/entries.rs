//! The forms that an entry can take. Each expands to code that uses the item as a dependent crate could.

use std::panic::{RefUnwindSafe, UnwindSafe};

/// Every auto trait.
pub(crate) trait Auto: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Auto for T {}

/// `implements!(A, B: Clone + Send)`
macro_rules! implements {
    ($($ty:ty),+: $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$ty>();)+
        };
    };
}

/// Functions and methods of a type, after the generic parameters that they need. A receiver is the first argument.
macro_rules! functions {
    ($generics:tt $owner:ty { $(fn $name:ident $arguments:tt $(-> $result:ty)?;)+ }) => {
        $(functions!(@one $generics $owner, $name $arguments $($result)?);)+
    };
    (@one [$($generics:tt)*] $owner:ty, $name:ident ($($argument:ident: $ty:ty),*) $($result:ty)?) => {
        const _: () = {
            #[allow(clippy::extra_unused_lifetimes, clippy::extra_unused_type_parameters)]
            fn $name<$($generics)*>($($argument: $ty),*) $(-> $result)? {
                <$owner>::$name($($argument),*)
            }
        };
    };
}

/// The fields of a struct. With `exactly`, users can write it as a literal, so it can gain no field either.
macro_rules! fields {
    (exactly $owner:ident { $($field:ident: $ty:ty),+ }) => {
        const _: fn($($ty),+) -> $owner = |$($field),+| $owner { $($field),+ };
    };
    ($owner:ident { $($field:ident: $ty:ty),+ $(,)? }) => {
        $(const _: fn($owner) -> $ty = |owner| owner.$field;)+
    };
}

/// The unit and tuple variants of an enum. With `exactly`, users can match it without a wildcard, so it can gain no
/// variant either.
macro_rules! variants {
    (exactly $owner:ident { $($variant:ident $(($($ty:ty),+))?),+ }) => {
        variants!($owner { $($variant $(($($ty),+))?),+ });
        const _: fn($owner) = |owner| match owner {
            $($owner::$variant { .. } => {})+
        };
    };
    ($owner:ident { $($variant:ident $(($($ty:ty),+))?),+ $(,)? }) => {
        $(const _: $(fn($($ty),+) ->)? $owner = $owner::$variant;)+
    };
}
