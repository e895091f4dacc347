//! Joins an arithmetic operation with an operand that nothing else reads, so that the interpreter dispatches once.
//!
//! The pair still rounds twice, so fusing changes no result.

use super::{Item, Work};
use crate::instruction::Op;

/// A way to fuse an item with one of its operands.
struct Fusion {
    /// Which operand is taken in.
    side: usize,
    inner: Op,
    fused: Op,
}

pub fn fuse(items: &mut [Item]) {
    for index in 0..items.len() {
        let item = items[index];
        let Some(outer @ (Op::Add | Op::Sub | Op::Mul)) = item.work.op() else { continue };
        let fusion = |side: usize| {
            let operand = &items[item.operands[side] as usize];
            let inner = operand.work.op().filter(|_| operand.readers == 1 && operand.section == item.section)?;
            Some(Fusion { side, inner, fused: fused_op(inner, outer, side)? })
        };
        // A product is preferred, since sums of products are the commonest shape.
        let best = (0..2).filter_map(fusion).min_by_key(|fusion| fusion.inner != Op::Mul);
        let Some(Fusion { side, fused, .. }) = best else { continue };

        let taken_in = &mut items[item.operands[side] as usize];
        taken_in.work = Work::Fused;
        let operands = [taken_in.operands[0], taken_in.operands[1], item.operands[1 - side]];
        items[index] = Item { work: Work::plain(fused), operands, operand_count: 3, ..item };
    }
}

/// The operation that does `inner` on its first two operands, and then `outer` with the result on this side.
fn fused_op(inner: Op, outer: Op, side: usize) -> Option<Op> {
    let is_subtracted = outer == Op::Sub && side == 1;
    if is_subtracted {
        return (inner == Op::Mul).then_some(Op::MulFrom);
    }
    match (inner, outer) {
        (Op::Mul, Op::Add) => Some(Op::MulAdd),
        (Op::Mul, Op::Sub) => Some(Op::MulSub),
        (Op::Mul, Op::Mul) => Some(Op::MulMul),
        (Op::Add, Op::Add) => Some(Op::AddAdd),
        (Op::Add, Op::Sub) => Some(Op::AddSub),
        (Op::Add, Op::Mul) => Some(Op::AddMul),
        (Op::Sub, Op::Add) => Some(Op::SubAdd),
        (Op::Sub, Op::Sub) => Some(Op::SubSub),
        (Op::Sub, Op::Mul) => Some(Op::SubMul),
        _ => None,
    }
}
