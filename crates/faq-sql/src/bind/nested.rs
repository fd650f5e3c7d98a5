//! Lists and structs in expressions: literals, subscripts, lambdas, the aggregates of a list, and `unnest`.

use faq_base::diagnostic::ErrorKind;
use faq_ir::{Expr, Function, Group, Input, Join, SortKey, Var};
use faq_table::Type;
use sqlparser::ast::{self, AccessExpr, Subscript};

use super::aggregate::{self, Aggregates, Formula};
use super::call::Call;
use super::expr::Exprs;
use super::grouping_sets::grouped;
use super::query::bare;
use super::{Binder, Column, Relation, Scope};
use crate::Result;
use crate::functions::{self, apply, constant_text};
use crate::typed::{Checked, Ty, Typed};

const WITH_LAMBDA: &str = "list_transform list_apply array_transform array_apply apply list_filter array_filter filter";
const AGGREGATES: &str = "list_aggregate list_aggr array_aggregate aggregate list_sum list_avg list_min list_max list_count list_median \
                          list_mode list_product list_bool_and list_bool_or list_stddev_samp list_stddev_pop list_var_samp list_var_pop";

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    WITH_LAMBDA.split(' ').chain(AGGREGATES.split_whitespace())
}

impl Binder<'_> {
    /// A row for each element of a list, with that and its position.
    pub(super) fn elements(&mut self, name: &str, list: Typed) -> Checked<Relation> {
        let ((list, element), mut join) = (list.into_list()?, Join::default());
        let (var, value) = self.variable(name, element);
        let position = self.add_unnests(&mut join, vec![(var, list.expr)]).expect("there is a list");
        join.inputs[0].name = name.into();
        let columns = vec![
            Column::new(name, value),
            Column::new("ordinality", Typed::new(Expr::var(position, Type::Int), Ty::Int)),
        ];
        Ok(Relation { join, columns })
    }
}

impl Exprs<'_, '_> {
    /// A field, an element or a slice of a value.
    pub(super) fn accessed(&mut self, whole: Typed, access: &AccessExpr, scope: &Scope) -> Result<Checked> {
        Ok(match access {
            AccessExpr::Dot(ast::Expr::Identifier(name)) => whole.field(&name.value),
            AccessExpr::Dot(other) => {
                return Err(self.binder.error(ErrorKind::Unsupported, other, format!("`.{other}` is not supported")));
            }
            AccessExpr::Subscript(Subscript::Index { index }) => {
                apply("list_extract", [whole, self.operand(index, scope)?])
            }
            AccessExpr::Subscript(Subscript::Slice { lower_bound, upper_bound, stride }) => {
                let mut part = |part: &Option<ast::Expr>, default| {
                    part.as_ref().map_or(Ok(Typed::int(default)), |part| self.operand(part, scope))
                };
                apply("list_slice", [whole, part(lower_bound, 1)?, part(upper_bound, -1)?, part(stride, 1)?])
            }
        })
    }

    /// `unnest` in a select list.
    pub(super) fn unnest(&mut self, call: &Call, scope: &Scope) -> Result<Typed> {
        self.binder.check(call.node, functions::check_count("unnest", call.arguments.len(), (1, 1)))?;
        let list = self.operand(call.arguments[0], scope)?;
        let (list, element) = self.binder.check(call.node, list.into_list())?;
        let Some(unnests) = &mut self.unnests else {
            let error = self.binder.error(
                ErrorKind::Type,
                call.node,
                "`unnest` cannot be here, only in a select list or in FROM",
            );
            return Err(error);
        };
        let known: Option<Var> = unnests.iter().find(|(_, earlier)| *earlier == list.expr).map(|&(var, _)| var);
        let var = known.unwrap_or_else(|| self.binder.variable(call.node.to_string(), element).0);
        unnests.extend(known.is_none().then_some((var, list.expr)));
        Ok(Typed::new(Expr::var(var, element.stored()), element))
    }

    /// An aggregate of one value of some rows, as a subquery.
    fn aggregate_of(&mut self, name: &str, join: Join, values: Vec<Typed>, order: Vec<SortKey>) -> Checked {
        aggregate::check_count(name, values.len())?;
        let mut within = Exprs { aggregates: Some(Aggregates::default()), ..Exprs::new(self.binder, "") };
        let value = Formula { order, ..Formula::new(&mut within, name) }.of(name, values)?;
        let Aggregates { measures, holistics, .. } = within.aggregates.expect("they were allowed");
        let columns = measures.iter().map(|&(var, _)| var).chain(holistics.iter().map(|&(var, _)| var)).collect();
        let group = Group { join, keys: vec![], measures: measures.into_iter().map(|(_, measure)| measure).collect() };
        self.inputs.push(Input::new(
            name,
            columns,
            grouped(group, holistics.into_iter().map(|(_, own)| own).collect()),
        ));
        Ok(value)
    }

    /// `ARRAY(SELECT …)`.
    pub(super) fn list_of_rows(&mut self, query: &ast::Query, scope: &Scope) -> Result<Typed> {
        let mut bound = self.binder.query(query, scope)?;
        let width = bound.rows.columns.len();
        // A sort within a subquery does not order the aggregate, so its keys go along.
        let keys = Vec::from_iter(
            bound.order.iter().filter_map(|key| Some(Typed::new(key.value.clone(), key.value.ty?.into()))),
        );
        bound.rows.columns.extend(keys.into_iter().map(|key| Column::new("", key)));
        let (mut order, rows) = (bound.order.clone(), self.binder.as_relation(bound, query)?);
        order.iter_mut().zip(rows.values().skip(width)).for_each(|(key, value)| key.value = value.expr.clone());
        let list = self.aggregate_of("list", rows.join.clone(), rows.values().take(width).cloned().collect(), order);
        Ok(self.binder.check(query, list)?.map(|list| list.or_else(Typed::text("").expr)))
    }

    /// The list of what a lambda gives for each element, or of the elements for which it holds.
    fn with_lambda(&mut self, call: &Call, scope: &Scope) -> Result<Checked> {
        let (list, filters) = (self.operand(call.arguments[0], scope)?, call.name.ends_with("filter"));
        let (list, element) = self.binder.check(call.node, list.into_list())?;
        let ast::Expr::Lambda(ast::LambdaFunction { params, body, syntax: _ }) = bare(call.arguments[1]) else {
            return Ok(Err(format!("`{}` takes a lambda, such as `lambda x: x + 1`", call.name)));
        };
        self.binder.refuse(&[(
            params.len() > 2 || params.iter().any(|parameter| parameter.data_type.is_some()),
            "such a LAMBDA",
        )])?;
        let ((own, value), (place, position)) =
            (self.binder.variable("element", element), self.binder.variable("position", Ty::Int));
        let columns = Vec::from_iter(
            params
                .iter()
                .zip([value.clone(), position])
                .map(|(parameter, value)| Column::new(&parameter.name.value, value)),
        );
        let (inputs, draws) = (self.inputs.len(), self.binder.draws.len());
        let result = self.bind(body, &scope.with(&columns))?;
        let reads_own = |input: &Input| input.parameters().contains(&own) || input.parameters().contains(&place);
        self.binder.refuse(&[
            (self.inputs[inputs..].iter().any(reads_own), "a subquery or an aggregate of a list within a LAMBDA"),
            (self.binder.draws.len() > draws, "random() within a LAMBDA"),
        ])?;
        let (ty, mut arguments) = (if filters { Ok(list.ty) } else { result.ty.list() }, vec![list]);
        let body = match filters {
            true => value.into_element().expr.provided(vec![self.binder.check(&**body, result.truth())?.yes]),
            false => result.into_element().expr,
        };
        let body = body.replace(&mut |part| {
            let (column, ty) = (part.as_var()?, Ty::from(part.ty?));
            if column == place {
                return Some(Expr::var(Var(1), Type::Int));
            }
            arguments.extend((column != own).then(|| Typed::new(part.clone(), ty).into_element()));
            Some(Typed::parameter(if column == own { 0 } else { arguments.len() }, ty).expr)
        });
        Ok(ty.map(|ty| Typed::call(Function::FlatMap(body.into()), arguments, ty)))
    }

    fn list_aggregate(&mut self, name: &str, mut values: Vec<Typed>) -> Checked {
        let name = match name.ends_with("aggregate") || name.ends_with("aggr") {
            true if values.len() > 1 => constant_text(&values.remove(1))?.to_lowercase(),
            _ => name.trim_start_matches("list_").to_owned(),
        };
        let list = values.first().ok_or(format!("the aggregate `{name}` takes a list"))?.clone();
        let Relation { join, columns } = self.binder.elements("element", list.clone())?;
        values[0] = columns[0].value().clone();
        let order =
            vec![SortKey { value: columns[1].value().expr.clone(), is_descending: false, missing_first: false }];
        Ok(self.aggregate_of(&name, join, values, order)?.map(|total| total.provided(vec![list.expr])))
    }

    pub(super) fn nested_call(&mut self, call: &Call, scope: &Scope) -> Result<Typed> {
        let checked = if WITH_LAMBDA.split(' ').any(|name| name == call.name) {
            self.binder.check(call.node, functions::check_count(&call.name, call.arguments.len(), (2, 2)))?;
            self.with_lambda(call, scope)?
        } else {
            let values =
                call.arguments.iter().map(|argument| self.operand(argument, scope)).collect::<Result<Vec<_>>>()?;
            match &call.name[..] {
                "struct_pack" if call.labels.len() < values.len().max(1) => {
                    Err("each field needs a name, as in struct_pack(a := 1)".into())
                }
                "struct_pack" => {
                    Typed::of_fields(call.labels.iter().map(|label| label.value.clone()).zip(values).collect())
                }
                name => self.list_aggregate(name, values),
            }
        };
        self.binder.check(call.node, checked)
    }
}
