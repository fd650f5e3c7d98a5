//! Exact inference in a graphical model, which is a product of tables of weights.
//!
//! | Question | Is | Takes |
//! |---|---|---|
//! | the probability of the evidence | a sum of the product | one pass up the tree |
//! | all marginals | its derivatives | one pass up, and one down |
//! | the most probable assignment | a maximum of the product | one pass up, and one walk down |
//! | marginal MAP | a sum within a maximum | the same |
//! | a sample | a random choice by the sums | one pass up, and a walk down for each |

mod passes;
mod prune;

use faq_base::Control;
use faq_dense::{Keys, Potential, Tensor, admit};
use faq_engine::Scaled;
use faq_network::{Effort, Network, Plan};
use faq_plan::Var;
use passes::{Passes, Stop};

use crate::SolveError;

/// The bytes that a state takes before any step runs: its mark, its number, its position and its weight.
const STATE_BYTES: f64 = 21.0;

/// A graphical model.
#[derive(Clone, Debug)]
pub struct Model<'a> {
    /// The number of states of each variable, which is at least 1.
    pub sizes: Vec<usize>,
    /// The variables of each table, and its weights, in which the last changes fastest. They are finite and not negative.
    pub tables: &'a [(Vec<usize>, Vec<f64>)],
}

/// A variable, and the state that it was seen in.
pub type Observation = (usize, usize);

/// What is asked of a model. A list of variables has no repeats.
#[derive(Clone, Debug, PartialEq)]
pub enum Question {
    /// Only the weight of the evidence.
    Probability,
    /// The distribution of each of these variables.
    Marginals(Vec<usize>),
    /// The distribution of these variables together.
    Joint(Vec<usize>),
    /// The states of all variables that have the greatest weight.
    MostProbable,
    /// The most probable assignment of these variables, with the others summed out.
    MarginalMap(Vec<usize>),
    /// A number of assignments, sampled by their weights, and the seed.
    Samples(usize, u64),
}

/// An answer.
#[derive(Clone, Debug, Default)]
pub struct Found {
    /// The logarithm of the weight of the evidence, or of the best assignment.
    pub log10: f64,
    /// For each marginal, or for the joint distribution, a probability for each state or each combination of them.
    pub distributions: Vec<Vec<f64>>,
    /// The state of each variable that was asked for, in the best assignment or in each sample.
    pub assignments: Vec<Vec<u32>>,
}

/// A model with its plan.
#[derive(Debug)]
pub struct Compiled {
    sizes: Vec<usize>,
    /// The states of each variable that have not been ruled out. The network's keys are positions in these.
    states: Vec<Vec<u32>>,
    network: Network,
    plan: Plan,
    inputs: Vec<Potential<'static, f64>>,
}

impl Compiled {
    /// A plan for one question, which takes advantage of the evidence. Without a question it is one for many, of any kind
    /// that [`Compiled::suits`].
    pub fn new(
        model: &Model,
        evidence: &[Observation],
        question: Option<&Question>,
        control: &Control,
    ) -> Result<Compiled, SolveError> {
        // The states of a variable that no table has can be far more than the model's size shows.
        let mut unlisted = model.sizes.clone();
        model.tables.iter().flat_map(|(scope, _)| scope).for_each(|&var| unlisted[var] = 0);
        admit(STATE_BYTES * unlisted.iter().sum::<usize>() as f64, control)?;
        let states = prune::possible_states(model, evidence).ok_or(SolveError::Impossible)?;
        let is_open = |var: &usize| states[*var].len() > 1;
        let open = |vars: &[usize]| Vec::from_iter(vars.iter().copied().filter(is_open).map(|var| Var(var as u32)));
        let mut inputs: Vec<Vec<Var>> = model.tables.iter().map(|(scope, _)| open(scope)).collect();
        // A variable that no table has is given one of ones.
        let mut is_in_table = vec![false; states.len()];
        inputs.iter().flatten().for_each(|var| is_in_table[var.index()] = true);
        inputs.extend((0..states.len()).filter(|var| is_open(var) && !is_in_table[*var]).map(|var| open(&[var])));
        let output = if let Some(Question::Joint(vars)) = question { open(vars) } else { vec![] };
        let network = Network { sizes: states.iter().map(Vec::len).collect(), inputs, output };

        let is_stopped = &|| control.check().is_err();
        let plan = match question {
            Some(Question::MarginalMap(vars)) => {
                faq_network::plan_nested(&network, &passes::marked(states.len(), vars), Effort::ONE_PASS, is_stopped)
            }
            Some(Question::Marginals(_)) => faq_network::plan(&network, Effort::TWO_PASSES, is_stopped),
            Some(_) => faq_network::plan(&network, Effort::ONE_PASS, is_stopped),
            None => faq_network::plan(&network, Effort::MANY_PASSES, is_stopped),
        }?;

        let input = |(number, vars): (usize, &Vec<Var>)| {
            let shape = vars.iter().map(|&var| (var, network.sizes[var.index()]));
            let Some((scope, weights)) = model.tables.get(number) else {
                return Potential::new(Tensor::new(shape, vec![1.0; network.sizes[vars[0].index()]]));
            };
            let whole = Tensor::new(scope.iter().map(|&var| (Var(var as u32), model.sizes[var])), &weights[..]);
            let settled = scope.iter().filter(|var| !is_open(var)).map(|&var| Var(var as u32));
            let keys = settled.chain(vars.iter().copied()).map(|var| (var, &states[var.index()][..]));
            Potential::new(Tensor::new(shape, whole.select(keys)))
        };
        let inputs = plan.inputs.iter().enumerate().map(input).collect();
        Ok(Compiled { sizes: model.sizes.clone(), states, network, plan, inputs })
    }

    /// Whether a plan that was made without a question can answer this one.
    pub fn suits(question: &Question) -> bool {
        !matches!(question, Question::Joint(_) | Question::MarginalMap(_))
    }

    /// The answer to the question that it was planned for, or to one that it suits.
    pub fn answer(
        &self,
        evidence: &[Observation],
        question: &Question,
        control: &Control,
    ) -> Result<Found, SolveError> {
        let mut given: Keys = self.states.iter().map(|states| (states.len() == 1).then_some(0)).collect();
        for &(var, state) in evidence {
            let key = self.states[var].binary_search(&(state as u32)).map_err(|_| SolveError::Impossible)?;
            if *given[var].get_or_insert(key) != key {
                return Err(SolveError::Impossible);
            }
        }
        let found = match Passes::<f64>::new(self, &given, control).and_then(|passes| passes.answer(question)) {
            Err(Stop::OutOfRange) => {
                Passes::<Scaled>::new(self, &given, control).and_then(|passes| passes.answer(question))
            }
            found => found,
        };
        found.map_err(|stop| match stop {
            Stop::Failed(failure) => failure,
            Stop::OutOfRange => unreachable!("scaled reals have no bounds"),
        })
    }
}
