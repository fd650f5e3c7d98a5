//! From the moments of a query's columns to the equations of a fit, and from their solution back to names.

use faq_base::Control;
use faq_base::diagnostic::listed;
use faq_solve::regression::{Equations, MAX_DENSE_UNKNOWNS, Unfit};
use faq_sql::{Coding, Described};
use num_traits::{ToPrimitive, Zero};

use super::{Feature, Fit};
use crate::{Column, Error, ErrorKind, Warning};

pub(super) fn fit(
    Described { names, target, moments, left_out, nulls }: Described,
    ridge: f64,
    control: &Control,
) -> Result<Fit, Error> {
    let places =
        Vec::from_iter(nulls.iter().map(|(position, count)| format!("{count} in `{}`", names[*position]))).join(", ");
    if moments.rows == 0 {
        let places = if places.is_empty() { places } else { format!("; the NULLs are {places}") };
        return Err(Error::input(format!("the query has no row without a NULL, so there is nothing to fit{places}")));
    }
    let warning = (!left_out.is_zero()).then(|| {
        let message = format!("left out {left_out} of {} rows for their NULLs: {places}", &left_out + moments.rows);
        Warning { rows_left_out: left_out.to_usize().unwrap_or(usize::MAX), ..Warning::about("", message) }
    });
    let sum =
        |pair: [u32; 2]| moments.sums.binary_search_by_key(&pair, |entry| entry.0).map_or(0.0, |at| moments.sums[at].1);

    // The index of each unknown's feature among the moments, and its shift.
    let (mut features, mut unknowns, mut exclusive, mut goal) = (vec![], vec![(0, 0.0)], 1..1, (0, 0.0));
    for (position, (name, coding)) in names.iter().zip(&moments.codings).enumerate() {
        let feature = |level, is_baseline| Feature { column: name.clone(), level, is_baseline, coefficient: 0.0 };
        match *coding {
            Coding::Number { index, .. } if !sum([index, index]).is_finite() => {
                let advice = "leave those rows out with WHERE, or scale it";
                return Err(Error::input(format!(
                    "`{name}` has a NaN, an infinity, or a number too large to square; {advice}"
                )));
            }
            Coding::Number { index, shift } if position == target => goal = (index, shift),
            Coding::Number { index, shift } => {
                features.push(feature(None, false));
                unknowns.push((index, shift));
            }
            Coding::Levels { first, ref levels } => {
                let (start, levels) = (unknowns.len(), Column::from_field(levels));
                let occurring = levels.iter().zip(first..).filter(|&(_, index)| sum([0, index]) > 0.0);
                for (rank, (level, index)) in occurring.enumerate() {
                    features.push(feature(Some(level), rank == 0));
                    unknowns.extend((rank > 0).then_some((index, 0.0)));
                }
                exclusive = std::cmp::max_by_key(exclusive, start..unknowns.len(), ExactSizeIterator::len);
            }
        }
    }

    let mut places = vec![None; moments.sums.iter().map(|entry| entry.0[1]).fold(goal.0, u32::max) as usize + 1];
    unknowns.iter().chain([&goal]).zip(0..).for_each(|(&(index, _), place)| places[index as usize] = Some(place));
    let placed =
        |&([left, right], sum): &([u32; 2], f64)| Some(([places[left as usize]?, places[right as usize]?], sum));
    let equations = Equations {
        unknowns: unknowns.len(),
        sums: moments.sums.iter().filter_map(placed).collect(),
        exclusive,
        ridge,
    };
    let mut fitted = Vec::from_iter(features.iter_mut().filter(|feature| !feature.is_baseline));
    let solved = equations.solve(control).map_err(|unfit| explained(unfit, &fitted))?;

    fitted
        .iter_mut()
        .zip(&solved.coefficients[1..])
        .for_each(|(feature, &coefficient)| feature.coefficient = coefficient);
    let shifted: f64 =
        unknowns.iter().zip(&solved.coefficients).map(|((_, shift), coefficient)| shift * coefficient).sum();
    let (intercept, target) = (solved.coefficients[0] + goal.1 - shifted, names[target].clone());
    Ok(Fit {
        target,
        rows: moments.rows,
        intercept,
        r2: solved.r2,
        features,
        warnings: warning.into_iter().collect(),
        timings: Default::default(),
    })
}

/// `features` has those of the unknowns after the intercept.
fn explained(unfit: Unfit, features: &[&mut Feature]) -> Error {
    match unfit {
        Unfit::Interrupted(interrupt) => Error::interrupted(interrupt),
        Unfit::TooMany(count) => Error::new(
            ErrorKind::Limit,
            format!(
                "there are {count} features besides the largest category, and at most {MAX_DENSE_UNKNOWNS} can be fitted; merge rare levels"
            ),
        ),
        Unfit::Collinear(unknowns) => {
            let names =
                Vec::from_iter(unknowns.iter().filter_map(|index| Some(features[index.checked_sub(1)?].name())));
            Error::input(match &names[..] {
                [only] => {
                    format!("`{only}` is the same in all rows, so it has no coefficient; drop it, or add a ridge")
                }
                all => format!(
                    "these features are collinear: {}; drop one, or add a ridge",
                    listed(all.iter().map(String::as_str))
                ),
            })
        }
    }
}
