//! The standard routines.

macro_rules! standard {
    (pascal: $($pascal:ident)*; telos: $($telos:ident)*;) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Standard { $($pascal,)* $($telos,)* }

        impl Standard {
            pub(crate) const PASCAL: &[Standard] = &[$(Standard::$pascal),*];
            pub(crate) const TELOS: &[Standard] = &[$(Standard::$telos),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Standard::$pascal => stringify!($pascal),)*
                    $(Standard::$telos => stringify!($telos),)*
                }
            }
        }
    };
}

standard! {
    pascal: Abs Sqr Sin Cos Exp Ln Sqrt Arctan Trunc Round Ord Chr Succ Pred Odd
        Eof Eoln Read Readln Write Writeln Page Get Put Reset Rewrite
        New Dispose Pack Unpack Halt;
    telos: HiBound LoBound CopyStructure DisposeStructure SameType VarHash Hash
        Ref Bind Execute Eval Terminate
        Resume Yield Enable Disable Break Exit Assert ErrorMessage
        Length Copy Pos Str Close ParamCount ParamStr
        CurrentContext CreateContext Release Finalize Subcontexts
        Store Change Replace Delete Hide Defined Fetch
        Find FindEach FindContext PatternGet Match MatchAny MatchValue MatchObject Index;
}
