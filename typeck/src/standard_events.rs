//! What the Entry and Exit events of the standard routines show to their handlers.

use crate::standard::Standard;
use crate::types::{ReferenceKind, Type};

/// The type of a parameter or a result. An event can be declared for one *subject* type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shown {
    Fixed(Type),
    Subject,
    /// A reference to the subject.
    Reference(ReferenceKind),
    /// A reference to anything.
    AnyReference(ReferenceKind),
    /// A stored subject, which comes as its pointer and is read only if the handler asks.
    Stored,
    Pattern,
    /// Its type differs from call to call, even for one subject.
    Varying,
}

/// Lowering gives the arguments in this order.
pub type EventParameters = &'static [(&'static str, Shown)];

impl Standard {
    /// The parameters and the result. A word that is no routine has no events.
    pub fn event_heading(self) -> Option<(EventParameters, Option<Shown>)> {
        use Shown::{AnyReference, Fixed, Pattern, Reference, Stored, Subject, Varying};
        use Standard::*;
        const INTEGER: Shown = Fixed(Type::INTEGER);
        const REAL: Shown = Fixed(Type::REAL);
        const BOOLEAN: Shown = Fixed(Type::BOOLEAN);
        const STRING: Shown = Fixed(Type::STRING);
        const CONTEXT: Shown = Fixed(Type::CONTEXT);
        const POINTER: Shown = Reference(ReferenceKind::Pointer);
        const OBJECT: Shown = Reference(ReferenceKind::Object);
        const ROUTINE: Shown = AnyReference(ReferenceKind::Routine);
        const PROCESS: Shown = AnyReference(ReferenceKind::Process);
        const GENERATOR: (&str, Shown) = ("EventProcess", PROCESS);
        Some(match self {
            Abs | Sqr | Succ | Pred => (&[("X", Subject)], Some(Subject)),
            Sin | Cos | Exp | Ln | Sqrt | Arctan => (&[("X", REAL)], Some(REAL)),
            Trunc | Round => (&[("X", REAL)], Some(INTEGER)),
            Ord | Hash => (&[("X", Subject)], Some(INTEGER)),
            Chr => (&[("X", INTEGER)], Some(Fixed(Type::CHAR))),
            Odd => (&[("X", INTEGER)], Some(BOOLEAN)),
            Halt => (&[("Status", INTEGER)], None),
            Assert => (&[("Condition", BOOLEAN)], None),
            Length => (&[("S", STRING)], Some(INTEGER)),
            Copy => (&[("S", STRING), ("From", INTEGER), ("Count", INTEGER)], Some(STRING)),
            Pos => (&[("Part", STRING), ("S", STRING)], Some(INTEGER)),
            ParamCount => (&[], Some(INTEGER)),
            ParamStr => (&[("N", INTEGER)], Some(STRING)),
            Str | ErrorMessage => (&[], Some(STRING)),
            Eof | Eoln => (&[], Some(BOOLEAN)),
            Read | Readln | Write | Writeln | Page | Get | Put | Reset | Rewrite | Close | Pack
            | Unpack | Index | Resume | Yield | Enable | Disable => (&[], None),
            HiBound | LoBound => (&[("Arr", Subject), ("Dim", INTEGER)], Some(Varying)),
            New => (&[], Some(POINTER)),
            Dispose | DisposeStructure => (&[("Ptr", POINTER)], None),
            CopyStructure => (&[("Ptr", POINTER)], Some(POINTER)),
            SameType => (&[("P1", Varying), ("P2", Varying)], Some(BOOLEAN)),
            VarHash => (&[("V", Subject)], Some(INTEGER)),
            Bind => (&[("V", Subject)], None),
            Ref => (&[("Routine", ROUTINE)], Some(ROUTINE)),
            Execute => (&[("PR", Subject)], None),
            Eval => (&[("PR", Subject)], Some(Varying)),
            Terminate => (&[("Pref", PROCESS)], None),
            CreateContext => (&[("Parent", CONTEXT)], Some(CONTEXT)),
            Release => (&[("Cxt", CONTEXT)], None),
            Finalize => (&[("C1", CONTEXT), ("C2", CONTEXT)], None),
            Subcontexts => (&[("Parent", CONTEXT), ("Child", CONTEXT), GENERATOR], None),
            Store => (&[("Obj", Subject)], Some(OBJECT)),
            Change => (
                &[("Ptr", OBJECT), ("Obj", Varying), ("NewValue", Varying), ("FieldName", STRING)],
                None,
            ),
            Replace => (&[("Ptr", OBJECT), ("Obj", Subject)], None),
            Delete | Hide => (&[("Ptr", OBJECT), ("Obj", Stored)], None),
            Defined => (&[("Ptr", OBJECT), ("Cxt", CONTEXT)], Some(BOOLEAN)),
            Fetch => (&[("Obj", Subject)], Some(POINTER)),
            Find => (&[("Ptn", Pattern)], Some(OBJECT)),
            FindEach => (&[("Ptn", Pattern), ("Matched", OBJECT), GENERATOR], None),
            FindContext => (&[("Ptn", Pattern), ("Cxt", CONTEXT), GENERATOR], None),
            PatternGet => (&[("Obj", Varying), ("WSP", POINTER), ("DBP", OBJECT), GENERATOR], None),
            Match => (&[("Ptn", Pattern), ("Obj", Subject)], Some(BOOLEAN)),
            MatchAny | MatchObject => (&[], Some(BOOLEAN)),
            MatchValue => (&[("Value", Varying)], Some(BOOLEAN)),
            Break | Exit | CurrentContext => return None,
        })
    }

    /// Whether its events must be declared for one type at a time.
    pub(crate) fn needs_subject(self) -> bool {
        use Standard::*;
        matches!(self, Store | Change | Replace | Delete | Hide | Find | FindEach | FindContext)
            || matches!(self, Fetch | New | Dispose | CopyStructure)
    }

    /// Whether they can be.
    pub(crate) fn takes_subject(self) -> bool {
        let depends = |shown| {
            matches!(shown, Shown::Subject | Shown::Reference(_) | Shown::Stored | Shown::Pattern)
        };
        self.event_heading().is_some_and(|(parameters, result)| {
            parameters.iter().map(|&(_, shown)| shown).chain(result).any(depends)
        })
    }

    /// Whether this parameter of its events hides a name that the program declares. Only those do
    /// that every release has had.
    pub(crate) fn hides_with(self, parameter: &str) -> bool {
        use Standard::*;
        match self {
            Change | Replace | Delete | Hide | Dispose => parameter == "Ptr",
            Store | Fetch | Find | New | CopyStructure | CreateContext | Release | Finalize => true,
            _ => false,
        }
    }
}
