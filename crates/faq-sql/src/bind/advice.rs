//! What to write in place of a feature or a function that is refused.

use faq_base::diagnostic::Error;

/// Some names, with commas between them, and the advice for each. A name that ends with `*` stands for all that start so.
const ADVICE: [(&str, &str); 8] = [
    ("OVER", "join a subquery with GROUP BY for a total of each group, or count the smaller rows for a rank"),
    ("DISTINCT ON,QUALIFY,arg_m*,argm*,max_by,min_by", "join the table with the min or the max of each group"),
    ("ROLLUP,CUBE,GROUPING SETS", "write a GROUP BY for each level, with UNION ALL between them"),
    (
        "median,mode,mad,quantile*,percentile*,string_agg,group_concat,list,listagg,array_agg",
        "group by the value too, with count(*), and finish on those rows in another tool",
    ),
    ("regexp*", "there are LIKE, ILIKE, contains, split_part and replace"),
    ("strptime,try_strptime", "cast text such as '2024-03-31', or read the file with `read_csv(…, dateformat = …)`"),
    ("COPY", "run the query by itself; the command writes its result to a file with -o"),
    ("UPDATE,DELETE", "make the table anew, with CREATE OR REPLACE TABLE … AS"),
];

/// The error for the feature or function of this name, with the advice for it if there is any.
pub(super) fn advised(error: Error, name: &str) -> Error {
    let fits = |pattern: &str| pattern.strip_suffix('*').map_or(pattern == name, |start| name.starts_with(start));
    match ADVICE.iter().find(|(names, _)| names.split(',').any(fits)) {
        Some((_, advice)) => error.help(*advice),
        None => error,
    }
}
