//! Which variables each equation holds.

use crate::draft::{Draft, Form, Var};
use crate::graph::{Input, Node, Uses, Walker};

#[derive(Default)]
pub struct Incidence {
    /// For each equation where its variables start, where those that it has no slope by start, and where they end.
    bounds: Vec<[usize; 3]>,
    variables: Vec<Var>,
    walker: Walker,
}

impl Incidence {
    /// Takes in the equations that are new since the last call.
    pub fn update(&mut self, draft: &Draft) {
        let graph = &draft.model.graph;
        for equation in &draft.equations[self.bounds.len()..] {
            let start = self.variables.len();
            self.variables.extend(matches!(equation.form, Form::Explicit(_)).then_some(equation.variable));
            let mut has_steps = false;
            self.walker.walk(graph, [equation.form.node()], |id, next| match graph[id] {
                Node::Input(Input::Variable(variable)) => self.variables.push(variable as Var),
                node if graph.uses(id).any(Uses::VARIABLE) => {
                    has_steps |= node.smooth_operands().count() < node.operands().count();
                    next.extend(node.smooth_operands().rev());
                }
                _ => {}
            });
            let middle = self.variables.len();
            if has_steps {
                self.walker.inputs(graph, equation.form.node(), false, |input| {
                    if let Input::Variable(variable) = input {
                        self.variables.push(variable as Var);
                    }
                });
            }
            self.bounds.push([start, middle, self.variables.len()]);
        }
    }

    /// Those that the equation could be solved for.
    pub fn solvable(&self, equation: usize) -> &[Var] {
        &self.variables[self.bounds[equation][0]..self.bounds[equation][1]]
    }

    /// All that it holds, some of them twice. An explicit equation's own variable comes first.
    pub fn all(&self, equation: usize) -> &[Var] {
        &self.variables[self.bounds[equation][0]..self.bounds[equation][2]]
    }
}
