//! The five ADA70 block types, each as the free-form expression that says the same.
//!
//! A block is a name card, `NAME;TYPE;...`, and for most types a list of numbers on the cards after it. The expressions
//! are built as a person would write them, with no factors of one or terms of zero, since `convert` prints them.

use super::lists::Number;
use super::punched::{Field, Punched};
use super::reader::Reader;
use crate::{Ada70Header, Argument, Assignment, Card, CardKind, Expr, ExprKind, Link, Name, Operator, Span, limits};

const KNOWN_TYPES: &str =
    "the known types are 1 (transfer function), 6 (constant), 11 (weighted sum), 13 (product) and 19 (sum)";
/// Far beyond any real block; it bounds what a mistyped count can ask for.
const MOST_INPUTS: usize = 1_000_000;
/// The name, the type, and the three fields of a transfer function, which has the most in fixed places.
const FIXED_FIELDS: usize = 5;
/// The initial value, the acceleration factor and the gain, which come before a transfer function's denominator.
const LEADING_NUMBERS: usize = 3;

/// A name card being read.
struct Block<'a> {
    name: Name,
    /// The fields after the type, with blanks added for those that must be there.
    fields: Vec<Field<'a>>,
    /// The `init` and `accel` cards that its numbers make.
    extras: Vec<Card>,
}

impl Block<'_> {
    /// Adds a card such as `init NAME = number`, unless the number is the default of zero.
    fn add_extra(&mut self, kind: fn(Vec<Assignment>) -> CardKind, number: Number) {
        if !number.is_zero() {
            let item = Assignment { target: Expr::name(self.name.clone()), value: number.expr() };
            self.extras.push(Card { kind: kind(vec![item]), span: number.span });
        }
    }
}

impl<'a> Reader<'a, '_> {
    /// The free-form cards for the block that starts at `name_card`.
    pub fn block(&mut self, name_card: &Punched<'a>, header: &mut Ada70Header) -> Vec<Card> {
        let span = name_card.span;
        let fields = name_card.padded_name_fields(FIXED_FIELDS);
        let [name, block_type, others @ ..] = &fields[..] else { unreachable!("the fields are padded") };
        if name_card.holds_numbers() || name.is_blank() {
            let hint = "a block starts with a name card such as `Y;1;X;1;1`; check the counts on the one before";
            self.error(span, "this card belongs to no block", hint);
            return Vec::new();
        }

        let mut block = Block { name: name.name(), fields: others.to_vec(), extras: Vec::new() };
        let value = match block_type.code() {
            "1" => self.transfer_function(&mut block, header),
            "6" => self.constant(&block),
            "11" => self.weighted_sum(&block),
            "13" => self.product(&block),
            "19" => self.sum(&block),
            "" => {
                self.error(span, format!("`{}` has no block type", block.name), KNOWN_TYPES);
                None
            }
            _ => {
                self.error(block_type.span, format!("unknown block type `{}`", block_type.text), KNOWN_TYPES);
                None
            }
        };
        let Some(value) = value else {
            // Its number cards go with it, or each would be reported as belonging to no block.
            self.take_while(Punched::holds_numbers);
            return vec![Card { kind: CardKind::Broken(vec![block.name]), span }];
        };

        let kind = CardKind::Define { targets: vec![Expr::name(block.name)], value: Expr { span, ..value } };
        let mut cards = vec![Card { kind, span }];
        cards.extend(block.extras);
        cards
    }

    /// `Y;1;X;n;1` and `y0:R:k:a0:...:an`, for `Y = k / (a0 + a1 s + ... + an s^n) X`.
    ///
    /// `y0` is the initial value, and `R` the acceleration factor of the steady-state iteration.
    fn transfer_function(&mut self, block: &mut Block, header: &mut Ada70Header) -> Option<Expr> {
        let [input, order, unknown, ref surplus @ ..] = block.fields[..] else { unreachable!("the fields are padded") };
        if input.is_blank() {
            self.error(input.span, format!("`{}` has no input", block.name), "the card reads `NAME;1;INPUT;ORDER;1`");
            return None;
        }
        let order = self.whole(&order, "the order of a transfer function", limits::ORDER)?;
        self.unknown_field(&unknown, &["1"]);
        self.expect_blank(block, surplus)?;

        let numbers = self.number_list(LEADING_NUMBERS + order + 1, &block.name, "y0:R:k:a0:...:an")?;
        let (&[initial_value, acceleration, gain], denominator) = numbers.split_first_chunk::<LEADING_NUMBERS>()?;
        if denominator.iter().all(Number::is_zero) {
            let message = format!("the denominator of `{}` is zero", block.name);
            self.error(self.last, message, "the numbers are `y0:R:k:a0:...:an`, and some `a` must not be zero");
            return None;
        }
        header.number_cards.insert(block.name.text.clone(), numbers.iter().map(|number| number.value).collect());

        // A plain gain has no state to start or to accelerate.
        let has_state = !denominator[1..].iter().all(Number::is_zero);
        if has_state {
            block.add_extra(CardKind::Init, initial_value);
            block.add_extra(CardKind::Accel, acceleration);
        }

        let division = Link { operator: Operator::Divide, operand: polynomial_in_s(denominator, gain.span) };
        let ratio = Expr::chain(gain.expr(), vec![division]);
        let arguments = [Expr::name(input.name()), ratio].map(|value| Argument { keyword: None, value });
        Some(Expr { kind: ExprKind::Call(Name::new("tf", block.name.span), arguments.into()), span: input.span })
    }

    /// `U;6` and `c`, for `U = c`.
    fn constant(&mut self, block: &Block) -> Option<Expr> {
        self.expect_blank(block, &block.fields)?;
        let numbers = self.number_list(1, &block.name, "c")?;
        Some(numbers[0].expr())
    }

    /// `E;11;n;X1;...;Xn` and `b:w1:...:wn`, for `E = b + w1 X1 + ... + wn Xn`.
    fn weighted_sum(&mut self, block: &Block<'a>) -> Option<Expr> {
        let count = self.whole(&block.fields[0], "a count of inputs", MOST_INPUTS)?;
        let inputs = self.inputs(block, &block.fields[1..], count)?;
        let numbers = self.number_list(count + 1, &block.name, "b:w1:...:wn")?;
        let (&bias, weights) = numbers.split_first()?;

        let bias = (!bias.is_zero()).then_some(Term { weight: bias, factor: None });
        let weighted = weights.iter().zip(inputs).map(|(&weight, input)| Term { weight, factor: Some(input) });
        Some(add_up(bias.into_iter().chain(weighted), block.name.span))
    }

    /// `W;13;m;d;X1;...` and `g`, for `g` times the first `m` inputs, divided by the next `d`.
    fn product(&mut self, block: &Block<'a>) -> Option<Expr> {
        let factors = self.whole(&block.fields[0], "a count of factors", MOST_INPUTS)?;
        let divisors = self.whole(&block.fields[1], "a count of divisors", MOST_INPUTS)?;
        let inputs = self.inputs(block, &block.fields[2..], factors + divisors)?;
        let gain = self.number_list(1, &block.name, "g")?[0];

        let operators = std::iter::repeat_n(Operator::Multiply, factors).chain(std::iter::repeat(Operator::Divide));
        let mut links: Vec<_> = operators.zip(inputs).map(|(operator, operand)| Link { operator, operand }).collect();
        if gain.value == 1.0 && factors > 0 {
            let first = links.remove(0).operand;
            return Some(Expr::chain(first, links));
        }
        Some(Expr::chain(gain.expr(), links))
    }

    /// `E;19;n;X1;...;Xn`, for `E = X1 + ... + Xn`.
    fn sum(&mut self, block: &Block<'a>) -> Option<Expr> {
        let count = self.whole(&block.fields[0], "a count of inputs", MOST_INPUTS)?;
        let inputs = self.inputs(block, &block.fields[1..], count)?;

        let term = |input: Expr| Term { weight: Number { value: 1.0, span: input.span }, factor: Some(input) };
        Some(add_up(inputs.into_iter().map(term), block.name.span))
    }

    /// Exactly `count` names, from these fields of the name card and from the cards that continue it.
    fn inputs(&mut self, block: &Block, fields: &[Field<'a>], count: usize) -> Option<Vec<Expr>> {
        let continues_names = |card: &Punched| card.is_inside_job() && !card.holds_numbers() && !card.has_block_type();
        let mut names: Vec<_> = fields.iter().copied().filter(|field| !field.is_blank()).collect();
        while names.len() < count
            && let Some(card) = self.next_if(continues_names)
        {
            names.extend(card.name_fields().into_iter().filter(|field| !field.is_blank()));
        }

        if names.len() < count {
            let message = format!("`{}` should have {count} inputs, but names {}", block.name, names.len());
            self.error(block.fields[0].span, message, "name the others, or lower the count");
            return None;
        }
        self.expect_blank(block, &names[count..])?;
        Some(names.iter().map(|field| Expr::name(field.name())).collect())
    }

    /// Checks that nothing is written in fields that the block has no use for.
    fn expect_blank(&mut self, block: &Block, fields: &[Field]) -> Option<()> {
        let Some(extra) = fields.iter().find(|field| !field.is_blank()) else { return Some(()) };
        let message = format!("`{}` is one field more than `{}` takes", extra.text, block.name);
        self.error(extra.span, message, "remove it, or raise the count of inputs");
        None
    }
}

/// One term of a sum.
struct Term {
    weight: Number,
    /// What the weight multiplies; `None` for a constant term.
    factor: Option<Expr>,
}

impl Term {
    fn expr(self) -> Expr {
        match self.factor {
            None => self.weight.expr(),
            Some(factor) if self.weight.value == 1.0 => factor,
            Some(mut factor) if self.weight.value == -1.0 => {
                factor.negate();
                factor
            }
            Some(factor) => {
                Expr::chain(self.weight.expr(), vec![Link { operator: Operator::Multiply, operand: factor }])
            }
        }
    }

    /// The term as it follows another, with its sign as the operator.
    fn link(mut self) -> Link {
        let operator = if self.weight.value < 0.0 { Operator::Subtract } else { Operator::Add };
        self.weight.value = self.weight.value.abs();
        Link { operator, operand: self.expr() }
    }
}

/// A sum as a person writes it: `a - 2*b`, not `1*a + -2*b`. With no terms it is a zero, placed at `empty`.
fn add_up(mut terms: impl Iterator<Item = Term>, empty: Span) -> Expr {
    let Some(first) = terms.next() else { return Expr::number(0.0, empty) };
    Expr::chain(first.expr(), terms.map(Term::link).collect())
}

/// `a0 + a1*s + a2*s^2 + ...`, without the terms that are zero.
fn polynomial_in_s(coefficients: &[Number], empty: Span) -> Expr {
    let present = coefficients.iter().enumerate().filter(|(_, coefficient)| !coefficient.is_zero());
    add_up(present.map(|(power, &weight)| Term { weight, factor: power_of_s(power, weight.span) }), empty)
}

/// `None` for the power zero, which is not written.
fn power_of_s(power: usize, span: Span) -> Option<Expr> {
    let s = Expr::name(Name::new("s", span));
    match power {
        0 => None,
        1 => Some(s),
        _ => Some(Expr { kind: ExprKind::Power(s.into(), Expr::number(power as f64, span).into()), span }),
    }
}
