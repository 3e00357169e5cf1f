//! The code of every error and warning. A code is never renumbered, renamed or reused.
//!
//! `docs/diagnostics/` explains each, with a wrong and a mended program.

macro_rules! codes {
    ($($number:ident $code:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code { $($code,)* }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$code),*];

            /// As in `E0201`. A warning's begins with `W`.
            pub fn number(self) -> &'static str {
                match self { $(Code::$code => stringify!($number),)* }
            }
        }
    };
}

codes! {
    // Syntax
    E0101 UnknownCharacter,
    E0102 BadNumber,
    E0103 OpenString,
    E0104 WrongQuotes,
    E0105 OpenComment,
    E0106 ForeignOperator,
    E0107 ForeignSyntax,
    E0108 MissingSemicolon,
    E0109 SemicolonBeforeElse,
    E0110 EqualOrBecomes,
    E0111 ChainedComparison,
    E0112 ArrowWithoutDot,
    E0113 ReservedWord,
    E0114 MisspeltKeyword,
    E0115 LeftOpen,
    E0116 MissingPiece,
    E0117 MisplacedPiece,
    E0118 TooDeep,
    E0119 TooMany,
    // Names, blocks and modules
    E0201 Undeclared,
    E0202 DeclaredTwice,
    E0203 UsedBeforeDeclaration,
    E0204 WrongKindOfName,
    E0205 NoSuchMember,
    E0206 AmbiguousName,
    E0207 MisplacedDeclaration,
    E0208 MissingBody,
    E0209 StrayBody,
    E0210 HeadingsDiffer,
    E0211 MissingModule,
    E0212 ModulesDisagree,
    E0213 NotPascal,
    E0214 BadLabel,
    E0215 BadGoto,
    // Types and expressions
    E0301 TypeMismatch,
    E0302 BadOperands,
    E0303 NotAValue,
    E0304 NotConstant,
    E0305 OutOfRange,
    E0306 BadType,
    E0307 BadDimensions,
    E0308 ListedTwice,
    E0309 BadVariant,
    E0310 BadConstructor,
    E0311 MultiType,
    E0312 ImpossibleAlternative,
    E0313 NotText,
    E0314 TooLarge,
    // Variables and routines
    E0401 NotAVariable,
    E0402 ReadOnly,
    E0403 ControlVariable,
    E0404 ArgumentCount,
    E0405 VarArgument,
    E0406 BadArgument,
    E0407 BadHeading,
    E0408 ResultNotSet,
    E0409 UnusedResult,
    E0410 WrongForm,
    E0411 BadRef,
    E0412 RoutineParameter,
    E0413 CouldOutlive,
    E0414 NothingToLeave,
    // Capsules
    E0501 NotExported,
    E0502 ReadOnlyHeader,
    E0503 BadExport,
    E0504 BadHeader,
    E0505 TypeArguments,
    E0506 UnmetRequirement,
    E0507 MissingOperation,
    E0508 EndlessInstances,
    // Events and processes
    E0601 WrongEventKind,
    E0602 SystemEvent,
    E0603 BadEntryEvent,
    E0604 BadHandler,
    E0605 OpenEndedHandler,
    E0606 OutsideHandler,
    E0607 CannotResume,
    E0608 BadYield,
    E0609 MisplacedSuspend,
    E0610 MisplacedSuspendHandler,
    E0611 CannotCall,
    E0612 NotAnOverseer,
    E0613 NotACoroutine,
    E0614 CapsuleProcess,
    // The data base and contexts
    E0701 StoredValue,
    E0702 NotStored,
    E0703 NotStorable,
    E0704 ChangeOfStructure,
    E0705 BadAttribute,
    E0706 BadPattern,
    E0707 BadIndexing,
    E0708 BadRelative,
    E0709 BadContextPrefix,
    // The outside world
    E0801 NoHostRoutine,
    E0802 BadExternal,
    E0803 ExternalNotAllowed,
    // Warnings
    W0901 Unused,
    W0902 ReadBeforeSet,
    W0903 Unreachable,
    W0904 UnhandledEscape,
    W0905 UnhandledSuspend,
    W0906 IdleHandler,
    W0907 MissingAlternative,
    W0908 NoIndex,
    W0909 CommentInComment,
    W0910 UnknownWarning,
    W0911 BracesAsBlock,
}

impl Code {
    /// As in `read-before-set`.
    pub fn name(self) -> String {
        let mut name = String::new();
        for letter in format!("{self:?}").chars() {
            if letter.is_uppercase() && !name.is_empty() {
                name.push('-');
            }
            name.push(letter.to_ascii_lowercase());
        }
        name
    }

    /// The code with this number or name.
    pub fn parse(text: &str) -> Option<Code> {
        let is = |spelling: &str| spelling.eq_ignore_ascii_case(text);
        Code::ALL.iter().copied().find(|code| is(code.number()) || is(&code.name()))
    }

    pub fn is_warning(self) -> bool {
        self.number().starts_with('W')
    }
}
