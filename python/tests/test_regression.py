"""`faq.regress` against scikit-learn, on the join that DuckDB builds."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression, Ridge

import faq

QUERY = "SELECT amount, price, colour, rain, sky, month FROM sales JOIN weather USING (day)"


def tables(seed):
    random = np.random.default_rng(seed)
    sales = pd.DataFrame({"day": random.integers(0, 30, 300), "price": 50 + random.normal(size=300)})
    sales["colour"] = random.choice(["red", "green", "blue", None], 300)
    sales["amount"] = 3 * sales.price + (sales.colour == "red") + sales.day / 9 + random.normal(size=300)
    weather = pd.DataFrame({"day": random.integers(0, 40, 200), "rain": random.random(200)})
    weather["sky"], weather["month"] = random.choice(["clear", "grey"], 200), random.integers(8, 13, 200)
    weather.loc[:9, "rain"] = np.nan
    return {"sales": sales, "weather": weather}


@pytest.mark.parametrize("ridge", [0, 25])
@pytest.mark.parametrize("seed", range(3))
def test_the_fit_is_that_of_scikit_learn(seed, ridge):
    given, connection = tables(seed), duckdb.connect()
    for name, frame in given.items():
        connection.register(name, frame)
    rows = connection.sql(QUERY).df().dropna()
    design = pd.get_dummies(rows, columns=["colour", "sky", "month"], prefix_sep="=", drop_first=True, dtype=float)
    target = design.pop("amount")

    everything = len(connection.sql(QUERY))
    with pytest.warns(faq.DataWarning, match=f"left out {everything - len(rows)} of {everything} rows.* in `colour`"):
        model = faq.regress(QUERY, "amount", ridge=ridge, categorical=["month"], **given)
    assert sorted(model.get_feature_names_out()) == sorted(design)
    design = design[model.get_feature_names_out()]
    peer = (Ridge(ridge) if ridge else LinearRegression()).fit(design, target)
    assert model.n_rows_ == len(rows)
    assert np.allclose(
        [*model.coef_, model.intercept_, model.r2_], [*peer.coef_, peer.intercept_, peer.score(design, target)]
    )
    assert np.allclose(model.predict(rows), peer.predict(design))


def test_what_cannot_be_fitted_or_predicted_is_named():
    with pytest.raises(faq.InputError, match="collinear: `twice`, `price`"):
        faq.regress("SELECT amount, price, 2 * price AS twice FROM sales", "amount", **tables(0))
    model = faq.regress("SELECT amount, colour FROM sales WHERE colour IS NOT NULL", "amount", **tables(0))
    with pytest.raises(faq.InputError, match="level 'pink' of `colour`"):
        model.predict({"colour": ["pink"]})
    with pytest.raises(faq.InputError, match="no column `colour`"):
        model.predict({"color": ["red"]})


def test_predictions_take_the_columns_that_the_fit_took():
    times = pd.to_datetime(["2020-01-01", "2020-06-01"] * 2).tz_localize("Europe/Paris")
    frame = pd.DataFrame({"y": [1, 3, 2, 9], "at": times, "flag": pd.array([False, False, True, None], "boolean")})
    with pytest.warns(faq.DataWarning, match="1 of 4 rows"):
        model = faq.regress("FROM t", "y", categorical="at", t=frame)
    assert np.allclose(model.predict(frame), [1, 3, 2, np.nan], equal_nan=True)
    assert faq.regress("SELECT y FROM t", "y", t=frame).predict({"x": [0, 0]}).tolist() == [3.75, 3.75]
