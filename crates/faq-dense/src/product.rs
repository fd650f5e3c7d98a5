//! A whole product of dense factors whose values are columns: its semiring, its plan, and its result.
//!
//! Integers are computed as floats. That is **valid** where a bound shows that no partial result has more than 53 bits.

use std::borrow::Cow;

use faq_base::Control;
use faq_network::{Effort, Holding, Network, Plan};
use faq_plan::Var;
use faq_table::{Column, Complex64, Type, Value};

use crate::{
    Excess, MaxPlus, MaxProduct, MinPlus, OrAnd, Semiring, Slices, Stream, SumProduct, Tensor, contract, upward,
};

/// The semiring's addition and multiplication.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Operations {
    SumProduct,
    MinPlus,
    MaxPlus,
    MaxProduct,
    /// A value is true unless it is 0.
    Boolean,
}

/// The variable and the length of each axis of a factor. An axis of length 1 is broadcast.
pub type Shape = Vec<(Var, usize)>;

/// A product of dense factors, none of which is empty, aggregated over the variables that the output lacks.
#[derive(Clone, Debug)]
pub struct Product<'a> {
    /// The number of keys of each variable.
    pub sizes: Vec<usize>,
    /// In each, the last axis changes fastest.
    pub factors: Vec<(Shape, &'a Column)>,
    /// The variables of the result.
    pub output: Vec<Var>,
    /// The semiring.
    pub operations: Operations,
    /// The type of the result.
    pub ty: Type,
}

/// How a product will be computed.
#[derive(Clone, Debug)]
pub struct Planned {
    /// What was planned.
    pub network: Network,
    /// The steps.
    pub plan: Plan,
    /// The parts in which they are run.
    pub slices: Slices,
    /// If there is one slice, the parts of it that fit the cache.
    pub stream: Option<Stream>,
}

/// The network of factors of these shapes.
pub fn network<'a>(sizes: &[usize], shapes: impl Iterator<Item = &'a Shape>, output: &[Var]) -> Network {
    let input = |shape: &Shape| {
        let mut vars = Vec::from_iter(shape.iter().filter(|(_, len)| *len > 1).map(|&(var, _)| var));
        vars.sort_unstable();
        vars.dedup();
        vars
    };
    let output = output.iter().copied().filter(|var| sizes[var.index()] > 1).collect();
    Network { sizes: sizes.into(), inputs: shapes.map(input).collect(), output }
}

/// Whether each value is other than 0.
pub fn truths(column: &Column) -> Cow<'_, [bool]> {
    match column {
        Column::Bool(truths) => truths.into(),
        Column::Int(ints) => ints.iter().map(|&int| int != 0).collect(),
        Column::Real(reals) => reals.iter().map(|&real| real != 0.0).collect(),
        _ => column.iter().map(|value| value != Value::filler(column.ty())).collect(),
    }
}

fn reals(column: &Column) -> Cow<'_, [f64]> {
    match column {
        Column::Real(reals) => reals[..].into(),
        Column::Int(ints) => ints.iter().map(|&int| int as f64).collect(),
        _ => truths(column).iter().map(|&truth| f64::from(truth)).collect(),
    }
}

fn complex(column: &Column) -> Cow<'_, [Complex64]> {
    if let Column::Complex(numbers) = column {
        numbers.into()
    } else {
        reals(column).iter().map(Complex64::from).collect()
    }
}

impl Product<'_> {
    fn columns(&self) -> impl Iterator<Item = &Column> {
        self.factors.iter().map(|&(_, column)| column)
    }

    /// A bound on the bits of any partial result, if `magnitude` gives a number that bounds each value's part in it.
    fn bits(&self, magnitude: impl Fn(f64) -> f64) -> f64 {
        let greatest = self
            .columns()
            .map(|column| reals(column).iter().fold(1.0, |most: f64, &real| most.max(magnitude(real.abs()))));
        let summed = (0..).map(Var).zip(&self.sizes).filter(|(var, _)| !self.output.contains(var));
        match self.operations {
            Operations::SumProduct => greatest.chain(summed.map(|(_, &size)| size as f64)).map(f64::log2).sum(),
            Operations::MaxProduct => greatest.map(f64::log2).sum(),
            _ => greatest.sum::<f64>().log2(),
        }
    }

    /// Whether a dense semiring holds its values, and its integers stay exact.
    pub fn is_suited(&self) -> bool {
        let is_plain =
            |column: &Column| matches!(column, Column::Int(_) | Column::Real(_) | Column::Complex(_) | Column::Bool(_));
        let all = |holds: fn(f64) -> bool| self.columns().all(|column| reals(column).iter().all(|&real| holds(real)));
        match (self.operations, self.ty) {
            (Operations::Boolean, _) => true,
            _ if !self.columns().all(is_plain) || self.ty == Type::Int && self.bits(|magnitude| magnitude) >= 52.0 => {
                false
            }
            (Operations::SumProduct, Type::Int | Type::Real) => true,
            // Even the product with 1 makes NaN of an infinity's other part.
            (Operations::SumProduct, Type::Complex) => self.columns().all(|column| match column {
                Column::Complex(numbers) => numbers.iter().all(|number| number.is_finite()),
                Column::Real(reals) => reals.iter().all(|real| real.is_finite()),
                _ => true,
            }),
            (Operations::MinPlus, Type::Int | Type::Real) => all(|real| real > f64::NEG_INFINITY),
            (Operations::MaxPlus, Type::Int | Type::Real) => all(|real| real < f64::INFINITY),
            (Operations::MaxProduct, Type::Int | Type::Real) => all(|real| (0.0..f64::INFINITY).contains(&real)),
            _ => false,
        }
    }

    /// Whether, in a product that is suited, no real can overflow or vanish on the way, however the factors are grouped.
    pub fn stays_in_range(&self) -> bool {
        let farthest = |real: f64| {
            if real == 0.0 {
                1.0
            } else if real.is_nan() {
                f64::INFINITY
            } else {
                real.max(1.0 / real)
            }
        };
        self.ty != Type::Real || self.bits(farthest) < 900.0
    }

    /// Plans it, and fits the plan into the memory budget.
    pub fn plan(&self, effort: Effort, control: &Control) -> Result<Planned, Excess> {
        let network = network(&self.sizes, self.factors.iter().map(|(shape, _)| shape), &self.output);
        let plan = faq_network::plan(&network, effort, &|| control.check().is_err())?;
        self.fit(network, plan, control)
    }

    /// Fits a plan for its [`network`] into the memory budget.
    pub fn fit(&self, network: Network, plan: Plan, control: &Control) -> Result<Planned, Excess> {
        let (entry_bytes, given) = (if self.ty == Type::Complex { 16 } else { 8 }, vec![None; self.sizes.len()]);
        let may_fix = &|var| !self.output.contains(&var);
        let slices = Slices::new((&plan, &network), (Holding::UntilRead, entry_bytes), given, may_fix, control)?;
        let shapes = self.factors.iter().map(|(shape, _)| shape);
        let stream = (slices.keys().len() == 1).then(|| Stream::of(&plan, &network, shapes)).flatten();
        Ok(Planned { network, plan, slices, stream })
    }

    /// The entries of the result of a product that is suited, with the last variable changing fastest.
    pub fn run(&self, planned: &Planned, control: &Control) -> Result<Column, Excess> {
        let in_reals = match (self.operations, self.ty) {
            (Operations::Boolean, _) => return self.run_in::<OrAnd>(truths, planned, control).map(Column::Bool),
            (_, Type::Complex) => return self.run_in::<SumProduct<_>>(complex, planned, control).map(Column::Complex),
            (Operations::SumProduct, _) => Product::run_in::<SumProduct<f64>>,
            (Operations::MinPlus, _) => Product::run_in::<MinPlus>,
            (Operations::MaxPlus, _) => Product::run_in::<MaxPlus>,
            (Operations::MaxProduct, _) => Product::run_in::<MaxProduct<f64>>,
        };
        let reals = in_reals(self, reals, planned, control)?;
        Ok(if self.ty == Type::Int {
            Column::Int(reals.into_iter().map(|real| real as i64).collect())
        } else {
            Column::Real(reals.into())
        })
    }

    fn run_in<S: Semiring>(
        &self,
        read: fn(&Column) -> Cow<[S::Value]>,
        Planned { plan, slices, stream, .. }: &Planned,
        control: &Control,
    ) -> Result<Vec<S::Value>, Excess> {
        let inputs =
            Vec::from_iter(self.factors.iter().map(|(shape, column)| Tensor::new(shape.iter().copied(), read(column))));
        let shape = Vec::from_iter(self.output.iter().map(|&var| (var, self.sizes[var.index()])));
        let contracted = |inputs: Vec<Tensor<S::Value>>, shape: &Shape| -> Result<_, Excess> {
            control.check()?;
            let step = |number: usize, [left, right]: [&Tensor<_>; 2]| {
                contract::<S>(left, right, &plan.steps[number].kept, control)
            };
            let mut results = upward(plan, (&inputs, &Tensor::scalar(S::one())), Holding::UntilRead, step)?;
            Ok(results.pop().flatten().expect("the last result is held").into_values(shape))
        };
        if let Some(stream) = *stream {
            return stream.run::<S, _>(self.sizes[stream.var.index()], &shape, |keys| {
                let in_part = |&(var, len): &(Var, usize)| (var, if var == stream.var { keys.len() } else { len });
                let inputs = inputs.iter().map(|input| input.within(stream.var, keys.clone()));
                contracted(inputs.collect(), &shape.iter().map(in_part).collect())
            });
        }
        let mut totals = vec![];
        for keys in slices.keys() {
            let values = contracted(inputs.iter().map(|input| input.fixed(|var| keys[var.index()])).collect(), &shape)?;
            if totals.is_empty() {
                totals = values;
            } else {
                totals.iter_mut().zip(values).for_each(|(total, more)| *total = S::add(*total, more));
            }
        }
        Ok(totals)
    }
}
