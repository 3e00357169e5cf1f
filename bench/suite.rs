//! What is measured against what.

use std::iter;

use crate::tool::Tool;

/// Benchmarks that share their contestants, and so a table.
pub struct Group {
    pub name: &'static str,
    /// The folder under `bench/` that holds the programs.
    pub folder: &'static str,
    pub benchmarks: &'static [Benchmark],
    /// The numerator of every ratio.
    pub subject: Contestant,
    pub peers: &'static [Contestant],
}

impl Group {
    /// The subject, then the peers.
    pub fn contestants(&self) -> impl Iterator<Item = &Contestant> {
        iter::once(&self.subject).chain(self.peers)
    }
}

/// One piece of work, written once for each contestant.
pub struct Benchmark {
    /// How the file names of its programs begin.
    pub name: &'static str,
    /// The programs' argument, if they take one.
    pub size: Option<u64>,
    /// How many runs make one sample: more than one when a run is too short to time alone.
    pub batch: u32,
}

/// One way to run a benchmark.
pub struct Contestant {
    pub label: &'static str,
    pub tool: Tool,
    /// How the file name of its program ends.
    pub suffix: &'static str,
    /// A factor on the benchmark's size.
    pub scale: u64,
}

const TELOS: Contestant = contestant("telos", Tool::Telos(&[]), ".tel");
const TELOS_ON_PASCAL: Contestant = contestant("telos", Tool::Telos(&[]), ".pas");
const BY_HAND: Contestant = contestant("by hand", Tool::Telos(&[]), "_by_hand.tel");
const FPC_CHECKED: Contestant =
    contestant("fpc -O3 -Cr -Co", Tool::Fpc(&["-O3", "-OoAUTOINLINE", "-Cr", "-Co"]), ".pas");
const FPC_UNCHECKED: Contestant =
    contestant("fpc -O3", Tool::Fpc(&["-O3", "-OoAUTOINLINE"]), ".pas");
const LUA: Contestant = contestant("Lua 5.4", Tool::Lua, ".lua");
const LUAJIT: Contestant = contestant("LuaJIT", Tool::LuaJit, ".lua");
const LUAJIT_COROUTINES: Contestant =
    contestant("LuaJIT, coroutines", Tool::LuaJit, "_coroutines.lua");
const SWI_PROLOG: Contestant = contestant("SWI-Prolog", Tool::SwiProlog, ".pl");
const GNU_PROLOG: Contestant = contestant("GNU Prolog", Tool::GnuProlog, ".pl");
const SQLITE: Contestant = contestant("SQLite", Tool::Sqlite, ".sql");
const PYPERPLAN: Contestant = contestant("pyperplan, breadth first", Tool::Pyperplan, ".pddl");
const GCC: Contestant = contestant("gcc -O3", Tool::Gcc(&["-O3", "-fno-math-errno"]), ".c");
const CLIPS: Contestant = contestant("CLIPS", Tool::Clips, ".clp");

/// Sets and text come last. They measure a run-time library more than a compiler, so they have a
/// mean of their own.
const ALL_KERNELS: &[Benchmark] = &[
    named("recursion"),
    named("sieve"),
    named("queens"),
    named("matrix"),
    named("sorting"),
    named("trees"),
    named("floating"),
    named("sets"),
    named("textio"),
];
const KERNELS: &[Benchmark] = ALL_KERNELS.split_at(ALL_KERNELS.len() - 2).0;
const SETS_AND_TEXT: &[Benchmark] = ALL_KERNELS.split_at(KERNELS.len()).1;

pub const GROUPS: &[Group] = &[
    Group {
        name: "kernels",
        folder: "kernels",
        benchmarks: KERNELS,
        subject: TELOS_ON_PASCAL,
        peers: &[FPC_UNCHECKED, LUAJIT, GCC],
    },
    Group {
        name: "sets_and_text",
        folder: "kernels",
        benchmarks: SETS_AND_TEXT,
        subject: TELOS_ON_PASCAL,
        peers: &[FPC_UNCHECKED, LUAJIT, GCC],
    },
    Group {
        name: "interpreter",
        folder: "kernels",
        benchmarks: ALL_KERNELS,
        subject: contestant("telos --jit off", Tool::Telos(&["--jit", "off"]), ".pas"),
        peers: &[LUA],
    },
    Group {
        name: "programs",
        folder: "programs",
        benchmarks: &[named("lisp")],
        subject: TELOS_ON_PASCAL,
        peers: &[FPC_CHECKED],
    },
    Group {
        name: "library",
        folder: "library",
        benchmarks: &[named("hash_map"), named("priority_queue"), named("string_handling")],
        subject: TELOS,
        peers: &[LUAJIT],
    },
    Group {
        name: "checking",
        folder: "checking",
        benchmarks: &[sized("lines", 10_000)],
        subject: Contestant { scale: 10, ..contestant("size 10n", Tool::Checker, ".tel") },
        peers: &[contestant("size n", Tool::Checker, ".tel")],
    },
    Group {
        name: "startup",
        folder: "startup",
        benchmarks: &[Benchmark { batch: 200, ..named("hello") }],
        subject: TELOS_ON_PASCAL,
        peers: &[LUA],
    },
    Group {
        name: "capsules",
        folder: "capsules",
        benchmarks: &[named("stack"), named("extremes")],
        subject: TELOS,
        peers: &[BY_HAND],
    },
    Group {
        name: "garbage",
        folder: "garbage",
        benchmarks: &[named("records"), named("churn")],
        subject: TELOS,
        peers: &[LUAJIT],
    },
    Group {
        name: "recursive_generators",
        folder: "generators",
        benchmarks: &[named("permutations"), named("tree_walk")],
        subject: TELOS,
        peers: &[LUAJIT, LUAJIT_COROUTINES],
    },
    Group {
        name: "inlined_generators",
        folder: "generators",
        benchmarks: &[named("pipeline")],
        subject: TELOS,
        peers: &[LUAJIT],
    },
    Group {
        name: "processes",
        folder: "processes",
        benchmarks: &[named("round_robin")],
        subject: TELOS,
        peers: &[LUAJIT],
    },
    Group {
        name: "footprint",
        folder: "processes",
        benchmarks: &[named("suspended"), named("generators")],
        subject: TELOS,
        peers: &[],
    },
    Group {
        name: "facts",
        folder: "facts",
        benchmarks: &[named("triples")],
        subject: TELOS,
        peers: &[SWI_PROLOG, SQLITE],
    },
    Group {
        name: "importing",
        folder: "importing",
        benchmarks: &[named("rows")],
        subject: TELOS,
        peers: &[SQLITE],
    },
    Group {
        name: "search",
        folder: "search",
        benchmarks: &[named("queens"), named("knights"), named("subsets")],
        subject: TELOS,
        peers: &[SWI_PROLOG, GNU_PROLOG],
    },
    Group {
        name: "data_base",
        folder: "data_base",
        benchmarks: &[named("stored_queens")],
        subject: TELOS,
        peers: &[SWI_PROLOG],
    },
    Group {
        name: "strategies",
        folder: "search",
        benchmarks: &[sized("nodes", 4_000_000)],
        subject: TELOS,
        peers: &[],
    },
    Group {
        name: "planning",
        folder: "planning",
        benchmarks: &[named("blocks"), named("gripper")],
        subject: contestant("telos, breadth first", Tool::Planner("breadth_first"), ".pddl"),
        peers: &[PYPERPLAN, contestant("telos, A*", Tool::Planner("a_star"), ".pddl")],
    },
    Group {
        name: "rules",
        folder: "rules",
        benchmarks: &[named("chaining"), named("matching")],
        subject: TELOS,
        peers: &[CLIPS],
    },
    Group {
        name: "changes",
        folder: "rules",
        benchmarks: &[sized("rule_change", 1_000), sized("cell_change", 10_000)],
        subject: Contestant { label: "size 10n", scale: 10, ..TELOS },
        peers: &[Contestant { label: "size n", ..TELOS }],
    },
    Group {
        name: "scaling",
        folder: "scaling",
        benchmarks: &[
            sized("fact_count", 200_000),
            sized("depth", 100_000),
            sized("siblings", 100_000),
            sized("jumps", 50_000),
            sized("rounds", 150_000),
        ],
        subject: Contestant { label: "size 10n", scale: 10, ..TELOS },
        peers: &[Contestant { label: "size n", ..TELOS }],
    },
];

const fn named(name: &'static str) -> Benchmark {
    Benchmark { name, size: None, batch: 1 }
}

const fn sized(name: &'static str, size: u64) -> Benchmark {
    Benchmark { size: Some(size), ..named(name) }
}

const fn contestant(label: &'static str, tool: Tool, suffix: &'static str) -> Contestant {
    Contestant { label, tool, suffix, scale: 1 }
}
