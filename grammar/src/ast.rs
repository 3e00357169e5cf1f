//! The syntax tree.
//!
//! Syntax alone cannot tell `f (x)` the call from `stack (Integer)` the type or `r (red)` the
//! record with a tag, so all of them are expressions here and the checker sorts them out.

use crate::name::Ident;
use crate::source::Span;

pub struct Module {
    pub kind: ModuleKind,
    pub span: Span,
    /// The environment that the module stands in, or extends.
    pub environment: Option<Ident>,
    pub uses: Vec<Ident>,
    pub declarations: Vec<Declaration>,
}

pub enum ModuleKind {
    Program { name: Ident, files: Vec<Ident>, body: Stmt },
    Declarations { name: Ident },
    Routines { provides: Vec<Ident> },
}

pub enum Declaration {
    Labels(Span, Vec<Label>),
    Constants(Span, Vec<(Ident, Expr)>),
    Types(Span, Vec<(Ident, Definition)>),
    Variables(Span, Vec<Variables>),
    Relative(Vec<Variables>),
    Event(Event),
    Routine(Box<Routine>),
    Header(Span, Fields),
    CapsuleBody(Ident, Vec<Declaration>),
}

#[derive(Clone, Copy)]
pub enum Label {
    Number(i64, Span),
    Name(Ident),
}

impl Label {
    pub fn span(self) -> Span {
        match self {
            Label::Number(_, span) | Label::Name(Ident { span, .. }) => span,
        }
    }
}

pub struct Variables {
    pub names: Vec<Ident>,
    pub ty: Type,
}

pub enum Definition {
    Type(Type),
    Form(Box<Signature>),
    Capsule(Box<Capsule>),
}

/// Names joined by `$`.
pub type Path = Vec<Ident>;

pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

pub enum TypeKind {
    /// A name, a capsule instance, a sized array, a subrange, or an enumeration of one.
    Simple(Expr),
    Enumeration(Vec<Ident>),
    /// No targets means `Any`.
    Reference(ReferenceKind, Vec<Path>),
    Named(Path),
    Pattern(Path),
    Parameters(Path),
    Array {
        packed: bool,
        indexes: Vec<Type>,
        element: Box<Type>,
    },
    Conformant {
        packed: bool,
        bounds: Vec<(Ident, Ident, Path)>,
        element: Box<Type>,
    },
    Record {
        packed: bool,
        fields: Fields,
    },
    Set {
        packed: bool,
        element: Box<Type>,
    },
    File {
        packed: bool,
        element: Box<Type>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ReferenceKind {
    Pointer,
    Object,
    Component,
    Routine,
    Process,
}

#[derive(Default)]
pub struct Fields {
    pub fixed: Vec<Section>,
    pub variants: Option<Box<Variants>>,
}

pub type Section = (Box<Variables>, Vec<(Attribute, Span)>);

pub enum Attribute {
    Index { except: Vec<Expr> },
    Sequencer,
    Unstored,
    Transparent,
}

pub struct Variants {
    pub tag: Option<Ident>,
    pub tag_type: Path,
    pub arms: Vec<(Vec<Expr>, Fields)>,
}

pub struct Capsule {
    pub parameters: Vec<(Ident, Vec<Requirement>)>,
    pub exports: Vec<Export>,
    pub declarations: Vec<Declaration>,
}

pub enum Requirement {
    Assignment,
    Operator(Operator, Span),
    Routine(Ident, Box<Signature>),
    NamedForm(Ident, Path),
}

pub struct Export {
    pub name: Ident,
    pub parts: Vec<Export>,
    pub end: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventKind {
    Escape,
    Signal,
    Suspend,
}

pub struct Event {
    pub kind: EventKind,
    pub name: Path,
    pub parameters: Vec<Parameter>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RoutineKind {
    Procedure,
    Function,
    Coroutine,
    Overseer,
    MatchRoutine,
    Team,
}

pub struct Signature {
    pub kind: RoutineKind,
    pub parameters: Vec<Parameter>,
    pub result: Option<Box<Type>>,
    pub matching: Option<(Option<Ident>, Box<Type>)>,
}

impl Signature {
    pub(crate) fn new(kind: RoutineKind, parameters: Vec<Parameter>) -> Signature {
        Signature { kind, parameters, result: None, matching: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Value,
    Var,
    ReadOnly,
}

pub enum Parameter {
    Data { mode: Mode, names: Vec<Ident>, ty: Type, any_size: bool },
    Routine(Box<Heading>),
}

pub struct Heading {
    pub span: Span,
    pub name: Ident,
    pub signature: Signature,
    pub form: Option<Path>,
}

pub struct Routine {
    pub span: Span,
    pub heading: Box<Heading>,
    pub body: Body,
}

impl Routine {
    pub(crate) fn new(heading: Box<Heading>, body: Body, end: u32) -> Box<Routine> {
        Box::new(Routine { span: Span::new(heading.span.start, end), heading, body })
    }
}

pub enum Body {
    /// A heading in a capsule's specification or in a declarations module.
    Elsewhere,
    /// Forward, Native, or External with its strings.
    Directive(Ident, Vec<Expr>),
    Block {
        declarations: Vec<Declaration>,
        indexing: Option<Stmt>,
        statement: Stmt,
    },
    Team {
        declarations: Vec<Declaration>,
        handlers: Vec<Handler>,
    },
}

/// `event : statement`, or a team with its arguments.
pub struct Handler {
    pub subject: Expr,
    pub body: Option<Box<Stmt>>,
}

pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

pub enum StmtKind {
    Empty,
    Labelled(Label, Box<Stmt>),
    Assign(Box<Expr>, Expr),
    Call(Expr),
    Goto(Label),
    Raise(EventKind, Expr),
    Continue(Box<Expr>, Vec<Handler>),
    Compound(Vec<Stmt>),
    BeginX(Box<Guarded>),
    If(Expr, Box<Stmt>, Option<Box<Stmt>>),
    Case(Box<Selection>),
    Typecase(Box<Selection>),
    While(Expr, Box<Stmt>),
    Repeat(Vec<Stmt>, Box<Expr>),
    For { variable: Ident, from: Box<Expr>, downward: bool, to: Box<Expr>, body: Box<Stmt> },
    ForStep(Expr, Box<Stmt>),
    With(Vec<(Expr, Option<Path>)>, Box<Stmt>),
    Incontext(Expr, Box<Stmt>),
}

pub struct Guarded {
    pub body: Vec<Stmt>,
    pub handlers: Vec<Handler>,
    pub finally: Option<Vec<Stmt>>,
}

pub struct Selection {
    pub subject: Expr,
    pub arms: Vec<(Vec<Expr>, Stmt)>,
    pub otherwise: Option<Vec<Stmt>>,
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    pub(crate) fn new(start: u32, kind: ExprKind, end: u32) -> Expr {
        Expr { kind, span: Span::new(start, end) }
    }
}

impl From<Path> for Expr {
    fn from(path: Path) -> Expr {
        let first = Expr { kind: ExprKind::Name(path[0]), span: path[0].span };
        path[1..].iter().fold(first, |outer, &name| {
            let span = outer.span.to(name.span);
            Expr { kind: ExprKind::Qualified(Box::new(outer), name), span }
        })
    }
}

pub enum ExprKind {
    Integer(i64),
    Real(f64),
    String(Box<[u8]>),
    Nil,
    Any,
    Name(Ident),
    Qualified(Box<Expr>, Ident),
    Field(Box<Expr>, Ident),
    Index(Box<Expr>, Box<[Expr]>),
    Deref(Box<Expr>),
    Call(Box<Expr>, Arguments),
    Handled(Box<Expr>, Vec<Handler>),
    Object(Box<Constructor>),
    Pattern(Box<Constructor>),
    Set(Vec<Expr>),
    Range(Box<Expr>, Box<Expr>),
    /// An argument of Write: the value, its width, and perhaps its fraction digits.
    Formatted(Box<Expr>, Box<Expr>, Option<Box<Expr>>),
    /// A pointer or reference type, as an argument of a capsule.
    Type(Box<TypeKind>),
    Parenthesized(Box<Expr>),
    Not(Box<Expr>),
    Signed(Operator, Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    NewProcess(Box<Expr>),
    Clone(Box<Expr>),
}

#[derive(Default)]
pub struct Arguments {
    pub list: Box<[Expr]>,
    /// Where in the list a `;` stands.
    pub semicolon: Option<u32>,
}

pub struct Constructor {
    pub on_heap: bool,
    pub ty: Expr,
    pub lower_bound: Option<Expr>,
    pub values: Vec<(Option<Ident>, Expr)>,
}

#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add, Subtract, Multiply, Divide, Div, Mod, And, Or,
    Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual, In,
}

impl Operator {
    pub fn text(self) -> &'static str {
        let texts =
            ["+", "-", "*", "/", "Div", "Mod", "And", "Or", "=", "<>", "<", "<=", ">", ">=", "In"];
        texts[self as usize]
    }
}
