//! Helpers that give the attribute's expansion its type inference and its error messages.

/// Makes the methods of the first field the second choice of method look-up.
macro_rules! falls_back {
    ($first:ident<$($param:ident),+> => $second:ty) => {
        impl<$($param),+> std::ops::Deref for $first<$($param),+> {
            type Target = $second;

            #[inline]
            fn deref(&self) -> &$second {
                &self.0
            }
        }
    };
}

mod hooks;
mod options;
mod printer;
mod returns;

pub use hooks::*;
pub use options::*;
pub use printer::*;
pub use returns::*;

pub use core::clone::Clone;

pub use core::option::Option::{self, None, Some};
pub use core::primitive::{bool, f64, u32};
pub use core::result::Result::{Err, Ok};
pub use core::time::Duration;
