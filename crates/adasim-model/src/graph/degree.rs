//! Tells whether an expression is linear in some of its inputs.
//!
//! The test goes by the form of the expression alone: a sum has the greater degree of its terms, a product the sum of
//! those of its factors, and any other function of a chosen input is a curve. So it never calls a curve linear, but it
//! does call `x*x - x*(x + 1)` a curve. Other inputs may appear in any way, so `sin(t) x` is linear in `x`.

use super::{Binary, Graph, Id, Input, Memo, Node, Unary};

/// How an expression depends on the chosen inputs, taken together.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Degree {
    /// It reads none of them.
    Constant,
    /// It is a sum of multiples of them, and of a term that is free of them.
    Linear,
    /// It is nonlinear, or has a jump that they move.
    Nonlinear,
}

impl Degree {
    /// A [`Memo`] can hold only ids, so a degree is kept in one as its number.
    fn to_image(self) -> Id {
        Id(self as u32)
    }

    /// The inverse of [`Self::to_image`].
    fn from_image(image: Id) -> Self {
        [Self::Constant, Self::Linear, Self::Nonlinear][image.index()]
    }
}

impl Graph {
    /// How `root` depends on the inputs that `is_chosen` accepts. `memo` holds for one such choice only.
    pub fn degree(&mut self, root: Id, memo: &mut Memo, is_chosen: impl Fn(Input) -> bool) -> Degree {
        let rule = |graph: &mut Self, memo: &Memo, id: Id| degree_of(graph[id], memo, &is_chosen).to_image();
        let image = memo.fill(self, root, |graph, id| graph[id].operands(), rule);
        Degree::from_image(image)
    }
}

/// The degree of one node, from those of its operands in `memo`.
fn degree_of(node: Node, memo: &Memo, is_chosen: impl Fn(Input) -> bool) -> Degree {
    let of = |operand: Id| Degree::from_image(memo.image(operand));
    let is_constant = |operand: Id| of(operand) == Degree::Constant;

    match node {
        Node::Input(input) if is_chosen(input) => Degree::Linear,
        Node::Unary(Unary::Neg, a) => of(a),
        Node::Binary(Binary::Add | Binary::Sub, a, b) => of(a).max(of(b)),
        Node::Binary(Binary::Mul, a, b) if is_constant(a) => of(b),
        Node::Binary(Binary::Mul | Binary::Div, a, b) if is_constant(b) => of(a),
        Node::Select(condition, yes, no) if is_constant(condition) => of(yes).max(of(no)),
        _ if node.operands().all(is_constant) => Degree::Constant,
        _ => Degree::Nonlinear,
    }
}
