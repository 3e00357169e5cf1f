//! The standard routines, each with how it is called. What stands in brackets may be left out.

macro_rules! standard {
    (pascal { $($pascal:ident $iso:literal,)* } telos { $($telos:ident $usage:literal,)* }) => {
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

            /// The routine with this name, in any case.
            pub(crate) fn named(name: &str) -> Option<Standard> {
                let mut all = Self::PASCAL.iter().chain(Self::TELOS).copied();
                all.find(|routine| routine.name().eq_ignore_ascii_case(name))
            }

            pub fn usage(self) -> &'static str {
                match self {
                    $(Standard::$pascal => concat!(stringify!($pascal), $iso),)*
                    $(Standard::$telos => concat!(stringify!($telos), $usage),)*
                }
            }
        }
    };
}

impl Standard {
    /// Whether it is a coroutine, which ForStep or a process runs.
    pub(crate) fn is_generator(self) -> bool {
        use Standard::*;
        matches!(self, Subcontexts | FindEach | FindContext | PatternGet)
    }
}

standard! {
    pascal {
        Abs " (number)",
        Sqr " (number)",
        Sin " (x) : Real",
        Cos " (x) : Real",
        Exp " (x) : Real",
        Ln " (x) : Real",
        Sqrt " (x) : Real",
        Arctan " (x) : Real",
        Trunc " (x) : Integer",
        Round " (x) : Integer",
        Ord " (ordinal) : Integer",
        Chr " (code) : Char",
        Succ " (ordinal)",
        Pred " (ordinal)",
        Odd " (n) : Boolean",
        Eof " [(file)] : Boolean",
        Eoln " [(file)] : Boolean",
        Read " ([file,] variable, ...)",
        Readln " [([file,] variable, ...)]",
        Write " ([file,] value [: width [: digits]], ...)",
        Writeln " [([file,] value [: width [: digits]], ...)]",
        Page " [(file)]",
        Get " (file)",
        Put " (file)",
        Reset " (file [, name])",
        Rewrite " (file [, name])",
        New " ([subpool,] pointer [, type] [, tags or bounds])",
        Dispose " (pointer or subpool)",
        Pack " (array, start, packed)",
        Unpack " (packed, array, start)",
        Halt " [(status)]",
    }
    telos {
        HiBound " (array, dimension)",
        LoBound " (array, dimension)",
        CopyStructure " ([subpool,] pointer)",
        DisposeStructure " (pointer)",
        SameType " (a, b) : Boolean",
        VarHash " (variable) : Integer",
        Hash " (value) : Integer",
        Ref " (routine)",
        Bind " (parameter, variable)",
        Execute " (parameter_record)",
        Eval " (parameter_record)",
        Terminate " (process)",
        Resume "",
        Yield " (value)",
        Enable " (team)",
        Disable " [(team)]",
        Break "",
        Exit "",
        Assert " (condition)",
        ErrorMessage " : String",
        Length " (s) : Integer",
        Copy " (s, from, count) : String",
        Pos " (part, s) : Integer",
        Str " (value [: width [: digits]]) : String",
        Close " (file)",
        ParamCount " : Integer",
        ParamStr " (n) : String",
        CurrentContext " : ContextRef",
        CreateContext " (parent) : ContextRef",
        Release " (context)",
        Finalize " (ancestor, descendant)",
        Subcontexts " (parent, child)",
        Store " (value)",
        Change " (p->.field, value)",
        Replace " (p, value)",
        Delete " (p)",
        Hide " (p)",
        Defined " (p, context) : Boolean",
        Fetch " ([subpool,] p->)",
        Find " (pattern)",
        FindEach " (pattern, p)",
        FindContext " (pattern, context)",
        PatternGet " (value, copy, p)",
        Match " (pattern, value) : Boolean",
        MatchAny "",
        MatchValue " (value)",
        MatchObject " (pattern, ...)",
        Index " (value, ...)",
    }
}
