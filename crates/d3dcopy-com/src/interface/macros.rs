//! The macro that expands each generated interface into a trait and a function that builds its vtable.

macro_rules! interface {
    ($name:ident: $parent:ident [$($iid:expr,)*]
        $($method:ident($($argument:ident: $type:ty),*) -> $result:ty $(, gives $receiver:ident)? $(where $structure:ident)?;)*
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
            let methods = [$({
                extern "C" fn through_pointer<T: $name>(this: &T, result: Out<$result>, $($argument: $type),*) -> Out<$result> {
                    result.set($method(this, $($argument),*));
                    result
                }
                let function = match $crate::platform::RETURNS_THROUGH_POINTER && !stringify!($($structure)?).is_empty() {
                    true => through_pointer::<T> as *const (),
                    false => $method::<T> as *const (),
                };
                (stringify!($method), function)
            }),*];
            $parent::<T>().with_iids(const { &[$($iid),*] }).with_methods(&methods)
        }
    };
}
