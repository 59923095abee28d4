//! Values that are one of a few words, in a case file and on the command line alike.

pub trait Choice: Copy + 'static {
    const ALL: &[Self];

    fn name(self) -> &'static str;
}

/// Declares an enum, each of whose variants has a word.
macro_rules! choice {
    ($(#[$about:meta])* pub enum $name:ident { $($variant:ident = $word:literal),* $(,)? }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, serde::Deserialize, serde::Serialize, schemars::JsonSchema)]
        pub enum $name {
            $(#[serde(rename = $word)] $variant),*
        }

        impl $crate::choice::Choice for $name {
            const ALL: &[Self] = &[$(Self::$variant),*];

            fn name(self) -> &'static str {
                [$($word),*][self as usize]
            }
        }
    };
}
pub(crate) use choice;
