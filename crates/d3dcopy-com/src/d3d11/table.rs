//! Fills in vtables by the names of their methods.

/// A vtable with the size of the last interface, that serves all of them. Each function sets some of its methods.
macro_rules! vtable {
    ($class:ty: $($interface:ident),+; $($methods:path),*) => {{
        use windows::core::Interface;
        const IIDS: &[$crate::abi::GUID] = &[$($crate::abi::guid($interface::IID.to_u128())),+];
        let sizes = [$(size_of::<<$interface as Interface>::Vtable>()),+];
        let vtable = $crate::interface::Vtable::blank::<$crate::object::Object<$class>>(sizes[sizes.len() - 1], IIDS);
        $(let vtable = $methods(vtable);)*
        vtable
    }};
}

macro_rules! any_type {
    ($_:ident) => {
        _
    };
}

/// Defines a function that sets methods in a vtable. A body gives an `Answer`, and names that `|` joins share it.
///
/// If a method fails, the output that it `gives` becomes null.
macro_rules! methods {
    ($visibility:vis $name:ident($this:ident: $class:ty) $($table:ident {$(
        $method:ident $(| $other:ident)* ($($argument:ident: $type:ty),*) $(-> $result:ty)? $(, gives $out:ident)? => $body:expr;
    )*})*) => {
        $visibility const fn $name(mut vtable: $crate::interface::Vtable) -> $crate::interface::Vtable {
            $($({
                extern "C" fn $method($this: &$crate::object::Object<$class>, $($argument: $type),*) $(-> $result)? {
                    $crate::failure::guarded(
                        #[inline(always)]
                        || $body,
                        |failure| {
                            $($out.set($crate::abi::Com::NULL);)?
                            $crate::interface::IUnknown::failed($this, stringify!($method), failure);
                        },
                    )
                }
                // The crate's method must have as many arguments.
                type Check = fn(&$table);
                let _: Check = |table| {
                    let _: unsafe extern "system" fn(_, $(any_type!($argument)),*) -> _ = table.$method;
                };
                vtable = vtable.with_method_at(std::mem::offset_of!($table, $method), $method as *const ());
                $(vtable = vtable.with_method_at(std::mem::offset_of!($table, $other), $method as *const ());)*
            })*)*
            vtable
        }
    };
}
