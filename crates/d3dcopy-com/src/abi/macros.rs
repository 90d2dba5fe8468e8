//! The macros that expand the generated structures and constants. In tests they also list every size, offset and value,
//! so that the C compiler can confirm them.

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
