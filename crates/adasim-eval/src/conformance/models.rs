//! The models that the conformance tests evaluate, and inputs for them.
//!
//! They are built straight in the graph, with no deck. There is one model for each operation, and there are random ones
//! that mix the operations.

use crate::Program;
use crate::instruction::VECTOR_WIDTH;
use crate::lanes::LANES;
use adasim_model::graph::{Binary, Graph, Id, Input, Memo, Node, Unary};
use adasim_model::{Model, State};
use adasim_solve::random::uniform;

/// Each expression is made for this many pairs of states. It is enough for runs, and no multiple of a vector.
pub const COPIES: usize = 107;
/// The states of every model.
pub const STATES: usize = 2 * COPIES;

/// Adds an expression of two nodes to a graph.
type Build = Box<dyn Fn(&mut Graph, Id, Id) -> Id>;

/// A small expression of two operands, which tests one operation of a tape.
pub struct Expression {
    /// What messages call it.
    pub name: String,
    /// Whether it is two arithmetic operations, which the compiler may fuse.
    pub is_compound: bool,
    /// Adds it to a graph.
    build: Build,
}

impl Expression {
    fn new(name: impl Into<String>, build: impl Fn(&mut Graph, Id, Id) -> Id + 'static) -> Self {
        Self { name: name.into(), is_compound: false, build: Box::new(build) }
    }

    /// `inner` of the two operands, and then `outer` of that and a constant. The inner result is on this side of it.
    fn compound(inner: Binary, outer: Binary, side: usize) -> Self {
        let build = move |graph: &mut Graph, a: Id, b| {
            // On side 0 all copies share the constant, and on side 1 each has a different one.
            let pair = [graph.binary(inner, a, b), graph.constant(2.5 + side as f64 * f64::from(a.0))];
            graph.binary(outer, pair[side], pair[1 - side])
        };
        Self { is_compound: true, ..Self::new(format!("{inner:?} in {outer:?}, side {side}"), build) }
    }

    /// Whether it has machine code, and has a value for any finite operands.
    fn is_plain(&self) -> bool {
        self.is_compound || ["Add", "Sub", "Mul", "Neg", "Abs", "select"].contains(&self.name.as_str())
    }
}

/// An expression for each operation of a tape, apart from those of delay lines and noise.
pub fn expressions() -> Vec<Expression> {
    use Binary::{Add, Atan2, Div, Mul, Pow, Sub};

    let mut all = Vec::new();
    for &op in Unary::ALL {
        all.push(Expression::new(format!("{op:?}"), move |graph, a, _| graph.unary(op, a)));
    }
    for op in [Add, Sub, Mul, Div, Pow, Atan2] {
        all.push(Expression::new(format!("{op:?}"), move |graph, a, b| graph.binary(op, a, b)));
    }
    for inner in [Add, Sub, Mul] {
        for outer in [Add, Sub, Mul] {
            all.extend([0, 1].map(|side| Expression::compound(inner, outer, side)));
        }
    }
    all.push(Expression::new("select", |graph, a, b| graph.select(a, b, Id::MINUS_ONE)));
    all.push(Expression::new("max", |graph, a, b| graph.max(a, b)));
    all.push(Expression::new("table", |graph, a, _| {
        let knots = graph.array(vec![-1.0, 0.5]);
        let values = graph.array(vec![3.0, 4.0, 5.0]);
        let index = graph.make(Node::Locate(knots, a));
        graph.make(Node::Lookup(values, index))
    }));
    all
}

/// Every state of a model, as an input.
pub fn all_states() -> Vec<Input> {
    (0..STATES as u32).map(Input::State).collect()
}

/// A model that has only states.
fn bare_model() -> Model {
    let state =
        State { label: Default::default(), rate: Id::ZERO, balance: Id::ZERO, initial: Id::ZERO, is_given: false };
    Model { states: vec![state; STATES], ..Model::default() }
}

/// The node of each state.
fn state_nodes(graph: &mut Graph) -> Vec<Id> {
    all_states().into_iter().map(|state| graph.input(state)).collect()
}

/// A model, with the nodes of it that a test evaluates.
pub struct Sample {
    /// The model.
    pub program: Program,
    /// The nodes.
    pub outputs: Vec<Id>,
}

impl Sample {
    /// The model whose output `i` is the expression of the states `i` and `COPIES + i`.
    pub fn of(expression: &Expression) -> Self {
        let mut model = bare_model();
        let states = state_nodes(&mut model.graph);
        let copy = |i: usize| (expression.build)(&mut model.graph, states[i], states[COPIES + i]);
        let outputs = (0..COPIES).map(copy).collect();
        Self { program: Program::new(model).unwrap(), outputs }
    }

    /// The right outputs at the states `x`. They are found by folding constants in the graph, which uses no tape.
    pub fn expected(&self, x: &[f64]) -> Vec<f64> {
        let mut graph = self.program.model.graph.clone();
        let constants: Vec<_> = x.iter().map(|&x| graph.constant(x)).collect();
        let constant_for = |input| match input {
            Input::State(state) => Some(constants[state as usize]),
            _ => None,
        };

        let mut memo = Memo::default();
        let mut values = Vec::new();
        for &output in &self.outputs {
            let folded = graph.substitute(output, &mut memo, constant_for);
            values.push(graph.nominal(folded));
        }
        values
    }
}

/// The size of a random model.
#[derive(Clone, Copy)]
struct Size {
    /// The nodes in each row.
    length: usize,
    /// The rows that are added to those of the states.
    rows: usize,
}

/// A random model: rows of alike nodes that read earlier rows at small offsets, as `for` cards make them.
pub fn random_sample(seed: u64) -> Sample {
    const SIZES: [Size; 4] = [
        // This tangle keeps more values alive than there are registers.
        Size { length: 1, rows: 400 },
        Size { length: 1, rows: 30 },
        Size { length: VECTOR_WIDTH, rows: 40 },
        // These runs end in part of a vector.
        Size { length: 5 * VECTOR_WIDTH + 3, rows: 25 },
    ];
    const MOST_ROWS_OF_STATES: usize = 40;

    let size = SIZES[seed as usize % SIZES.len()];
    let mut draws = (0..).map(|draw| uniform(seed, draw));
    let mut random_below = |limit: usize| (draws.next().unwrap() * limit as f64) as usize;

    let all = expressions();
    let plain: Vec<_> = all.iter().filter(|expression| expression.is_plain()).collect();

    let mut model = bare_model();
    let states = state_nodes(&mut model.graph);
    let mut rows: Vec<_> = states.chunks_exact(size.length).take(MOST_ROWS_OF_STATES).map(<[Id]>::to_vec).collect();
    for _ in 0..size.rows {
        // A third of the models have some rows that machine code may leave to the interpreter.
        let may_be_any = seed.is_multiple_of(3) && random_below(8) == 0;
        let expression = if may_be_any { &all[random_below(all.len())] } else { plain[random_below(plain.len())] };

        // The second operand may be shifted by one, and with a stride of zero it is shared by the whole row.
        let first = &rows[random_below(rows.len())];
        let second = &rows[random_below(rows.len())];
        let offset = usize::from(random_below(5) >= 3);
        let stride = usize::from(random_below(6) > 0);

        let node =
            |i: usize| (expression.build)(&mut model.graph, first[i], second[(i * stride + offset) % size.length]);
        rows.push((0..size.length).map(node).collect());
    }

    // Only every third row is an output, so that the others may stay in registers.
    let outputs = rows.into_iter().rev().step_by(3).flatten().collect();
    Sample { program: Program::new(model).unwrap(), outputs }
}

/// Values for the states, of either sign and over many decades. Some are edge cases, whose places the seed shifts.
pub fn inputs(seed: u64) -> Vec<f64> {
    const EDGE_CASES: [f64; 11] = [0.0, 1.0, -1.0, 0.5, 2.0, 710.0, -750.0, 1e7, 1e-310, f64::INFINITY, f64::NAN];
    const EDGE_CASES_EVERY: u64 = 100;

    let value = |state: u64| {
        if let Some(&edge_case) = EDGE_CASES.get(((state + seed) % EDGE_CASES_EVERY) as usize) {
            return edge_case;
        }
        let decade = (uniform(seed + 99, state) * 7.0) as i32 - 3;
        (2.0 * uniform(seed, state) - 1.0) * 10f64.powi(decade)
    };
    (0..STATES as u64).map(value).collect()
}

/// One set of [`inputs`] for each lane.
pub fn input_sets() -> Vec<Vec<f64>> {
    (0..LANES as u64).map(inputs).collect()
}
