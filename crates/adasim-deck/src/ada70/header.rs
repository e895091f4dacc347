//! The cards between the opening of an ADA70 job and its blocks.
//!
//! They come in a fixed order, and each becomes the free-form card that says the same:
//!
//! | Card | Example | Becomes |
//! | --- | --- | --- |
//! | Three of text | `'FOUR LAGS` | `title`, from the last |
//! | Case control | `1;1;50;1;5;1` | `start`, and part of `tolerance` |
//! | One of unknown meaning | `2` | |
//! | Tolerances | `1-5:1-5:1-6:1-2:10` | `tolerance` |
//! | Print table | `0:1:1:0:0` | `time` |
//! | Print list | `;2;Y;U;E` | `print` |

use super::lists::Number;
use super::punched::Punched;
use super::reader::Reader;
use crate::{Ada70Header, Assignment, Card, CardKind, Expr, Name, TimeClause, limits};

/// The text cards that a job should have.
const TEXT_CARDS: usize = 3;
/// The counts of text cards that are tried, likeliest first: blank ones get lost more often than one is added.
const LIKELY_TEXT_CARDS: [usize; 5] = [TEXT_CARDS, 2, 1, 0, 4];

/// The fields of the case control card whose meaning is known: the start, the case number and the iteration limit.
const KNOWN_CONTROL_FIELDS: usize = 3;
/// What surviving decks have in each of its other fields.
const UNKNOWN_CONTROL_FIELDS: [&[&str]; 3] = [&["1"], &["5"], &["1", "2"]];
/// The most that a field of six columns holds.
const LARGEST_CASE_NUMBER: usize = 999_999;

/// The default of `tolerance rel`. A deck's own figure counts only where it is finer,
const DEFAULT_TOLERANCE: f64 = 1e-8;
/// and only down to this, which is near the rounding of a double.
const FINEST_TOLERANCE: f64 = 1e-14;
/// A job that seeks no steady state must still fill in these fields. With their usual values they are left out.
const USUAL_STEADY_SETTINGS: [(&str, f64); 2] = [("iterations", 50.0), ("steady", 1e-5)];

/// The least that a print table holds: the start time, and one interval's end and spacing.
const SHORTEST_PRINT_TABLE: usize = 3;

/// What the header of a job says.
#[derive(Default)]
pub struct Header {
    pub title: Option<Card>,
    /// The cards for the run, which go after the model.
    pub settings: Vec<Card>,
    pub ada70: Ada70Header,
}

/// What the case control card says.
#[derive(Default)]
struct CaseControl {
    /// The `start steady` card, if the job starts from its steady state.
    steady_start: Option<Card>,
    case_number: u32,
    iteration_limit: Option<Tolerance>,
}

/// One item of the `tolerance` card.
struct Tolerance {
    name: &'static str,
    number: Number,
}

/// The meanings of the fields of ADA70's tolerance card.
enum ToleranceField {
    SteadyState,
    Integration,
    LeastStep,
    FirstStep,
    GreatestStep,
}

impl ToleranceField {
    const IN_ORDER: [Self; 5] =
        [Self::SteadyState, Self::Integration, Self::LeastStep, Self::FirstStep, Self::GreatestStep];
}

/// What the print table says.
struct PrintTable {
    /// The `time` card.
    card: Card,
    /// The length of the run.
    duration: f64,
}

impl Reader<'_, '_> {
    /// Reads from just after the job card. A card that is missing is reported, and the others are still read.
    pub fn header(&mut self) -> Header {
        let mut header = Header::default();
        self.text_cards(&mut header);
        let control = self.case_control();
        self.unknown_card();
        let accuracy = self.next_if(Punched::holds_numbers).and_then(|card| self.numbers(card)).unwrap_or_default();
        let table = self.print_table();

        let duration = table.as_ref().map_or(0.0, |table| table.duration);
        let mut tolerances = Vec::from_iter(control.iteration_limit);
        tolerances.extend(self.tolerances(&accuracy, duration));
        if control.steady_start.is_none() {
            tolerances.retain(|item| !USUAL_STEADY_SETTINGS.contains(&(item.name, item.number.value)));
        }

        header.ada70.case_number = control.case_number;
        header.settings.extend(control.steady_start);
        header.settings.extend(tolerance_card(&tolerances));
        header.settings.push(match table {
            Some(table) => table.card,
            None => Card { kind: CardKind::Broken(Vec::new()), span: self.last },
        });
        header.settings.extend(self.print_list());
        header
    }

    fn missing(&mut self, what: &str, example: &str) {
        self.error(self.last, format!("{what} is missing after this card"), format!("add a card such as `{example}`"));
    }

    /// The text cards run up to the case control card. The last is the title, and the others identify the job.
    fn text_cards(&mut self, header: &mut Header) {
        let reaches_case_control = |&count: &usize| self.peek(count).is_some_and(is_case_control);
        let count = LIKELY_TEXT_CARDS.into_iter().find(reaches_case_control).unwrap_or(TEXT_CARDS);
        let mut cards: Vec<_> = (0..count).map_while(|_| self.next_in_job()).collect();

        header.title = cards.pop().map(|title| Card { kind: CardKind::Title(title.as_text()), span: title.span });
        header.ada70.identification = cards.iter().map(|card| card.as_text()).filter(|text| !text.is_empty()).collect();
    }

    fn case_control(&mut self) -> CaseControl {
        let mut control = CaseControl::default();
        let Some(card) = self.next_if(|card| card.is_inside_job() && card.name_fields().len() > 1) else {
            self.missing("the case control card", "1;1;50;1;5;1");
            return control;
        };
        let fields = card.padded_name_fields(KNOWN_CONTROL_FIELDS + UNKNOWN_CONTROL_FIELDS.len());
        let [start, case_number, iterations, unknown @ ..] = &fields[..] else { unreachable!("the fields are padded") };

        match start.code() {
            "1" => {
                let kind = CardKind::Start { steady: true, method: Some(Name::new("ada", start.span)) };
                control.steady_start = Some(Card { kind, span: card.span });
            }
            "2" => {}
            _ => {
                let hint = "write 1 to start from the steady state, or 2 to start from the initial values";
                self.error(start.span, format!("`{}` is not a kind of start", start.text), hint);
            }
        }

        control.case_number = self.whole(case_number, "a case number", LARGEST_CASE_NUMBER).unwrap_or(0) as u32;
        if let Some(limit @ 1..) = self.whole(iterations, "an iteration limit", limits::ITERATIONS as usize) {
            let number = Number { value: limit as f64, span: iterations.span };
            control.iteration_limit = Some(Tolerance { name: "iterations", number });
        }

        for (index, field) in unknown.iter().enumerate() {
            match UNKNOWN_CONTROL_FIELDS.get(index) {
                Some(seen) => self.unknown_field(field, seen),
                None if field.is_blank() => {}
                None => self.unknown_field(field, &["nothing"]),
            }
        }
        control
    }

    /// The card that reads `2` in every surviving deck.
    fn unknown_card(&mut self) {
        match self.next_if(|card| card.holds_numbers() && card.number_fields().len() == 1) {
            Some(card) => self.unknown_field(&card.number_fields()[0], &["2"]),
            None => self.missing("the card `2`", "2"),
        }
    }

    /// Those numbers of the tolerance card that make a difference to a run of this duration.
    fn tolerances(&mut self, numbers: &[Number], duration: f64) -> Vec<Tolerance> {
        let mut tolerances = Vec::new();
        for (index, &number) in numbers.iter().enumerate().filter(|(_, number)| !number.is_zero()) {
            if number.value < 0.0 {
                self.error(number.span, "a tolerance or a step cannot be negative", "remove the sign");
                continue;
            }
            match ToleranceField::IN_ORDER.get(index) {
                Some(ToleranceField::SteadyState) => tolerances.push(Tolerance { name: "steady", number }),
                Some(ToleranceField::Integration) if number.value < DEFAULT_TOLERANCE => {
                    let number = Number { value: number.value.max(FINEST_TOLERANCE), ..number };
                    tolerances.push(Tolerance { name: "rel", number });
                }
                Some(ToleranceField::GreatestStep) if number.value < duration => {
                    tolerances.push(Tolerance { name: "maxstep", number });
                }
                Some(_) => {}
                None => self.error(number.span, "the tolerance card has only five fields", "remove this one"),
            }
        }
        tolerances
    }

    /// The start time, and then pairs of `until` and `every`, up to a pair of zeros.
    fn print_table(&mut self) -> Option<PrintTable> {
        let cards = self.take_while(Punched::holds_numbers);
        let Some(first) = cards.first() else {
            self.missing("the tolerance card or the print table", "0:10:.5:0:0");
            return None;
        };

        // Every card is tried before any is given up on, so that all faults are reported.
        let rows: Vec<_> = cards.iter().map(|card| self.numbers(card)).collect();
        let mut numbers = rows.into_iter().collect::<Option<Vec<_>>>()?.concat();

        // Fields that were left out are zeros, and complete the last pair.
        while numbers.len() < SHORTEST_PRINT_TABLE || numbers.len().is_multiple_of(2) {
            numbers.push(Number::blank(self.last.after()));
        }
        let start = numbers[0];
        let (pairs, _) = numbers[1..].as_chunks::<2>();
        let length = pairs.iter().take_while(|[until, every]| !until.is_zero() || !every.is_zero()).count();
        let (intervals, after_end) = pairs.split_at(length);

        if let Some(extra) = after_end.iter().flatten().find(|number| !number.is_zero()) {
            let message = "the print table goes on after the pair of zeros that ends it";
            self.error(extra.span, message, "remove one or the other");
        }

        let duration = intervals.last().map_or(0.0, |[until, _]| until.value - start.value);
        let intervals =
            intervals.iter().map(|[until, every]| TimeClause { until: until.expr(), every: every.expr() }).collect();
        let kind = CardKind::Time { start: start.expr(), intervals };
        Some(PrintTable { card: Card { kind, span: first.span }, duration })
    }

    /// The signals to print. The list goes on up to the first block, on cards with or without the `;2;`.
    fn print_list(&mut self) -> Option<Card> {
        let Some(first) = self.next_if(is_print_list) else {
            self.missing("the list of signals to print", ";2;A;B");
            return None;
        };
        let more = self.take_while(|card| card.is_inside_job() && (is_print_list(card) || !card.has_block_type()));

        let mut names = Vec::new();
        for card in [first].into_iter().chain(more) {
            let mut fields = card.name_fields();
            if is_print_list(card) {
                let code = fields.remove(1);
                self.unknown_field(&code, &["2"]);
            }
            names.extend(fields.iter().filter(|field| !field.is_blank()).map(|field| Expr::name(field.name())));
        }
        (!names.is_empty()).then_some(Card { kind: CardKind::Print(names), span: first.span })
    }
}

/// A title may hold a whole number or two, but hardly three in fields of their own.
fn is_case_control(card: &Punched) -> bool {
    let whole_numbers = card.name_fields().iter().filter(|field| field.is_whole_number()).count();
    !card.is_marked_text() && whole_numbers >= KNOWN_CONTROL_FIELDS
}

/// A print list is written like a block with no name.
fn is_print_list(card: &Punched) -> bool {
    card.name_fields()[0].is_blank() && card.has_block_type() && !card.holds_numbers()
}

fn tolerance_card(tolerances: &[Tolerance]) -> Option<Card> {
    let assignment = |item: &Tolerance| Assignment {
        target: Expr::name(Name::new(item.name, item.number.span)),
        value: item.number.expr(),
    };
    let span = tolerances.first()?.number.span;
    Some(Card { kind: CardKind::Tolerance(tolerances.iter().map(assignment).collect()), span })
}
