//! The macro that expands each generated interface into a trait and a function that builds its vtable.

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
