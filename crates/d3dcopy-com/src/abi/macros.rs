//! What the generated tables expand to. Under test, each also lists its layout as C expressions with their values.

macro_rules! structures {
    ($($name:ident { $($field:ident: $type:ty),* } $($union:ident { $($member:ident: $member_type:ty),* })?;)*) => {
        $(
            #[derive(Clone, Copy)]
            #[repr(C)]
            pub struct $name { $(pub $field: $type,)* $(pub union: $union)? }

            impl Default for $name {
                fn default() -> Self {
                    // SAFETY: its fields are numbers and raw pointers, for which zero is a value.
                    unsafe { std::mem::zeroed() }
                }
            }

            $(
                #[derive(Clone, Copy)]
                #[repr(C)]
                pub union $union { $(pub $member: $member_type),* }
            )?
        )*

        /// Each structure's name, size and alignment, and the name, offset and size of its fields.
        #[cfg(test)]
        pub const STRUCTURES: &[(&str, usize, usize, &[(&str, usize, usize)])] = &[$({
            type Whole = $name;
            (stringify!($name), size_of::<Whole>(), align_of::<Whole>(), &[
                $((stringify!($field), std::mem::offset_of!(Whole, $field), size_of::<$type>()),)*
                $($((stringify!($member), std::mem::offset_of!(Whole, union.$member), size_of::<$member_type>()),)*)?
            ])
        }),*];
    };
}

macro_rules! constants {
    ($($name:ident: $type:ty = $value:expr;)*) => {
        $(pub const $name: $type = $value;)*

        #[cfg(test)]
        pub fn constants() -> Vec<(&'static str, u32)> {
            vec![$((stringify!($name), u32::from($name))),*]
        }
    };
}

macro_rules! interface {
    ($name:ident: $parent:ident [$($iid:expr,)*]
        $($method:ident($($argument:ident: $type:ty),*) -> $result:ty $(, gives $receiver:ident)?;)*
    ) => {
        pub trait $name: $parent {
            $(fn $method(&self, $(_: $type),*) -> $crate::failure::Answer<$result> {
                $crate::unimplemented::answer(const { $crate::unimplemented::does_nothing(stringify!($method)) })
            })*
        }

        pub const fn $name<T: $name>() -> Vtable {
            $(extern "C" fn $method<T: $name>(this: &T, $($argument: $type),*) -> $result {
                $crate::failure::guarded(
                    #[inline(always)]
                    || <T as $name>::$method(this, $($argument),*),
                    |failure| {
                        $($receiver.set(Com::NULL);)?
                        this.failed(stringify!($method), failure);
                    },
                )
            })*
            let methods = [$((stringify!($method), $method::<T> as *const ())),*];
            $parent::<T>().with_iids(const { &[$($iid),*] }).with_methods(&methods)
        }
    };
}

/// Gives a class the vtable of an interface. The vtable's address is what tells our objects from others.
macro_rules! class {
    ($class:ty: $interface:ident) => {
        impl $crate::object::HasVtable for $class {
            #[cfg(test)]
            const INTERFACE: &str = stringify!($interface);

            #[inline(always)]
            fn vtable() -> &'static $crate::abi::Vtable {
                static VTABLE: $crate::abi::Vtable = $crate::abi::$interface::<$crate::object::Object<$class>>();
                &VTABLE
            }
        }
    };
}
