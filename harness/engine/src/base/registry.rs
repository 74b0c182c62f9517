//! Lists that the linker gathers, so that a new plan, edit or oracle is named in no other file.

/// Declares a list, or adds a static to one. The lint objects only to the link section.
macro_rules! register {
    ($list:ident, $entry:item) => {
        #[allow(unsafe_code)]
        #[linkme::distributed_slice($list)]
        $entry
    };
    (static $list:ident: [$entry:ty]) => {
        #[allow(unsafe_code)]
        #[linkme::distributed_slice]
        static $list: [$entry];
    };
}
pub(crate) use register;
