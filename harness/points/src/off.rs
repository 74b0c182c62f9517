//! The macros in an ordinary build. The `if false` blocks keep their arguments type-checked and used.

#[doc(hidden)]
#[macro_export]
macro_rules! __point {
    ($name:expr, $value:expr, $bits:expr) => {
        match $value {
            value => {
                if false {
                    let _: (&str, u32) = ($name, $bits);
                }
                value
            }
        }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __checksum {
    ($name:expr, $stored:expr, $computed:expr) => {{
        let _: &str = $name;
        $stored == $computed
    }};
}

#[doc(hidden)]
#[macro_export]
macro_rules! __position {
    ($bytes:expr, $bit_offset:expr) => {
        if false {
            let _: (&[u8], usize) = ($bytes, $bit_offset);
        }
    };
}
